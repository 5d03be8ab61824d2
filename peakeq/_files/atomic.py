"""Writing a file so that it appears whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, which becomes `path` if no exception is raised.

    A symbolic link is followed, and a file that is replaced passes on its permissions. The
    temporary name ends in ".part", so a writer that goes by extension must be told the format.
    """
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:40]}.{os.urandom(6).hex()}.part"
    try:
        permissions = _permissions(target)
        temporary.touch(0o666 if permissions is None else 0o600, exist_ok=False)
        yield temporary
        if permissions is not None:
            with temporary.open("r+b") as written:  # a power cut must not cost both versions
                os.fsync(written.fileno())
            with contextlib.suppress(OSError):  # some file systems have none
                temporary.chmod(permissions)
        temporary.replace(target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError) and str(error.filename) in (str(temporary), str(target)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise


def _permissions(target: Path) -> int | None:
    """Those of the file to be replaced, or None when there is no such file."""
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    if not stat.S_ISREG(mode):  # a rename would destroy a device or a named pipe
        raise OSError(errno.EINVAL, "Not a regular file", str(target))
    if not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    return stat.S_IMODE(mode)
