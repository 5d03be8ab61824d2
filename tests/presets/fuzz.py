"""Fuzz the readers of presets and curves.

Any bytes give bands that can be saved again, or a finite curve, or a one-line ValueError.

pip install atheris
python tests/presets/fuzz.py -max_total_time=120
"""

import random
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

WATCHED = ["peakeq._presets", "peakeq._files", "peakeq._bands", "peakeq._measure"]
with atheris.instrument_imports(include=WATCHED):
    from peakeq import load_curve, load_preset, save_preset
    from peakeq._presets import formats, impulse, yaml_tree  # noqa: F401  (else it comes in unwatched)

WORDS = (
    b"Filter Preamp Channel Include GraphicEQ Device all L R LFE ON OFF PK LS HS LSC LP LP1 HPQ "
    b"BP NO AP IIR Fc Gain Q kHz dB inf cheby1 cheby2 ellip bell low_shelf rv q octaves slope "
    b"Stage Copy Delay Biquad BiquadCombo DiffEq Mixer Filter Free Peaking Lowshelf LowshelfFO "
    b"AllpassFO Notch Tilt LinkwitzRileyLowpass bandwidth channel channels bypassed linear mute "
    b"true false null *mode biquad a0 a1 b0 Bell Off Lo-shelf RLC solo right input x4 matched side "
    b"capture Convolution If delay level_meter enabled order family Frequency SPL Phase mV Vrms"
)
NUMBERS = b"0 -0.0 1 -1 2 3 8 16 120 1.000 1,5 0.999999999 1e-9 1e9 1e150 1e308 5e-324 null [] {}"
SEEDS = (
    "Filter: ON IIR Order 4 Coefficients 0 1 2 1 0.5 2 -1 0.5 0.25 0.125",
    "Filter: ON IIR Order 2 Coefficients 1 2 1 2 -1 0.5",
    "Filter: ON LS 6dB Fc 1 200,5 Hz Gain 3 dB\nFilter: ON HS Fc 9 Gain 1 Q 1",
    "Include: other.txt\nGraphicEQ: 20 0; 40 0\nDevice: all",
    "GraphicEQ: 100 3; 1000 -2",
    "Preamp: -3 dB for all\nCopy: L=0.5*L+-9dB*R R=0\nChannel: R\nFilter: ON HP Fc 30 Hz LR4",
    "pipeline: {type: Mixer, name: m}\nmixers: {m: {channels: {in: 2, out: 2}, mapping: "
    "[{dest: 0, sources: [{channel: 0, gain: -3}]}, {dest: 1, sources: [{channel: 1}]}]}}",
    '{"output": {"plugins_order": ["delay#0"], "delay#0": {"mode-l": "Time", "dry-r": -90}}}',
    "* Freq(Hz) SPL(dB) Phase(degrees)\n20.0 71.5 3\n200.5 ? 4\n2000 69 -170\n9000 60 0\n",
    'Frequency (kHz);"Left, mV";Right dB\n0,02;1,5;3\n1,0;2;4\n20;-1e1;5\n',
    "frequency,raw,target\n20,1.5,0\n1000,0,0\n20000,-3,1\n",
    "Device: a\nPreamp: 1 dB (x)\nStage: capture\nCopy: L=1*L\nDelay: 0 ms\nHP 30 Hz",
    "Preamp: 3 dB\n# Line 1 includes a gain of 3 dB from here.\n"
    "# These rows are right at a sample rate of 8000 Hz only.\nFilter: ON NO Fc 20.000 Hz",
    '{"input": {"plugins_order": ["equalizer"], "equalizer": {"num-bands": 1, "balance": 9, '
    '"pitch-left": 1, "left": {"band0": {"type": "Bell", "frequency": 9, "gain": 1, "q": 1}}}}}',
    *(
        f"devices: {{samplerate: 8000}}\npipeline: [{{type: Filter, channel: 0, names: [x]}}]\n"
        f"filters: {{x: {{type: {kind}, parameters: {{{parameters}}}}}}}"
        for kind, parameters in (
            ("Gain", "gain: 2, scale: linear, inverted: true"),
            ("DiffEq", "b: [1, 2, 3, 4], a: [1, 0.5]"),
            ("Biquad", "type: Free, b0: 1, b1: 2, b2: 3, a1: 0.5, a2: 0.25"),
            ("Biquad", "type: GeneralNotch, freq_z: 9, freq_p: 20, q_p: 1, normalize_at_dc: true"),
            (
                "Biquad",
                "type: LinkwitzTransform, freq_act: 9, q_act: 1, freq_target: 5, q_target: 1",
            ),
            ("BiquadCombo", "type: GraphicEqualizer, freq_min: 9, freq_max: 90, gains: [1, 2]"),
            ("BiquadCombo", "type: Tilt, gain: 3"),
        )
    ),
)


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Mostly swap a whole word or number, since few changes of a byte get past the syntax."""
    rng = random.Random(seed)
    pattern, choices = rng.choice([(rb"-?\d[-.\de]*", NUMBERS), (rb"[A-Za-z]\w*", WORDS)])
    tokens = list(re.finditer(pattern, data))
    if not tokens or rng.random() < 0.3:
        return atheris.Mutate(data, max_size)
    start, end = rng.choice(tokens).span()
    return (data[:start] + rng.choice(choices.split()) + data[end:])[:max_size]


def check(folder: Path, data: bytes) -> None:
    path = folder / "preset.txt"
    path.write_bytes(data)
    for reader in (check_curve, check_preset):
        reader(path, len(data))


def is_clear(error: ValueError, path: Path) -> bool:
    return str(error).startswith(str(path.parent)) and str(error).isprintable()


def check_curve(path: Path, choice: int) -> None:
    try:
        freqs, levels_db = load_curve(path, column=(None, None, 2, "raw")[choice % 4])
    except ValueError as error:
        if not is_clear(error, path):
            raise
        return
    assert np.isfinite([freqs, levels_db]).all()
    assert (np.diff(freqs) > 0).all()


def check_preset(path: Path, choice: int) -> None:
    shelf_freq = "corner" if choice % 3 == 0 else None
    try:
        bands = load_preset(path, 1 + choice % 7, shelf_freq=shelf_freq, eq_only=choice % 11 < 5)
    except ValueError as error:
        if not is_clear(error, path):
            raise
        return
    again = path.with_name("again")
    save_preset(again, bands, format="peakeq")
    assert load_preset(again) == bands
    name = list(formats.WRITERS)[choice % len(formats.WRITERS)]
    try:
        save_preset(again, bands, None if choice % 5 == 0 else 48_000, name)
    except ValueError as error:
        if not is_clear(error, path):
            raise
        return
    if "impulse" not in name and name != "wavelet":  # which would take a fit each time
        load_preset(again, 8)


def main() -> None:
    impulse._LONGEST = 2**12  # a long one takes seconds
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", category=UserWarning)
    folder = Path(tempfile.mkdtemp(prefix="peakeq-fuzz-"))  # finds are kept here too
    corpus = shutil.copytree(Path(__file__).parents[1] / "data" / "presets", folder / "corpus")
    whole = corpus / "version1.json"  # is slow to load, so each band becomes a seed of its own
    lines = whole.read_text().splitlines()
    whole.unlink()
    singles = ["".join([*lines[:4], line.rstrip(","), *lines[-2:]]) for line in lines[4:-2]]
    for index, seed in enumerate([*SEEDS, *singles]):
        (corpus / f"seed{index}").write_text(seed)
    (folder / "other.txt").write_text("Channel: L\nPreamp: -1 dB\n")
    options = [f"-artifact_prefix={folder}/", "-timeout=20"]
    atheris.Setup(
        [*sys.argv, *options, str(corpus)], lambda data: check(folder, data), custom_mutator=mutate
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
