"""`peakeq demo`: something to hear and to look at, with no input."""

import argparse
import filecmp
import importlib.util
import itertools
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ..pictures import picture

if TYPE_CHECKING:
    from .scenes import Scene

SUMMARY = "synthesise a few sounds and equalize them in seven ways, in ./peakeq-demo"

_FOLDER = Path("peakeq-demo")
_EXAMPLES = """examples:
  peakeq demo
  peakeq apply peakeq-demo/voice.wav mine.wav --preset peakeq-demo/preset.json
  peakeq plot peakeq-demo/original.wav peakeq-demo/equalized.wav -o spectra.png"""


def configure(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""
    parser.epilog = _EXAMPLES


def _place(made: Path) -> Path:
    """Move a file into the folder. An earlier one that differs may be the user's, and stays."""
    numbered = (f"{made.stem}-{number}{made.suffix}" for number in itertools.count(2))
    paths = (_FOLDER / name for name in itertools.chain([made.name], numbered))
    return made.replace(next(p for p in paths if not p.exists() or filecmp.cmp(made, p, False)))


def _draw(folder: Path, scenes: list["Scene"]) -> dict[str, str]:
    from .. import plot_files

    with picture(str(folder / "curve.png")) as figure:
        scenes[0].draw(figure.subplots())
    with picture(str(folder / "tour.png"), (15, 9.2)) as figure:
        grid = figure.add_gridspec(3, 3)
        places = [*(grid[index] for index in range(6)), grid[2, :]]
        for place, scene in zip(places, scenes, strict=True):
            panel = figure.add_subfigure(place)
            panel.suptitle(scene.title, fontweight="bold")
            scene.draw(panel.subplots())
    with picture(str(folder / "spectra.png"), (9, 7.2)) as figure:
        measured = [plot_files.read(str(folder / name)) for name in ("original.wav", "master.wav")]
        plot_files.draw(*plot_files.add_panels(figure, has_gains=True), measured)
    return {
        "tour.png": "all of the above",
        "curve.png": "the curve of preset.json",
        "spectra.png": "before and after: what peakeq plot makes of original.wav and master.wav",
    }


def run(args: argparse.Namespace) -> int:
    from .scenes import play_all

    _FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=_FOLDER) as name:
        scratch = Path(name)
        scenes = play_all(scratch)
        groups = [(scene.title, scene.files, scene.arguments()) for scene in scenes]
        if importlib.util.find_spec("matplotlib"):
            groups.append(("Pictures", _draw(scratch, scenes), []))
        else:
            groups.append(("For pictures as well: pip install matplotlib", {}, []))
        lines = [f"Wrote these to {_FOLDER}/"]
        for title, made, arguments in groups:
            lines += ["", title]
            lines += [f"  {_place(scratch / file).name:22} {what}" for file, what in made.items()]
            lines += [f"    {text}" for text in arguments]
    print(*lines, sep="\n", flush=True)
    return 0
