"""Writing AAC and ALAC, through PyAV."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from typing import IO, Any

import av
from av.audio.frame import AudioFrame
from numpy.typing import NDArray

from . import formats
from .ffmpeg import explained
from .metadata import mp4
from .stream import Info, Write

# Layouts with no LFE, of which AAC keeps only the bass. These keep their order from one
# version of FFmpeg to another, where "6.0" and "6.1" do not.
_DISCRETE = {6: "hexagonal", 7: "7.0", 8: "octagonal"}


@contextlib.contextmanager
def writing(file: IO[bytes], info: Info) -> Iterator[Write]:
    """Write AAC or ALAC as M4A, to a file that can seek."""
    rate, bits, done = info.sample_rate, formats.bits(info.subtype), 0
    word = 16 if bits == 16 else 32
    layout = "+".join(info.layout) or _DISCRETE[info.channels]
    failure = f"cannot write {info.channels} channels of {info.subtype} at {rate} Hz as M4A"

    def write(samples: NDArray[Any]) -> None:
        nonlocal done
        if len(samples):
            words = (samples << word - bits).astype(f"int{word}").reshape(1, -1)
            frame = AudioFrame.from_ndarray(words, f"s{word}", layout)
            frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), done
            done += len(samples)
            with explained(failure):
                container.mux(stream.encode(frame))

    # With the movie's clock at the sample rate, its edit list states the length exactly.
    options = {"movie_timescale": str(rate)}
    with explained(failure), av.open(file, "w", "ipod", container_options=options) as container:
        stream: Any = container.add_stream("aac" if info.subtype == "AAC" else "alac", rate)
        encoder = stream.codec_context
        encoder.layout = layout
        encoder.format = "fltp" if info.subtype == "AAC" else f"s{word}p"
        encoder.bit_rate = round(info.bitrate or 0)
        container.metadata.update(mp4.of_the_movie(info.tags))
        container.set_chapters(mp4.chapters(info.tags))
        yield write
        if not done:
            raise ValueError("M4A cannot hold a recording with no frames")
        container.mux(stream.encode(None))
