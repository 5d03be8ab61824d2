"""Lets Ctrl-C end the `peakeq` command quietly while numpy and the package are still loading.

Python imports the package before any code of the command can run, so this is imported first.
A program that uses peakeq as a library is left as it is.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    program, *arguments = sys.argv or [""]
    if program == "-m":  # Python is still looking for the module
        return sys.orig_argv[-len(arguments) - 1] in ("peakeq", "-mpeakeq")
    return os.path.basename(program).removesuffix(".exe") == "peakeq"


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
