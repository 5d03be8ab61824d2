"""LearnableEqualizer, as a part of a model."""

import copy
import subprocess
import sys

import numpy as np
import pytest
from signals import RATE, gain_db, noise
from varied import BELL, SMOOTH, name_of

import peakeq as pq

torch = pytest.importorskip("torch")
LearnableEqualizer = pytest.importorskip("peakeq.torch").LearnableEqualizer

BANDS = [pq.HighPass(60), pq.Peak(1000, 3, 1), pq.HighShelf(6000, -2)]
EVERY_NUMBER = ("freq", "gain_db", "q", "flatness", "db_per_octave", "gains_db")


def moved(module, size=0.3, seed=0):
    with torch.no_grad():
        for parameter in module.parameters():
            parameter += torch.tensor(size * noise(*parameter.shape, seed=seed))
    return module


@pytest.mark.parametrize("rate", [16_000, 48_000])
def test_adam_recovers_a_hidden_flat_top_and_shelf_from_a_flat_start(rate):
    hidden = [pq.FlatTop(1800, -6, 1.5), pq.LowShelf(250, 5, 0.9)]
    x = noise(4, 4000).astype(np.float32)
    before, after = torch.tensor(x), torch.tensor(pq.apply(x, hidden, rate))
    module = LearnableEqualizer([pq.FlatTop(1000, 0, 1), pq.LowShelf(150, 0)], rate)
    optimizer = torch.optim.Adam(module.parameters(), lr=0.03)
    for _ in range(250):
        optimizer.zero_grad()
        (module(before) - after).square().mean().backward()
        optimizer.step()
    freqs = np.geomspace(20, 0.45 * rate, 300)
    learned, wanted = (pq.Equalizer(b, rate, channels=4) for b in (module.bands, hidden))
    assert abs(gain_db(learned.sos(), freqs, rate) - gain_db(wanted.sos(), freqs, rate)).max() < 0.2
    assert abs(learned.process(x) - module(before).detach().numpy()).max() < 1e-6


@pytest.mark.parametrize("case", [case for case in SMOOTH if case[1]], ids=name_of)
def test_the_bands_stay_valid_and_keep_their_gradients_wherever_the_parameters_go(case):
    module, x = LearnableEqualizer([case[0]], RATE, EVERY_NUMBER), noise(100)
    for seed, size in enumerate([0, 3, 30, 1e4, 1e30]):
        moved(module, size, seed).zero_grad()
        y = module(torch.tensor(x))
        y.square().sum().backward()
        wanted = pq.apply(x, module.bands, RATE)
        assert abs(y.detach().numpy() - wanted).max() <= 1e-6 * abs(wanted).max()
        assert module.offsets.grad.isfinite().all()
        assert module.offsets.grad.any()


def test_it_starts_as_its_bands_and_learns_only_what_is_named(tmp_path):
    bands = [pq.Peak(1000, 3, octaves=1), pq.Bode(BELL, -2), pq.Gain(1, enabled=False), BANDS[0]]
    module = LearnableEqualizer(bands, RATE, learn="gain_db")
    assert module.bands == tuple(bands)
    peak, bode, *rest = moved(module).bands
    assert (peak.freq, peak.octaves, rest) == (1000, 1, bands[2:])
    assert peak.gain_db != 3
    assert bode.gain_db != -2
    pq.save_preset(tmp_path / "learned.json", module.bands)
    assert tuple(pq.load_preset(tmp_path / "learned.json")) == module.bands


def test_a_steep_slope_does_not_limit_the_gain():
    module = LearnableEqualizer([pq.LowShelf(200, 1, slope=5)], RATE, ["gain_db"])
    module.offsets.data += 4
    assert module.bands[0].gain_db > 30


def test_a_number_that_starts_at_its_limit_can_leave_it():
    module = LearnableEqualizer([pq.FlatTop(1000, 6, 1)], RATE, ["flatness"])
    module(torch.tensor(noise(300))).square().sum().backward()
    assert module.offsets.grad.item() != 0


@pytest.mark.parametrize(
    ("bands", "learn", "words"),
    [
        (BANDS, ["gain"], "learn can name .*gain_db.* but not 'gain'"),
        ([pq.Graphic([0] * 10)], ["gain_db"], "nothing to learn.* have gains_db"),
        ([BANDS[1], pq.Limiter()], ["q"], "band 1: no gradient flows through a Limiter"),
        ([pq.Peak(30_000, 0, 1)], ["q"], "band 0: .*Nyquist"),
    ],
)
def test_what_cannot_be_learned_is_refused(bands, learn, words):
    with pytest.raises(ValueError, match=words):
        LearnableEqualizer(bands, RATE, learn)


def test_a_state_dict_holds_the_whole_setting_and_a_copy_is_apart(tmp_path):
    module = moved(LearnableEqualizer(BANDS, RATE))
    other = LearnableEqualizer([pq.HighPass(99), pq.Peak(99, 0, 9), pq.HighShelf(99, 0)], RATE)
    torch.save(module.state_dict(), tmp_path / "state.pt")
    other.load_state_dict(torch.load(tmp_path / "state.pt", weights_only=True))
    twin = copy.deepcopy(module)
    assert other.bands == twin.bands == module.bands
    assert moved(twin).bands != module.bands == other.bands


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64], ids=str)
def test_it_follows_its_model_to_another_type(dtype):
    module = LearnableEqualizer(BANDS, RATE).to(dtype)
    y = module(torch.tensor(noise(2, 300)).to(dtype))
    y.sum().backward()
    assert y.dtype == module.offsets.grad.dtype == dtype


def test_it_runs_in_a_spawned_data_loader_worker():
    module, clips = moved(LearnableEqualizer(BANDS, RATE)), torch.tensor(noise(2, 300))
    loader = torch.utils.data.DataLoader(
        clips,
        batch_size=None,
        collate_fn=module.requires_grad_(False),
        num_workers=1,
        multiprocessing_context="spawn",
    )
    assert torch.allclose(torch.stack(list(loader)), module(clips))


@pytest.mark.filterwarnings("ignore:.*(not a leaf Tensor|deprecated)")  # from torch's own tracing
def test_a_compiled_model_gives_the_same_gradients():
    layers = torch.nn.Conv1d(1, 2, 3), LearnableEqualizer(BANDS, RATE), torch.nn.Tanh()
    model, x = torch.nn.Sequential(*layers), torch.tensor(noise(3, 1, 300)).float()
    eager, compiled = (
        torch.autograd.grad(each(x).square().sum(), list(model.parameters()))
        for each in (model, torch.compile(model, backend="aot_eager"))
    )
    torch.testing.assert_close(compiled, eager)


def test_importing_peakeq_does_not_import_torch():
    code = "import sys, peakeq; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
