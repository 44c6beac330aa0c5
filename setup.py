"""Builds the Cython kernels. Everything else is declared in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("gfa/inference")

extensions = [
    Extension(
        f"gfa.inference.{source.stem}",
        [str(source)],
        include_dirs=[str(KERNELS)],
        depends=[str(KERNELS / "simd.h")],
        # Python's own -fwrapv would keep most loops from being vectorised.
        extra_compile_args=["-O3", "-fno-wrapv", "-fno-math-errno"],
    )
    for source in sorted(KERNELS.glob("*.pyx"))
]
directives = {"boundscheck": False, "wraparound": False, "cdivision": True, "language_level": 3}

setup(ext_modules=cythonize(extensions, compiler_directives=directives, build_dir="build/cython"))
