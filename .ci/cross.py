"""Compiles the C that Cython generated in a built source tree for other platforms, with Zig's Clang.

    python .ci/cross.py SOURCE OUTPUT

It finds a header, a builtin, an instruction or a size of `long` that the platform lacks. Nothing is linked or
run. Python's headers are this machine's, and the Windows headers are MinGW's, not Microsoft's.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# What Python's headers need to know of 64-bit Windows, in place of this machine's pyconfig.h.
WINDOWS_CONFIGURATION = """
#include <io.h>
#include <stdio.h>
#include <sys/types.h>
#define MS_WINDOWS
#define MS_WIN32
#define MS_WIN64
#define NT_THREADS
#define WITH_THREAD 1
#define HAVE_DECLSPEC_DLL
#define Py_ENABLE_SHARED 1
#define HAVE_ERRNO_H 1
#define HAVE_STDDEF_H 1
#define HAVE_SSIZE_T 1
#define HAVE_WCHAR_H 1
#define SIZEOF_WCHAR_T 2
#define SIZEOF_INT 4
#define SIZEOF_LONG 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
"""
TARGETS = {"aarch64-linux-gnu": None, "x86_64-windows-gnu": WINDOWS_CONFIGURATION}
ERRORS = ("implicit-function-declaration", "incompatible-pointer-types", "shift-count-overflow")
PLANTED = {
    "aarch64-linux-gnu": "void wait(void) { __builtin_ia32_pause(); }",
    "x86_64-windows-gnu": "#include <Python.h>\nlong large(void) { return 1L << 40; }",
}
"""C that compiles for x86-64 Linux, and must not for the target."""


def compiler(target: str, output: Path) -> list[str]:
    include, headers = Path(sysconfig.get_path("include")), output / "python"
    shutil.copytree(include, headers, dirs_exist_ok=True)
    if configuration := TARGETS[target]:
        (headers / "pyconfig.h").write_text(configuration)
    elif (of_debian := include.parent / str(sysconfig.get_config_var("MULTIARCH")) / include.name).is_dir():
        # There, the usual pyconfig.h only points to that of an installed platform.
        shutil.copy(of_debian / "pyconfig.h", headers)
    flags = ["-O0", "-g0", "-fno-sanitize=undefined", *(f"-Werror={error}" for error in ERRORS)]
    return [sys.executable, "-m", "ziglang", "cc", "-target", target, *flags, f"-I{headers}", "-c"]


def check(target: str, source: Path, output: Path) -> None:
    command, generated = compiler(target, output), source / "build" / "cython"

    def complaints(file: Path, *flags: str) -> str:
        result = output / ("-".join(file.parts[-3:]) + ".o")
        done = subprocess.run([*command, *flags, file, "-o", result], capture_output=True, text=True)
        return f"{file} for {target}:\n{done.stderr}" if done.returncode else ""

    def of_kernel(kernel: Path) -> str:
        return complaints((generated / kernel).with_suffix(".c"), f"-I{source / kernel.parts[0]}")

    kernels = [path.relative_to(source) for path in sorted(source.rglob("*.pyx"))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if failures := "".join(pool.map(of_kernel, kernels)):
            sys.exit(failures)
    (output / "planted.c").write_text(PLANTED[target])
    if not (kernels and complaints(output / "planted.c")):
        sys.exit(f"the check for {target} missed a planted error, or found no kernels")
    print(f"{len(kernels)} kernels compiled for {target}")


if __name__ == "__main__":
    source, output = map(Path, sys.argv[1:])
    os.environ["ZIG_GLOBAL_CACHE_DIR"] = os.environ["ZIG_LOCAL_CACHE_DIR"] = str(output / "cache")
    for target in TARGETS:
        check(target, source, output / target)
