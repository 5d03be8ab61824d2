"""One training step, and the peers' ways of taking it. It imports nothing of peakeq.

torchaudio loads only beside its own build of torch, so it runs in another Python:

    python gradient_peers.py results.npz

That saves one step's results, and then takes a step for each line that it reads, and answers it.
"""

import math
import sys

import numpy as np
import torch

RATE, CLIPS, FRAMES, BANDS = 48_000, 32, 48_000, 6


def step_of(equalize):
    """equalize(audio, freqs, gains, qs) runs forward and backward. Settings are (bands, clips)."""
    torch.set_num_threads(1)
    rng, shape = np.random.default_rng(0), (BANDS, CLIPS)
    audio, gradient = torch.tensor(rng.uniform(-0.25, 0.25, (2, CLIPS, FRAMES))).float()
    settings = 200 * 60 ** rng.random(shape), rng.uniform(-6, 6, shape), rng.uniform(0.5, 3, shape)
    leaves = [torch.as_tensor(each).float().requires_grad_() for each in (audio, *settings)]

    def step():
        result = equalize(*leaves)
        gradients = torch.autograd.grad(result, leaves, gradient)
        return [each.detach().numpy() for each in (result, *gradients)]

    return step


def bells(freqs, gains, qs):
    """The cookbook's b and a, each as (bands, clips, 3)."""
    w, A = 2 * math.pi / RATE * freqs, 10 ** (gains / 40)
    alpha, middle = w.sin() / (2 * qs), -2 * w.cos()
    b = torch.stack([1 + alpha * A, middle, 1 - alpha * A], -1)
    a = torch.stack([1 + alpha / A, middle, 1 - alpha / A], -1)
    return b / a[..., :1], a / a[..., :1]


def by_torchaudio(audio, *settings):
    from torchaudio.functional import lfilter

    for b, a in zip(*bells(*settings), strict=True):
        audio = lfilter(audio, a, b, clamp=False)
    return audio


def by_fluxion(audio, *settings):
    from fluxion.torch import sos_filter

    b, a = bells(*settings)
    rows = torch.cat([b, a[..., 1:]], -1).transpose(0, 1).flatten(1)
    return torch.stack([sos_filter(*clip) for clip in zip(audio, rows, strict=True)])


if __name__ == "__main__":
    take_step = step_of(by_torchaudio)
    np.savez(sys.argv[1], *take_step())
    for _ in sys.stdin:
        take_step()
        print(flush=True)
