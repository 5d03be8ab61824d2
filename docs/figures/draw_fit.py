"""Draws the picture in fitting.md, by running that page's first example."""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    page = (HERE.parent / "fitting.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(re.findall(r"```python\n(.*?)```", page, re.S)[0], {})
        command = re.findall(r"^\$ (.*)", page, re.M)[0].split()
        subprocess.run([sys.executable, "-m", *command], check=True)
        shutil.copyfile("fit.png", HERE / "fit.png")
