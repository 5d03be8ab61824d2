"""`peakeq fit`: from measurements or recordings to the preset that corrects them."""

import argparse
import contextlib
import os
import warnings
from pathlib import Path

from . import convert, fit_options, messages, options
from .pictures import picture

SUMMARY = "find the bands that take a measurement or a recording to a target"
_SAMPLED = "wavelet", "impulse", "linear-phase-impulse"  # formats that hold a response, not bands

configure = fit_options.configure


def run(args: argparse.Namespace) -> int:
    from .._fit import correction
    from .._fit.picture import draw
    from .._fit.report import Report
    from .._presets import formats

    output = None if args.output == "-" else args.output
    writer = formats.writer(Path(output or "printed.txt"), args.format)  # refused before the work
    names = [*args.measured, *(args.target or [])]
    _check_paths(args, names, output)
    chosen = correction.Options(
        **{name: getattr(args, name.removesuffix("_db")) for name in correction.Options._fields}
    )
    notes: list[str] = []  # held back, so that a failure is one line

    with contextlib.ExitStack() as stack:
        figure = stack.enter_context(picture(args.plot)) if args.plot else None
        report = Report(notes.append, messages.warn, _flag)
        try:
            result = correction.find(args.measured, args.target, args.sample_rate, chosen, report)
        except correction.OptionError as error:
            raise options.UsageError(str(error)) from None
        except ValueError as error:
            _refuse_presets([name for name in names if str(error).startswith(f"{Path(name)}: ")])
            raise
        if figure is not None:
            draw(figure.subplots(), result.comparison, result.gains_db)
        # Coefficients are right at one rate only and do not state it, so there it is not assumed.
        rate = args.sample_rate
        if rate is None and writer in (formats.WRITERS[name] for name in _SAMPLED):
            rate = result.sample_rate
            notes.append(f"the output is for {rate:g} Hz; --sample-rate chooses")
        convert.write(output or "-", result.preset(), rate, args.format)

    for note in notes:
        messages.say(note)
    if output:
        print(result.summary(), flush=True)
    else:
        messages.say(result.summary())
    return 0


def _flag(argument: str) -> str:
    """The flag for an argument of `peakeq.correct`."""
    return "--" + argument.removesuffix("_db").replace("_", "-")


def _check_paths(args: argparse.Namespace, names: list[str], output: str | None) -> None:
    if names.count("-") > 1:
        raise options.UsageError("only one input can come from standard input")
    if output and args.plot and os.path.realpath(output) == os.path.realpath(args.plot):
        raise options.UsageError("the preset and the plot need a name each")
    for name in filter(None, (output, args.plot)):
        options.check_output(name, map(options.identity, names), args.overwrite)


def _refuse_presets(unreadable: list[str]) -> None:
    from .._presets import load_preset

    for name in filter(os.path.isfile, unreadable):
        bands = []
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            bands = load_preset(name)
        if bands:
            raise ValueError(
                f"{name}: this is a preset, not a curve; peakeq apply, plot and convert take it"
            )
