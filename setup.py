"""Builds peakeq._core, and the kernels once for each instruction set."""

import os
import sysconfig
from glob import glob

import numpy
from Cython.Build import cythonize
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
WIDER_SETS = {"peakeq._kernels.avx2": AVX2, "peakeq._kernels.avx512": AVX512}


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        self.force = True  # objects left by a build with other flags would look up to date

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            flags = COMMON_FLAGS + WIDER_SETS.get(ext.name, [])
            ext.extra_compile_args = flags + os.environ.get("PEAKEQ_CFLAGS", "").split()
        super().build_extension(ext)


def extension(name: str) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        include_dirs=["peakeq", "peakeq/_kernels", numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        depends=glob("peakeq/_kernels/*.h"),
    )


target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
is_x86 = "x86_64" in target and "arm64" not in target
names = ["peakeq._core", "peakeq._kernels.baseline", *(WIDER_SETS if is_x86 else ())]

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
        },
    ),
)
