"""The manual's examples run, and its links lead somewhere.

A page's `python` blocks run in order in one namespace, and so do the `peakeq` commands in its
`sh` blocks, in an empty folder.
"""

import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import peakeq as pq

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    return re.findall(r"^peakeq .*", "".join(blocks(page, "sh")).replace("\\\n", ""), re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands_run(page, tmp_path):
    for line in commands(page):
        command = [sys.executable, "-m", *shlex.split(line, comments=True)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, f"{line}\n{result.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", pq.__all__)
def test_public_names_have_docstrings(name):
    value = getattr(pq, name)
    members = inspect.getmembers(value, lambda m: inspect.isroutine(m) or isinstance(m, property))
    for each in [value, *(member for key, member in members if key[0] != "_")]:
        assert each.__doc__
        assert not each.__doc__.startswith(f"{name}(")  # what dataclasses fill in
