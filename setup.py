"""Maps the top-level folders into the package `deferlp`, and compiles every Cython file in them."""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

FOLDERS = {"deferlp": "api"} | {
    f"deferlp.{folder}": folder
    for folder in ("model", "algorithm", "reference", "fast", "certificate", "crosscheck")
}
# Without fused multiply-adds, a kernel rounds in the same way on every processor.
FLAGS = (
    [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
)
# Cython's memoryviews are most of each kernel's code. Here they are compiled once.
SHARED = "deferlp.model._memoryviews"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


def extensions() -> list[Extension]:
    return [
        Extension(
            ".".join([package, *source.relative_to(folder).with_suffix("").parts]),
            [source.as_posix()],
            include_dirs=[folder],
            extra_compile_args=FLAGS,
        )
        for package, folder in FOLDERS.items()
        for source in sorted(Path(folder).rglob("*.pyx"))
    ]


def declarations() -> str:
    """Copies the .pxd files into a tree that is named as the package is, where `cimport` looks for them."""
    tree = Path("build", "declarations")
    for package, folder in FOLDERS.items():
        for source in Path(folder).rglob("*.pxd"):
            copy = tree.joinpath(*package.split("."), source.relative_to(folder))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, copy)
    return tree.as_posix()


if __name__ == "__main__":
    cores = os.cpu_count() or 1
    setup(
        package_dir=FOLDERS,
        packages=[
            *FOLDERS,
            *(f"{package}.{sub}" for package, folder in FOLDERS.items() for sub in find_packages(folder)),
        ],
        package_data={"": ["py.typed", "*.pyi"]},
        include_package_data=False,
        ext_modules=cythonize(
            [*extensions(), Extension(SHARED, [], extra_compile_args=FLAGS)],
            shared_utility_qualified_name=SHARED,
            include_path=[declarations()],
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=cores,
        ),
        options={"build_ext": {"parallel": cores}},
    )
