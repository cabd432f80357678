"""Package metadata and the compiled kernels."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

KERNELS = [
    Extension(
        f"bodytrack_ros.kernels.{source.stem}",
        [str(source)],
        extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"],
    )
    for source in sorted(Path("bodytrack_ros/kernels").glob("*.pyx"))
]

setup(
    name="bodytrack",
    version="0.1.0",
    packages=find_packages(include=["bodytrack_ros*"]),
    ext_modules=cythonize(KERNELS),
)
