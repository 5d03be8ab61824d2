"""Builds peakeq._core, and the kernels once for each instruction set."""

import os
import shutil
import sysconfig
from glob import glob
from pathlib import Path

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Never -march=native, since the wheel must run elsewhere, nor -ffast-math, which changes results
# and the whole process's floating-point mode.
COMMON_FLAGS = ["-O3", "-g0", "-fno-wrapv", "-ffp-contract=fast", "-fno-trapping-math"]
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [
    *AVX2,
    *(f"-mavx512{part}" for part in ("f", "dq", "bw", "vl")),
    "-mprefer-vector-width=512",
]
WIDER_SETS = {"avx2": AVX2, "avx512": AVX512}  # by the last part of a module's name
WINDOWS_TARGETS = {"win-amd64": "x86_64-pc-windows-msvc", "win-arm64": "aarch64-pc-windows-msvc"}


def find_clang_cl(platform: str) -> str | None:
    """MSVC has no vector types. clang-cl has, and takes its place with the same linker."""
    if platform not in WINDOWS_TARGETS:
        return None
    folders = [
        os.environ.get("PATH", ""),
        os.path.join(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LLVM", "bin"),
    ]
    return shutil.which("clang-cl", path=os.pathsep.join(folders))


def module_names(platform: str) -> list[str]:
    is_x86 = "x86_64" in platform and "arm64" not in platform
    is_wide = is_x86 or (platform == "win-amd64" and find_clang_cl(platform))
    root = Path(__file__).parent
    sources = sorted(path.relative_to(root) for path in root.glob("peakeq/**/*.pyx"))
    return [
        ".".join(source.with_suffix("").parts)
        for source in sources
        if is_wide or source.stem not in WIDER_SETS
    ]


def flags_for(name: str) -> list[str]:
    wider = WIDER_SETS.get(name.rpartition(".")[2], [])
    return COMMON_FLAGS + wider + os.environ.get("PEAKEQ_CFLAGS", "").split()


def clang_cl_flags_for(name: str, platform: str) -> list[str]:
    target = f"--target={WINDOWS_TARGETS[platform]}"
    return [target, *(f"/clang:{flag}" for flag in flags_for(name))]


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        self.force = True  # objects left by a build with other flags would look up to date

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "msvc":
            for ext in self.extensions:
                ext.extra_compile_args = flags_for(ext.name)
        elif clang_cl := find_clang_cl(self.plat_name):
            if not self.compiler.initialized:  # or compiling would do this, and put cl.exe back
                self.compiler.initialize(self.plat_name)
            self.compiler.cc = clang_cl
            for ext in self.extensions:
                ext.extra_compile_args = clang_cl_flags_for(ext.name, self.plat_name)
        else:
            self.warn("clang-cl was not found, so the kernels will be scalar, and much slower")
        super().build_extensions()


def extension(name: str) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        include_dirs=["peakeq", "peakeq/_kernels", numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        depends=glob("peakeq/**/*.h", recursive=True),
    )


if __name__ == "__main__":
    from Cython.Build import cythonize

    names = module_names(os.environ.get("ARCHFLAGS") or sysconfig.get_platform())
    setup(
        cmdclass={"build_ext": BuildKernels},
        ext_modules=cythonize(
            [extension(name) for name in names],
            build_dir="build/cython",
            compiler_directives={
                "language_level": 3,
                "boundscheck": False,
                "wraparound": False,
                "cdivision": True,
                "autotestdict": False,
                "freethreading_compatible": True,
            },
        ),
    )
