"""Fuzz the preset readers: any bytes give bands that can be saved again, or a one-line ValueError.

pip install atheris
python tests/fuzz_presets.py -max_total_time=120
"""

import contextlib
import random
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["peakeq"]):
    from peakeq import load_preset, save_preset

WORDS = (
    b"Filter Preamp Channel Include GraphicEQ Device all L R LFE ON OFF PK LS HS LSC LP LP1 HPQ "
    b"BP NO AP IIR Fc Gain Q kHz dB inf cheby1 cheby2 ellip bell low_shelf rv q octaves slope"
)
NUMBERS = b"0 -0.0 1 -1 2 3 8 16 120 1.000 1,5 0.999999999 1e-9 1e9 1e150 1e308 5e-324 null [] {}"
SEEDS = (
    "Filter: ON IIR Order 4 Coefficients 0 1 2 1 0.5 2 -1 0.5 0.25 0.125",
    "Filter: ON IIR Order 2 Coefficients 1 2 1 2 -1 0.5",
    "Filter: ON LS 6dB Fc 1 200,5 Hz Gain 3 dB\nFilter: ON HS Fc 9 Gain 1 Q 1",
    "Include: other.txt\nGraphicEQ: 20 0; 40 0\nDevice: all",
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
    try:
        bands = load_preset(
            path, 1 + len(data) % 8, shelf_freq=(None, "corner")[len(data) % 3 == 0]
        )
    except ValueError as error:
        if not (str(error).startswith(str(folder)) and str(error).isprintable()):
            raise
        return
    save_preset(folder / "again.json", bands)
    assert load_preset(folder / "again.json") == bands
    with contextlib.suppress(ValueError):
        save_preset(folder / "again.txt", bands, 48_000)


def main() -> None:
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", r".*(, line \d+:|more warnings)", UserWarning)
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
