"""`peakeq fit`: from a measurement or a recording to the preset that corrects it."""

import argparse
import contextlib
import math
import os
from pathlib import Path

from .._bands import Gain
from . import convert, fit_options, messages, options
from .headroom import peak_db
from .pictures import picture

SUMMARY = "find the bands that take a measurement or a recording to a target"

configure = fit_options.configure


def run(args: argparse.Namespace) -> int:
    from .._fit import correction
    from .._fit.bands import as_limits, shortfall
    from .._fit.picture import draw
    from .._fit.spectrum import Spectrum
    from .._presets import formats
    from .fit_inputs import read_side

    output = None if args.output == "-" else args.output
    formats.writer(Path(output or "printed.txt"), args.format)  # a wrong one is told at once
    _check_paths(args, output)

    with contextlib.ExitStack() as stack:
        figure = stack.enter_context(picture(args.plot)) if args.plot else None
        measured = read_side(args.measured, args.column, "--column")
        if str(args.column).lower() == "equalization":
            messages.warn("that column is already a correction, so these bands will undo it")
        target = None
        if args.target is not None:
            target = read_side(args.target, args.target_column, "--target-column")
        recordings = sum(isinstance(side, Spectrum) for side in (measured, target))
        fit_options.complete(args, recordings)
        rate = measured.sample_rate if isinstance(measured, Spectrum) else fit_options.SAMPLE_RATE
        rate, gain_range = args.sample_rate or rate, (-args.max_cut, args.max_boost)
        limits = as_limits(args.bands, args.freq_range, gain_range, args.q_range, args.shelves)

        both = correction.compare(
            measured, target, rate, args.freq_range, args.smoothing, args.noise
        )
        result = correction.correct(both, rate, limits, args.tolerance)
        gains = correction.gains_db(result.bands, both.freqs, rate)
        preamp = math.floor(0.01 - 10 * peak_db(result.bands, rate, 1, False)) / 10
        bands = [Gain(preamp), *result.bands]
        if figure is not None:
            draw(figure.subplots(), both, gains)
        # A format of coefficients is right at one rate only, which is then not to be assumed.
        convert.write(output or "-", bands, args.sample_rate, args.format)

    if both.noise and not args.noise:
        messages.say(f"{both.noise} noise was taken as flat in the recording; --noise chooses")
    if (most := both.wanted[both.live].max()) > args.max_boost + 1:
        messages.say(f"a boost of up to {most:.1f} dB was held to --max-boost {args.max_boost:g}")
    if args.tolerance and result.error_db > args.tolerance:
        messages.warn(shortfall(len(result.bands), result.error_db, limits, args.tolerance))
    low, high = both.freqs[both.live][[0, -1]]
    summary = (
        f"error from {low:.0f} to {float(f'{high:.3g}'):.0f} Hz: {both.error_db():.2f} dB RMS "
        f"before, {both.error_db(gains):.2f} after, with {len(result.bands)} "
        f"band{'s' * (len(result.bands) != 1)} and a preamp of {preamp:g} dB"
    )
    if output:
        print(summary, flush=True)
    else:
        messages.say(summary)
    return 0


def _check_paths(args: argparse.Namespace, output: str | None) -> None:
    if args.target is None and args.target_column is not None:
        raise options.UsageError("--target-column needs a --target")
    if args.measured == args.target == "-":
        raise options.UsageError("only one side can come from standard input")
    if output and args.plot and os.path.realpath(output) == os.path.realpath(args.plot):
        raise options.UsageError("the preset and the plot need a name each")
    inputs = [options.identity(name) for name in (args.measured, args.target) if name]
    for name in filter(None, (output, args.plot)):
        options.check_output(name, inputs, args.overwrite)
