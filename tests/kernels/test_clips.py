"""The kernels that give each row its own sections, against SciPy, and the checks at their door."""

import numpy as np
import pytest
import scipy.signal
from signals import noise

from peakeq import _core
from peakeq._arrays.per_clip.stages import kernels


def random_sos(sections, rows):
    sos = noise(sections, 6, rows, seed=1)
    sos[:, 0] += 2
    sos[:, 3], sos[:, 5] = 1, 0.3 + 0.2 * sos[:, 5]
    return sos


def by_scipy(sos, x):
    return np.array([scipy.signal.sosfilt(sos[..., i].copy(), row) for i, row in enumerate(x)])


def test_the_kernels_follow_the_selected_instruction_set(every_instruction_set):
    assert kernels().__name__.endswith(every_instruction_set)
    assert kernels().lanes == _core.LANES


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("sections", "rows", "frames"),
    [(1, 1, 1), (2, 3, 7), (3, 8, 128), (4, 9, 129), (5, 2, 263), (7, 17, 384)],
)
def test_both_directions_equal_scipy(sections, rows, frames, dtype, every_instruction_set):
    sos, tolerance = random_sos(sections, rows), 1e-12 if dtype == "f8" else 1e-7
    x, g = noise(2, rows, frames + 3).astype(dtype)[:, ::-1, 1:-2]  # with rows at any stride
    room = np.full((3, rows, frames + 2), 7, dtype)
    y, by_x, by_x_alone = room[..., 1:-1]
    _, checkpoints = kernels().cascade(sos, x, y, True)
    by_sos = kernels().cascade_backward(sos, g, by_x, x, checkpoints)
    kernels().cascade_backward(sos, g, by_x_alone)
    assert (room[..., [0, -1]] == 7).all()
    backward = by_scipy(sos, g[:, ::-1])[:, ::-1]
    for got, wanted in (y, by_scipy(sos, x)), (by_x, backward), (by_x_alone, backward):
        assert abs(got - wanted).max() <= tolerance * abs(wanted).max()
    direction = noise(*sos.shape, seed=2)
    direction[:, 3] = 0
    slopes = (by_scipy(sos + 1e-20j * direction, x).imag * g).sum(axis=1) / 1e-20
    assert (by_sos * direction).sum(axis=(0, 1)) == pytest.approx(slopes, rel=1e-9)


def test_denormals_are_flushed_and_the_callers_mode_is_put_back(every_instruction_set):
    sos, x = np.reshape([1, 0, 0, 1, -0.5, 0], (1, 6, 1)), np.eye(1, 1060)
    y = np.empty_like(x)
    kernels().cascade(sos, x, y)
    assert y[0, 1000] == 0.5**1000
    assert y[0, 1040] == 0
    kernels().cascade_backward(sos, x[:, ::-1].copy(), y)
    assert y[0, -1041] == 0
    assert np.float64(0.5**1000) * 0.5**40 > 0


def test_buffers_that_do_not_fit_are_refused(every_instruction_set):
    module, sos, x = kernels(), random_sos(2, 3), noise(3, 200)
    checkpoints = module.cascade(sos, x, x.copy(), True)[1]
    junctions, weights = np.zeros((2, 16)), np.ones((3, 3))
    misfits = x[:2], x[:, :9], x[0], x.astype("i4"), x.astype(">f8"), np.asfortranarray(x)
    calls = [
        (module.cascade, sos, x, np.broadcast_to(x, x.shape)),
        (module.cascade, sos, x[:, :0], x[:, :0]),
        *((module.cascade, bad, x, x) for bad in (sos[:0], sos[..., :2], sos.astype("f4"))),
        (module.cascade_backward, sos, x, None, None, checkpoints),
        (module.cascade_backward, sos, x, None, x, checkpoints[:, :1].copy()),
        (module.chain, np.zeros((17, 16)), None, weights, x, x),
        (module.chain, junctions, None, weights[:2], x, x),
    ]
    for bad in misfits:
        calls += [(module.cascade, sos, x, bad), (module.chain, junctions, None, weights, x, bad)]
        calls += [(module.cascade_backward, sos, x, bad)]
        calls += [(module.cascade_backward, sos, x, None, bad, checkpoints)]
    for function, *arguments in calls:
        with pytest.raises(ValueError, match=r"expected|read-only|need their source|up to 16"):
            function(*arguments)
