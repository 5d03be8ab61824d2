"""The manual's examples run, and its links lead somewhere.

A page's `python` blocks run in order in one namespace, and so do the `peakeq` commands in its
`sh` blocks, in a folder that holds only what the demo wrote. Blocks that play on a device are left
to tests/live, and without torch those that need it are left out.
"""

import argparse
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import peakeq as pq
from peakeq._cli import _COMMANDS, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    return re.findall(r"^peakeq .*", "".join(blocks(page, "sh")).replace("\\\n", ""), re.M)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "peakeq", "demo"], cwd=folder, check=True)
    return folder


@pytest.fixture
def folder(page, request, tmp_path, monkeypatch):
    if "peakeq-demo/" in page.read_text("utf-8"):
        shutil.copytree(request.getfixturevalue("demo"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def can_run(block):
    return "pq.Live(" not in block and ("torch" not in block or find_spec("torch"))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, folder):
    if not can_run(blocks(page, "python")[0]):
        pytest.skip("needs torch or a device")
    plt.switch_backend("agg")
    exec(compile("\n".join(filter(can_run, blocks(page, "python"))), page.name, "exec"), {})
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands_run(page, folder, capsys):
    for line in commands(page):
        if not line.startswith(("peakeq demo", "peakeq play")):
            status = main(shlex.split(line, comments=True)[1:])
            assert status == 0, f"{line}\n{capsys.readouterr().err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def members(value):
    found = inspect.getmembers(value, lambda m: inspect.isroutine(m) or isinstance(m, property))
    return {key: member for key, member in found if key[0] != "_"}


@pytest.mark.parametrize("name", pq.__all__)
def test_help_on_a_public_name_says_something_and_hides_expanded_types(name):
    value = getattr(pq, name)
    for each in [value, *members(value).values()]:
        assert each.__doc__
        assert not each.__doc__.startswith(f"{name}(")  # what dataclasses fill in
        assert not callable(each) or "_SupportsArray" not in str(inspect.signature(each))


@pytest.mark.parametrize("name", pq.__all__)
def test_the_index_lists_each_public_name(name):
    listed = set(re.findall(r"`(?:\w+\.)*(\w+)`", (ROOT / "docs/reference.md").read_text("utf-8")))
    assert {name, *members(getattr(pq, name))} <= listed


@pytest.mark.parametrize("command", _COMMANDS)
def test_a_commands_help_ends_with_examples_that_it_takes(command, capsys):
    assert main([command, "--help"]) == 0
    ending = capsys.readouterr().out.rpartition("\nexamples:\n")[2].replace("\\\n", "")
    examples = re.findall(rf"peakeq {command}\b([^|\n]*)", ending)
    assert examples
    assert 2 <= ending.count("\n") <= 6
    for example in examples:
        parser = argparse.ArgumentParser()
        _COMMANDS[command].configure(parser)
        parser.parse_intermixed_args(shlex.split(example, comments=True))
