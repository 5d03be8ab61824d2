"""Equalizing PyTorch tensors, with gradients for the audio and for the bands' settings.

This module needs torch, which `import peakeq` does not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "peakeq.torch needs PyTorch: pip install torch", name=error.name
    ) from error

from . import _checks
from ._arrays import apply as _arrays
from ._arrays.batch import Options, side_chain_of_each_clip
from ._arrays.per_clip import ranges, run, settings
from ._arrays.per_clip.stages import Linear, Played
from ._arrays.per_clip.tables import Key
from ._bands import Band, as_bands
from ._engine import designs
from ._engine.blocks import Audio

__all__ = ["LearnableEqualizer", "apply"]

# These two have no types that a checker can see.
_jit: Any = torch.jit
_forward_ad: Any = torch.autograd.forward_ad


def _widened(tensor: torch.Tensor) -> torch.Tensor:
    """On the CPU, and in floats that the kernels read. Gradients find their own way back."""
    if _forward_ad.unpack_dual(tensor).tangent is not None:
        raise RuntimeError("peakeq.torch has no forward-mode derivatives: use backward()")
    if _jit.is_tracing():
        raise RuntimeError("peakeq.torch cannot be traced: a trace would replay this one result")
    tensor = tensor.cpu()
    return tensor.float() if tensor.is_floating_point() and tensor.itemsize < 4 else tensor


def _array(tensor: torch.Tensor) -> Audio:
    array: Audio = tensor.numpy(force=True)
    return array


def _as_tensor(given: Any) -> Any:
    """A list of tensors becomes one tensor, so that none of them loses its gradient."""
    if isinstance(given, list | tuple):
        items = list(map(_as_tensor, given))
        if any(map(torch.is_tensor, items)):
            return torch.stack([torch.as_tensor(item, dtype=torch.float64) for item in items])
    return _widened(given) if torch.is_tensor(given) else given


class _Fixed(torch.autograd.Function):
    """Records a stage that has been run, none of whose values needs a gradient.

    Its backward pass is the same kind of stage, so it has derivatives of every order.
    """

    @staticmethod
    def forward(
        ctx: Any, source: torch.Tensor, result: Audio, stage: Linear, is_backward: bool
    ) -> torch.Tensor:
        ctx.stage, ctx.is_backward, ctx.dtype = stage, is_backward, _array(source).dtype
        return torch.from_numpy(result)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> Any:
        if ctx.is_backward:
            result = ctx.stage.forward(_array(gradient), ctx.dtype).audio
        else:
            result = ctx.stage.backward(_array(gradient), ctx.dtype)
        return _record_fixed(gradient, result, ctx.stage, not ctx.is_backward), None, None, None


class _Learned(torch.autograd.Function):
    """Records a stage that has been run, with the values that need gradients."""

    @staticmethod
    def forward(
        ctx: Any,
        source: torch.Tensor,
        played: Played,
        stage: Linear,
        keys: Sequence[Key],
        *values: torch.Tensor,
    ) -> torch.Tensor:
        ctx.save_for_backward(source)
        ctx.stage, ctx.kept = stage, played.kept
        ctx.shapes = {key: value.shape for key, value in zip(keys, values, strict=True)}
        return torch.from_numpy(played.audio)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> Any:
        if torch.is_grad_enabled():
            place, name = next(iter(ctx.shapes))
            raise RuntimeError(
                f"band {place}: {name} has no second derivative, which create_graph=True asks for"
            )
        arrays = _array(gradient), _array(ctx.saved_tensors[0])
        with np.errstate(all="ignore"):  # a gradient that is not finite is the caller's to judge
            of_audio = ctx.needs_input_grad[0]
            by_audio, found = ctx.stage.gradients(*arrays, ctx.kept, ctx.shapes, of_audio)
        by_values = [  # one value for all the clips gets the sum of theirs
            torch.as_tensor(found[key] if found[key].shape == shape else found[key].sum(axis=0))
            for key, shape in ctx.shapes.items()
        ]
        return (
            None if by_audio is None else torch.from_numpy(by_audio),
            None,
            None,
            None,
            *by_values,
        )


_record_fixed: Callable[..., torch.Tensor] = _Fixed.apply
_record_learned: Callable[..., torch.Tensor] = _Learned.apply


def _check_gradients(
    steps: Sequence[Linear | run.ClipByClip],
    given: Sequence[settings.Setting],
    wanted: Iterable[Key],
    of_audio: bool,
) -> None:
    """Refuse a gradient that does not exist."""
    left = set(wanted)
    for stage in steps:
        if isinstance(stage, Linear):
            of_audio |= not left.isdisjoint(stage.keys)
            left -= stage.keys
        elif of_audio:
            place, band, _ = stage.settings[0]
            raise ValueError(
                f"band {place}: no gradient flows through a {type(band).__name__} band, but the "
                "audio or a band before it needs one: detach those, or apply this band first"
            )
    for place, name in sorted(left):
        band, others = given[place].band, [other for other in given[place].values if other != name]
        if not band.enabled:
            why = "while the band is switched off"
        elif settings.declared(band, name) and not band._is_dynamic:
            why = f"while each clip has its own {' and '.join(others)}"
        else:
            why = f"on a {type(band).__name__} band"
        raise ValueError(f"band {place}: {name} has no gradient {why}: detach it")


def _with_gradients(
    audio: torch.Tensor,
    given: Sequence[settings.Setting],
    wanted: Mapping[Key, torch.Tensor],
    sample_rate: float,
) -> torch.Tensor:
    """Filter float32 or float64 audio, whose first axis is the clips, on the CPU."""
    samples = run.in_four_dimensions(_array(audio))
    setup = designs.Setup(sample_rate, samples.shape[2], False)
    side_chain_of_each_clip(None, [each.band for each in given], samples.shape)
    steps = run.stages(given, samples.shape, setup)
    _check_gradients(steps, given, wanted, audio.requires_grad)
    signal, is_finite = audio.reshape(samples.shape), False
    for stage in steps:
        source, dtype = _array(signal), samples.dtype if stage is steps[-1] else np.float64
        if not isinstance(stage, Linear):
            outcome = stage.play(source.astype(dtype), Options(sample_rate), None)
            if outcome.nonfinite:
                raise FloatingPointError
            signal, is_finite = torch.from_numpy(outcome.audio), False
        elif keys := [key for key in wanted if key in stage.keys]:
            played = stage.forward_keeping(source, dtype)
            signal = _record_learned(signal, played, stage, keys, *(wanted[key] for key in keys))
            is_finite = played.is_finite
        else:
            played = stage.forward(source, dtype)
            signal, is_finite = _record_fixed(signal, played.audio, stage, False), played.is_finite
    if not (is_finite or np.isfinite(_array(signal)).all()):
        raise FloatingPointError
    return (signal if steps else signal.clone()).reshape(audio.shape)


@torch.compiler.disable
def apply(
    audio: torch.Tensor,
    bands: Iterable[Band],
    sample_rate: float,
    per_clip: Mapping[int, Mapping[str, Any]] | None = None,
    *,
    axis: int | None = None,
) -> torch.Tensor:
    """`peakeq.apply` on a tensor. The result has the audio's shape, type and device.

    Gradients reach the audio and every tensor in `per_clip`. One that does not exist, as through
    a dynamic band, is a ValueError. The work is done on the CPU, in float64.

    Args:
        audio: A tensor of any number of dimensions. NaN or infinity in it is an error.
        bands: The bands.
        sample_rate: In Hz.
        per_clip: Makes the first axis the clips, and gives them their own settings. For a band's
            index and one of its numbers, it holds one value for each clip or one for all, as in
            `{0: {"gain_db": gains}}`.
        axis: The time axis, which by default is the last.
    """
    if not isinstance(audio, torch.Tensor):
        raise TypeError(f"audio must be a tensor, not {type(audio).__name__}: see peakeq.apply")
    bands, sample_rate = as_bands(bands), _checks.sample_rate(sample_rate)
    plain: dict[int, dict[str, Any]] = {}
    wanted = {}
    for place, name, given in settings.items({} if per_clip is None else per_clip, len(bands)):
        value = _as_tensor(given)
        plain.setdefault(place, {})[name] = _array(value) if torch.is_tensor(value) else value
        if torch.is_tensor(value) and value.requires_grad:
            wanted[place, name] = value
    source = _widened(audio)
    samples, kind = _array(source), str(audio.dtype).removeprefix("torch.")
    if not (torch.is_grad_enabled() and (wanted or audio.requires_grad) and audio.numel()):
        values = None if per_clip is None else plain
        result = torch.from_numpy(_arrays.apply(samples, bands, sample_rate, axis, per_clip=values))
        if not audio.numel() and audio.is_floating_point():  # its gradients are sums of nothing
            result = source + sum(value.sum() for value in wanted.values())
    elif not audio.is_floating_point():
        raise TypeError(f"gradients need audio in real floats, not {kind}: pass audio.float()")
    else:
        axis = _arrays._time_axis(samples, axis)
        if per_clip is not None:
            _arrays._check_clips_come_first(samples.shape, axis)
        moved = source.movedim(axis, -1)
        clips = moved.unsqueeze(0) if per_clip is None else moved
        try:
            given = settings.read(plain, bands, len(clips))
            result = _with_gradients(clips, given, wanted, sample_rate)
        except FloatingPointError:
            _arrays._refuse_nonfinite(samples, kind)
        result = result.reshape(moved.shape).movedim(-1, axis)
    result = result.to(audio.device, audio.dtype if audio.is_floating_point() else None)
    if source.dtype != audio.dtype and not result.isfinite().all():
        _arrays._refuse_nonfinite(samples, kind)
    return result


class LearnableEqualizer(torch.nn.Module):
    """Bands whose settings an optimizer can learn. Calling it filters audio as `apply` does.

    Its one parameter, `offsets`, holds how far each number has moved from where it began, in
    units that do about as much to the sound: a factor of e for `freq` and `q`, and 8.7 dB for a
    gain. So one learning rate suits all, and weight decay pulls toward the given bands. A number
    that is pushed past an end of its range is reflected, and so stays valid and keeps its gradient.

    Args:
        bands: The bands to start from. None may be dynamic.
        sample_rate: In Hz.
        learn: The numbers to learn, on every enabled band that has them. Also possible are
            "flatness", a Tilt's "db_per_octave" and a Graphic's "gains_db".
    """

    starts: torch.Tensor

    def __init__(
        self,
        bands: Iterable[Band],
        sample_rate: float,
        learn: Iterable[str] = ("freq", "gain_db", "q"),
    ) -> None:
        super().__init__()
        bands, self._sample_rate = as_bands(bands), _checks.sample_rate(sample_rate)
        names = (learn,) if isinstance(learn, str) else tuple(learn)
        self._bands, self._learned = ranges.to_learn(bands, names, self._sample_rate)
        starts = np.concatenate([each.start.ravel() for each in self._learned])
        self.register_buffer("starts", torch.tensor(starts, dtype=torch.get_default_dtype()))
        self.offsets = torch.nn.Parameter(torch.zeros(len(starts)))
        self._sizes = [each.start.size for each in self._learned]
        scales = [(each.low, each.high, each.unit, each.is_logarithmic) for each in self._learned]
        self._scales = np.repeat(scales, self._sizes, axis=0).T

    def _per_clip(self) -> dict[int, dict[str, torch.Tensor]]:
        """The learned values, in float64 on the CPU."""
        low, high, unit, is_logarithmic = torch.from_numpy(self._scales)
        is_logarithmic = is_logarithmic.bool()
        starts = self.starts.cpu().double().clamp(low, high)
        least, most = (
            torch.where(is_logarithmic, (end / starts).log(), end - starts) for end in (low, high)
        )
        moves = self.offsets.cpu().double().clamp(-1e300, 1e300) * unit
        span = most - least
        reflected = most - (torch.remainder(moves - least, 2 * span) - span).abs()
        moves = torch.where((least <= moves) & (moves <= most), moves, reflected)
        values = torch.where(
            is_logarithmic, starts * (moves * is_logarithmic).exp(), starts + moves
        )
        values = values.detach().clamp(low, high) + (values - values.detach())  # against rounding
        per_clip: dict[int, dict[str, torch.Tensor]] = {}
        for each, value in zip(self._learned, torch.split(values, self._sizes), strict=True):
            per_clip.setdefault(each.place, {})[each.name] = value.reshape(each.start.shape)
        return per_clip

    @property
    def bands(self) -> tuple[Band, ...]:
        """The bands as they are now, to save as a preset or to play in an Equalizer."""
        per_clip = self._per_clip()
        return tuple(
            band._replace({name: value.tolist() for name, value in per_clip.get(place, {}).items()})
            for place, band in enumerate(self._bands)
        )

    @torch.compiler.disable
    def forward(self, audio: torch.Tensor) -> torch.Tensor:
        """Filter (frames,) or (..., channels, frames) audio. All of it gets the same bands."""
        if not isinstance(audio, torch.Tensor):
            raise TypeError(f"audio must be a tensor, not {type(audio).__name__}")
        if not audio.ndim:
            raise ValueError("audio must be an array of samples, not a single number")
        _arrays._check_time_is_last(tuple(audio.shape), "transpose it, so that time is last")
        one_clip = audio.unsqueeze(0)
        result = apply(one_clip, self._bands, self._sample_rate, self._per_clip(), axis=-1)
        return torch.squeeze(result, 0)

    def extra_repr(self) -> str:
        return f"{len(self._bands)} band(s), sample_rate={self._sample_rate:g}"
