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

SUMMARY = "synthesise a few sounds and equalize them in six ways, in ./peakeq-demo"

_FOLDER = Path("peakeq-demo")


def configure(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""


def _place(made: Path) -> Path:
    """Move a file into the folder. An earlier one that differs may be the user's, and stays."""
    numbered = (f"{made.stem}-{number}{made.suffix}" for number in itertools.count(2))
    paths = (_FOLDER / name for name in itertools.chain([made.name], numbered))
    return made.replace(next(p for p in paths if not p.exists() or filecmp.cmp(made, p, False)))


def _draw(folder: Path, scenes: list["Scene"]) -> dict[str, str]:
    with picture(str(folder / "curve.png")) as figure:
        scenes[0].draw(figure.subplots())
    with picture(str(folder / "tour.png"), (15, 6.4)) as figure:
        grid = figure.add_gridspec(2, 3)
        for index, scene in enumerate(scenes):
            panel = figure.add_subfigure(grid[index])
            panel.suptitle(scene.title, fontweight="bold")
            scene.draw(panel.subplots())
    return {"tour.png": "all of the above", "curve.png": "the curve of preset.json"}


def run(args: argparse.Namespace) -> int:
    from .scenes import play_all

    _FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=_FOLDER) as name:
        scratch = Path(name)
        scenes = play_all(scratch)
        groups = [(scene.title, scene.files, scene.bands) for scene in scenes]
        if importlib.util.find_spec("matplotlib"):
            groups.append(("Pictures", _draw(scratch, scenes), ()))
        else:
            groups.append(("For pictures as well: pip install matplotlib", {}, ()))
        lines = [f"Wrote these to {_FOLDER}/"]
        for title, made, bands in groups:
            lines += ["", title]
            lines += [f"  {_place(scratch / file).name:22} {what}" for file, what in made.items()]
            lines += [f"    --band {text}" for text in bands]
    print(*lines, sep="\n", flush=True)
    return 0
