"""Filtering by the bands' magnitude alone: a convolution with its whole impulse response, g.

A short signal takes one padded FFT. A long one is cut into blocks X_m, and g into smoothly
overlapping pieces G_j a block apart, so that Y_m = Σ_j G_j·X_(m−j) in every bin.
Only the bins beside a sharp pole or zero have anything in the pieces j ≠ 0. A first pass gathers
those few bins of every block, and filters them along m. The second is plain overlap-add, with
those bins put in. So g is never cut short, and its length costs neither time nor memory.
"""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._bands import Band
from .._design.biquad import Floats
from .._engine import designs
from .._engine.blocks import Audio
from . import spool
from .magnitude import Magnitude, runs, window_spectrum
from .outcome import Outcome, rounded

_BLOCK = 1 << 16
_STEEPNESS = 12  # of a piece's edges, which leaves 1e-9 of it outside its two blocks
_SPREAD = 42  # bins, beyond which the spectrum of a piece's window is below 1e-13
_SHARP = 100  # a root further than this/block from the circle has died away within piece 0
_BUDGET = 1 << 18  # the samples to work on at once, where there is a choice


class ZeroPhase:
    """The zero-phase filter of some bands, or a ValueError that says why they have none."""

    def __init__(
        self,
        bands: Sequence[Band],
        sample_rate: float,
        channels: int,
        drop: bool = False,
        workers: int = 1,
    ) -> None:
        for index, band in enumerate(bands):
            if band._is_dynamic and band.enabled:
                raise ValueError(
                    f"band {index}: a {type(band).__name__} band has no zero-phase form, since its "
                    "curve moves with the audio; apply it in a pass of its own"
                )
        designed = designs.design_all(bands, designs.Setup(sample_rate, channels, drop))
        kept = [design.band for design in designed if not designs.is_dropped(design)]
        self._magnitude = Magnitude(kept, sample_rate, channels)
        self._channels, self._workers = channels, workers
        self._block = _BLOCK if channels <= 8 else _BLOCK // 4
        self._near = np.zeros(3 * self._block // 2 + 1, bool)
        for cycles, _ in self._magnitude.sharp(_SHARP / self._block):
            centre = round(cycles * 3 * self._block)
            self._near[max(centre - _SPREAD, 0) : centre + _SPREAD + 1] = True
        self._curves: dict[int, Floats] = {}
        self._padded = np.empty(0)
        self.nonfinite_samples = 0

    def _spectra(self, block: Floats, size: int) -> NDArray[Any]:
        """Of the touched channels. One buffer pads every block, since fresh memory is slow."""
        touched, frames = self._magnitude.touched, block.shape[-1]
        if self._padded.shape != (shape := (*block.shape[:-2], len(touched), size)):
            self._padded = np.empty(shape)
        for row, channel in enumerate(touched):
            self._padded[..., row, :frames] = block[..., channel, :]
        self._padded[..., frames:] = 0
        return fft.rfft(self._padded, workers=self._workers)

    def _filtered_spectra(self, block: Floats, size: int) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            if size not in self._curves:
                self._curves[size] = self._magnitude.sampled(size, 0, size // 2 + 1)
            spectra = self._spectra(block, size)
            return self._magnitude.times(self._curves[size], spectra, out=spectra)

    def _gather(self, blocks: Iterable[Floats], table: IO[bytes]) -> None:
        """The first pass. It leaves the near bins of Y_−1, Y_0 and so on in `table`, a row each."""
        count = 0
        for count, block in enumerate(blocks, 1):
            row = np.moveaxis(self._spectra(block, 3 * self._block)[..., self._near], -1, 0)
            spool.write(table, count * row.nbytes, row)
        if not count:
            return
        fine = fft.next_fast_len(count)
        width = max(min(_BUDGET // (3 * fine * row[0].size), _SPREAD), 1)
        place = 0
        with np.errstate(all="ignore"):
            for responses in self._responses(fine, width):
                shape = (responses.shape[1], *row.shape[1:])
                columns = np.zeros((3 * fine, *shape), complex)
                for m in range(1, count + 1):
                    table.seek(m * row.nbytes + place)
                    columns[m].flat = np.frombuffer(table.read(columns[m].nbytes), complex)
                spectra = np.moveaxis(fft.fft(columns, axis=0), (1, 0), (-2, -1))
                product = self._magnitude.times(
                    responses.reshape(len(responses), -1), spectra.reshape(*shape[1:], -1)
                )
                columns = np.moveaxis(fft.ifft(product.reshape(spectra.shape)), (-2, -1), (1, 0))
                for m in range(count + 2):
                    spool.write(table, m * row.nbytes + place, columns[m])
                place += columns[0].nbytes
        table.seek(0)

    def _responses(self, fine: int, width: int) -> Iterator[Floats]:
        """The transforms of G_j along j, (curves, bins, 3·fine), for `width` near bins at a time.

        Each is G on a grid `fine` times finer than the bins, weighted by the spectrum of a piece's
        window around its bin, and folded at the rate of the blocks, which is three bins.
        """
        size = 3 * self._block * fine
        grid = np.arange(-_SPREAD * fine, _SPREAD * fine) / (3 * fine)
        window = window_spectrum(grid, _STEEPNESS).reshape(-1, 3 * fine)

        def response(curves: Floats, first: int, k: int) -> Floats:
            around = curves[:, (k - first) * fine :][:, : window.size].reshape(-1, *window.shape)
            folded: Floats = np.einsum("crp,rp->cp", around, window)
            return np.roll(folded, (k - _SPREAD) * fine, axis=1)

        for start, stop in runs(self._near):
            for first in range(start, stop, 4 * _SPREAD):
                bins = range(first, min(first + 4 * _SPREAD, stop))
                ends = (first - _SPREAD) * fine, (bins.stop + _SPREAD) * fine
                curves = self._magnitude.sampled(size, *ends)
                for i in range(0, len(bins), width):
                    yield np.stack([response(curves, first, k) for k in bins[i : i + width]], 1)

    def _convolved(self, block: Floats, table: IO[bytes]) -> Floats:
        """Y_m over its own block, the next and the last, with its near bins from the table."""
        spectra = self._filtered_spectra(block, 3 * self._block)
        row = np.moveaxis(spectra[..., self._near], -1, 0)
        row = np.frombuffer(table.read(row.nbytes), complex).reshape(row.shape)
        spectra[..., self._near] = np.moveaxis(row, 0, -1)
        return fft.irfft(spectra, workers=self._workers)

    def _overlap_add(self, blocks: Iterable[Floats], table: IO[bytes]) -> Iterator[Floats]:
        """The second pass. It overwrites each block, and yields it once the next has been read."""
        blocks = iter(blocks)
        if (first := next(blocks, None)) is None:
            return
        length, touched, nothing = self._block, self._magnitude.touched, first[..., :0]
        previous, due, next_due = nothing, *np.zeros((2, *first.shape[:-2], len(touched), length))
        silence = np.zeros(1)
        for block in itertools.chain([nothing, first], blocks, [nothing]):
            now = after = before = silence
            if block.size or self._near.any():
                now, after, before = np.split(self._convolved(block, table), 3, axis=-1)
            with np.errstate(all="ignore"):
                due += before
                previous[..., touched, :] = due[..., : previous.shape[-1]]
                np.add(next_due, now, out=due)
                next_due[:] = after
            if previous.size:
                yield previous
            previous = block

    def stream(self, pieces: Iterable[Audio]) -> Iterator[Floats]:
        """Filter (frames, channels) pieces of a signal into float64 blocks of the same total.

        NaN and infinity are taken as silence, and counted. If there are near bins, the signal
        waits in a temporary file for the second pass.
        """
        blocks: Iterable[Floats]
        blocks = map(self._finite, spool.in_blocks(pieces, self._channels, self._block))
        with spool.temporary_file() as copy, spool.temporary_file() as table:
            if self._near.any():
                self._gather(spool.stored(blocks, copy), table)
                blocks = spool.replayed(copy)
            if self._magnitude.touched:
                blocks = map(self._finite, self._overlap_add(blocks, table))
            for block in blocks:
                yield block.T

    def _finite(self, block: Floats) -> Floats:
        bad = ~np.isfinite(block)
        self.nonfinite_samples += int(np.count_nonzero(bad))
        block[bad] = 0
        return block

    def _from_silence(self, signals: Floats) -> None:
        """Filter (n, channels, frames) in place."""
        frames = signals.shape[-1]
        if frames <= 2 * self._block:
            size = self._magnitude.size_for(frames)
            result = fft.irfft(self._filtered_spectra(signals, size), size, workers=self._workers)
            signals[:, self._magnitude.touched] = result[..., :frames]
            return
        blocks = np.split(signals, range(self._block, frames, self._block), axis=-1)
        table = io.BytesIO()
        if self._near.any():
            self._gather(blocks, table)
        for _ in self._overlap_add(blocks, table):
            pass

    def _settled(self, signals: Floats) -> None:
        """Filter in place, as if the first and the last sample went on for ever.

        That signal is a constant, plus a part of finite length, plus a step just after the end.
        What comes before a step is a running sum of g, which is even and adds up to G(0).
        """
        magnitude, touched = self._magnitude, self._magnitude.touched
        level, at_dc = signals[:, touched, :1], magnitude.at(np.zeros(1))
        signals[:, touched] -= level
        pulse = np.zeros_like(signals)
        pulse[..., -1] = signals[..., -1]
        whole = magnitude.times(at_dc, pulse[:, touched, -1:])
        self._from_silence(signals)
        self._from_silence(pulse)
        g = pulse[:, touched, ::-1]
        lead_in = (whole + g[..., :1]) / 2 - np.cumsum(g, axis=-1)
        signals[:, touched] += magnitude.times(at_dc, level) + lead_in[..., ::-1]

    def run(self, audio: Audio, settled: bool) -> Outcome:
        """Filter (frames,) or (..., channels, frames) audio into a new array."""
        if not audio.size:
            return Outcome(audio.copy())
        items = audio.reshape(-1, self._channels, audio.shape[-1])
        step = max(_BUDGET // items[0].size, 1)
        if len(items) <= step:  # one long signal, as a rule, which is worth not copying again
            whole = self._run_part(items, settled)
            return whole._replace(audio=whole.audio.reshape(audio.shape))
        result, clipped, nonfinite = np.empty_like(items), 0, 0
        for first in range(0, len(items), step):
            done = self._run_part(items[first : first + step], settled)
            result[first : first + step] = done.audio
            clipped, nonfinite = clipped + done.clipped, nonfinite + done.nonfinite
        return Outcome(result.reshape(audio.shape), clipped, nonfinite)

    def _run_part(self, items: Audio, settled: bool) -> Outcome:
        part = items.astype(np.float64, order="C")
        if self._magnitude.touched:
            with np.errstate(all="ignore"):
                (self._settled if settled else self._from_silence)(part)
        return rounded(part, items.dtype)
