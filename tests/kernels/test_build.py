"""Which kernels are built and chosen, with as much of the Windows build as runs on any system."""

import importlib.util
import platform
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from peakeq import _core

ROOT = Path(__file__).parents[2]
CLANG = shutil.which("clang")
WIDER = ["peakeq._kernels.avx2", "peakeq._kernels.avx512"]


@pytest.fixture
def setup(monkeypatch):
    pytest.importorskip("setuptools")
    monkeypatch.delenv("PEAKEQ_CFLAGS", raising=False)
    spec = importlib.util.spec_from_file_location("peakeq_setup", ROOT / "setup.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def llvm(tmp_path, monkeypatch):
    """Where LLVM's installer would put clang-cl, on a system that has no other."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    folder = tmp_path / "LLVM" / "bin"
    folder.mkdir(parents=True)
    return folder / ("clang-cl.exe" if platform.system() == "Windows" else "clang-cl")


def test_the_processor_is_read_as_linux_reads_it():
    if platform.machine() != "x86_64" or not Path("/proc/cpuinfo").exists():
        pytest.skip("not Linux on x86-64")
    flags = set(Path("/proc/cpuinfo").read_text().split())
    assert ("avx2" in _core.USABLE) == ({"avx2", "fma"} <= flags)
    assert ("avx512" in _core.USABLE) == ({"avx512f", "avx512dq", "avx512bw", "avx512vl"} <= flags)


def test_wider_kernels_are_built_where_they_can_be(setup, llvm):
    def wider(*platforms):
        return [[each for each in setup.module_names(name) if each in WIDER] for name in platforms]

    assert wider("linux-x86_64", "macosx-11.0-arm64", "win-amd64") == [WIDER, [], []]
    llvm.touch(0o755)
    assert wider("win-amd64", "win-arm64", "win32") == [WIDER, [], []]


@pytest.mark.parametrize("is_installed", [True, False])
def test_clang_cl_takes_the_place_of_msvc(setup, llvm, monkeypatch, is_installed):
    from setuptools import Distribution

    def initialize(plat_name):
        compiler.cc, compiler.initialized = "cl.exe", True

    def build_extensions(command):
        if not compiler.initialized:
            initialize(command.plat_name)

    if is_installed:
        llvm.touch(0o755)
    compiler = SimpleNamespace(compiler_type="msvc", initialized=False, initialize=initialize)
    command, ext, warnings = setup.BuildKernels(Distribution()), setup.extension(WIDER[0]), []
    command.compiler, command.plat_name, command.extensions = compiler, "win-amd64", [ext]
    monkeypatch.setattr(command, "warn", warnings.append)
    monkeypatch.setattr(setup.build_ext, "build_extensions", build_extensions)
    command.build_extensions()
    assert Path(compiler.cc) == (llvm if is_installed else Path("cl.exe"))
    assert ("/clang:-mavx2" in ext.extra_compile_args) == is_installed
    assert ("scalar" in "".join(warnings)) != is_installed


@pytest.mark.skipif(not CLANG, reason="clang is missing")
@pytest.mark.parametrize(
    ("system", "kernels", "lanes", "instruction"),
    [
        ("win-amd64", "baseline", 2, "mulpd"),
        ("win-amd64", "avx2", 4, "vfmadd"),
        ("win-amd64", "avx512", 8, "zmm"),
        ("win-arm64", "baseline", 2, "fmla"),
    ],
)
def test_clang_cl_compiles_the_vectors_for_windows(
    setup, tmp_path, system, kernels, lanes, instruction
):
    """Three declarations stand in for Microsoft's C library."""
    (tmp_path / "string.h").write_text("void *memcpy(void *, const void *, size_t);")
    (tmp_path / "math.h").write_text("double sqrt(double);\n#define INFINITY __builtin_inff()")
    headers = sorted((ROOT / "peakeq" / "_kernels").glob("*.h"))
    source, listing = tmp_path / "probe.c", tmp_path / "probe.s"
    source.write_text(
        "".join(f'#include "{header.as_posix()}"\n' for header in headers)
        + f"""
        _Static_assert(LANES == {lanes} && KERNEL_MODE != 0 && _MSC_VER > 0, "");
        int probe(float *x) {{
            vec v = load_floats(x);
            store_floats(x, mul_add(v, v, slide(v, v, 1)));
            return has_avx2() + has_avx512();
        }}
        """
    )
    flags = setup.clang_cl_flags_for(f"peakeq._kernels.{kernels}", system)
    flags += ["/clang:-ffreestanding", f"/I{tmp_path}", "/WX", "/FA", f"/Fa{listing}", "/c"]
    subprocess.run([CLANG, "--driver-mode=cl", *flags, source.name], cwd=tmp_path, check=True)
    assert instruction in listing.read_text()
    assert "__cpu_model" not in listing.read_text()
