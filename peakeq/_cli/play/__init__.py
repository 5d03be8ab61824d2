"""`peakeq play`: a file or a device's input, through the bands, to the speakers."""

import argparse
import contextlib
import math
import os

from ..._audio import files
from ..._stream.live import Live, devices
from .. import messages, options
from ..equalize import label
from . import terminal
from .presets import Presets
from .recording import QueuedLive, Recording
from .status import Meter, clock

SUMMARY = "listen to a file or to the input, while you edit a preset"
_EXAMPLES = """
Save a preset while it plays, and the sound glides to it. Keys: b or space for bypass, q to quit.

examples:
  peakeq play song.flac --preset eq.txt --loop
  peakeq play song.flac --band gain:-4 --band lowshelf:100,4 --device USB
  peakeq play --band highpass:80
"""
_TICK_SECONDS = 0.05


def _device(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [FILE] [--band BAND]... [--preset FILE]... [options]"
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="audio, or - for a pipe (default: the device's input)",
    )
    options.add_bands(parser)
    parser.add_argument("--loop", action="store_true", help="repeat the file")
    parser.add_argument(
        "--device",
        type=_device,
        help="a number or a part of a name, as `python -m sounddevice` lists them",
    )
    parser.add_argument(
        "--input-device", type=_device, metavar="DEVICE", help="the input, if it is another device"
    )
    options.add_drop_above_nyquist(parser)
    parser.epilog = f"{parser.epilog}\n{_EXAMPLES}"


def run(args: argparse.Namespace) -> int:
    if args.loop and (args.file is None or files.is_stream(args.file)):
        raise options.UsageError("--loop needs a file: a pipe or the input cannot be repeated")
    if args.file is not None and args.input_device is not None:
        raise options.UsageError("give a file or --input-device, not both")
    return _play_input(args) if args.file is None else _play_file(args)


def _play_input(args: argparse.Namespace) -> int:
    sink = devices.find(args.device, "output")
    source = devices.find(args.device if args.input_device is None else args.input_device, "input")
    presets = Presets(args, sink.sample_rate, min(source.channels, sink.channels, 2))
    _listen(Live(presets.eq, device=(source.number, sink.number)), presets, "the input", None)
    return 0


def _play_file(args: argparse.Namespace) -> int:
    name = label(args.file)
    try:
        recording = Recording(args.file, args.loop)
    except messages.EXPECTED as error:
        messages.fail(error, name)
        return 1
    with recording.queued() as queue:
        info = recording.info
        presets = Presets(args, info.sample_rate, info.layout or info.channels)
        _listen(QueuedLive(presets.eq, queue, args.device), presets, name, recording)
    for note in recording.notes:
        messages.warn(f"{name}: {note}")
    if recording.error:
        messages.fail(recording.error, name)
    return 1 if recording.error else 0


def _listen(live: Live, presets: Presets, name: str, recording: Recording | None) -> None:
    """Until the end of the file, or the key q."""
    eq, status = presets.eq, terminal.StatusLine()
    meter = Meter(live, eq.sample_rate)
    with contextlib.ExitStack() as stack:
        stack.enter_context(live)
        stack.callback(_report, live, meter)
        keys = stack.enter_context(terminal.Keys())
        stack.callback(status.show, "")
        messages.say(f"playing {name}" + ("; b or space: bypass, q: quit" if os.isatty(0) else ""))
        while True:
            typed = keys.read().lower()
            for key in typed:
                if key in "b ":
                    eq.bypass = not eq.bypass
            if presets.are_due():
                status.show("")
                presets.reload()
            is_over = "q" in typed or live.wait(_TICK_SECONDS)
            meter.update()
            if is_over:
                return
            parts = [
                _position(live.frames, eq.sample_rate, recording),
                str(meter),
                "BYPASS" if eq.bypass else "EQ on",
                f"{live.dropouts} dropout(s)" if live.dropouts else "",
            ]
            status.show("  ".join(parts).rstrip())


def _position(frames: int, rate: float, recording: Recording | None) -> str:
    if recording is None or not recording.length:
        return clock(frames / rate)
    return f"{clock(recording.position(frames) / rate)} / {clock(recording.length / rate)}"


def _report(live: Live, meter: Meter) -> None:
    if live.dropouts:
        messages.warn(f"{live.dropouts:,} block(s) dropped out")
    if meter.highest_db > 0:
        gain_db = math.floor(-10 * meter.highest_db) / 10
        messages.warn(
            f"the output reached {meter.highest_db:+.1f} dB, which a device clips; "
            f"adding --band gain:{gain_db:.1f} as the last band avoids it"
        )
