"""Clean up a call's voice, from 16-bit mono PCM bytes to the same, at any sample rate.

python examples/voice_chain.py 16000 < call.raw > cleaned.raw

With pipecat, declare `class Filter(VoiceFilter, BaseAudioFilter): ...` and give the transport
`audio_in_filter=Filter()`. With LiveKit, call `voice_chain(frame.sample_rate)` once for each track,
and pass each `frame.data` to its `process_bytes`.
"""

import sys

import peakeq as pq

BANDS = [
    pq.HighPass(80),  # rumble and handling noise
    pq.Peak(2800, 4, 0.9, mapping="matched"),  # presence, which keeps its shape at 8 kHz too
    pq.Dynamic(pq.HighShelf(4500, 0), -36, -9, attack_ms=1, release_ms=30),  # de-esser
    pq.Limiter(-1),
]


def voice_chain(sample_rate: int) -> pq.Equalizer:
    """An 8 kHz call has nothing above 4 kHz, so there the de-esser is left out."""
    return pq.Equalizer(BANDS, sample_rate, drop_above_nyquist=True)


class VoiceFilter:
    """One stream's filter, with the methods of pipecat's BaseAudioFilter."""

    async def start(self, sample_rate: int) -> None:
        self.eq = voice_chain(sample_rate)

    async def stop(self) -> None:
        """There is no latency, so no audio is left to flush."""

    async def process_frame(self, frame: object) -> None:
        """A FilterEnableFrame switches the chain on or off, without a click."""
        if hasattr(frame, "enable"):
            self.eq.bypass = not frame.enable

    async def filter(self, audio: bytes) -> bytes:
        return self.eq.process_bytes(audio)


def main(sample_rate: int) -> None:
    eq = voice_chain(sample_rate)
    while chunk := sys.stdin.buffer.read(2 * sample_rate // 50):  # 20 ms
        sys.stdout.buffer.write(eq.process_bytes(chunk))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].isdecimal():
        sys.exit(__doc__)
    main(int(sys.argv[1]))
