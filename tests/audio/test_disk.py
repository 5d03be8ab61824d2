"""What the files that are written leave on the disk: their modes, and what a full one is called."""

import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest
import soundfile as sf
from recordings import apply, noise

from peakeq._cli import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and resource limits")

WRITERS = {
    "out.wav": "apply in.wav",
    "out.flac": "apply in.wav",
    "out.json": "convert --band gain:1",
    "out.svg": "plot --band gain:1",
}


@pytest.mark.parametrize("name", WRITERS)
def test_new_file_has_the_mode_of_the_umask_and_a_replaced_one_keeps_its_own(name):
    if name == "out.svg":
        pytest.importorskip("matplotlib")
    sf.write("in.wav", noise(100), 8000)
    path, line = Path(name), [*WRITERS[name].split(), "-o", name, "--overwrite"]
    before = os.umask(0o003)
    try:
        assert main(line) == 0
        assert stat.S_IMODE(path.stat().st_mode) == 0o664
        path.chmod(0o642)
        assert main(line) == 0
        assert stat.S_IMODE(path.stat().st_mode) == 0o642
    finally:
        os.umask(before)
    assert sorted(os.listdir()) == ["in.wav", name]


@pytest.mark.parametrize("line", ["in.mp3", "joined.flac", "{pipe}", "in.flac --format au"])
def test_full_temporary_folder_is_named(line, monkeypatch, capsys):
    import resource

    for name in "in.mp3", "in.flac":
        sf.write(name, noise(3000), 8000)
    Path("joined.flac").write_bytes(2 * Path("in.flac").read_bytes())
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "scratch")
    outlet, inlet = os.pipe()
    with open(inlet, "wb") as pipe:
        pipe.write(Path("in.mp3").read_bytes())
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        status = apply(line.format(pipe=f"/dev/fd/{outlet}") + f" {os.devnull}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        os.close(outlet)
    assert status == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("peakeq: error: scratch: ")
    assert "TMPDIR" in message
