"""Running tests in forks of one pytest session, with a mutant or without.

Before `Session.load`, a fork imports deferlp itself, and so any mutant takes effect. After it, a fork only
swaps one function's code, which is twenty times quicker.
"""

import gc
import importlib
import importlib.machinery
import multiprocessing
import os
import pkgutil
import resource
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypedDict, TypeVar

import hypothesis
import pytest
from _pytest.runner import runtestprotocol
from mutants import FILES, PACKAGE, Mutant

T = TypeVar("T")

ROOT = Path(__file__).resolve().parent.parent
TESTS = (
    *("tests/algorithm", "tests/fast", "tests/crosscheck", "tests/reference"),
    *("tests/api/test_solve.py", "tests/api/test_verdicts.py", "tests/api/test_workspace.py"),
)
LIBRARIES = ("flint", "gmpy2", "mpmath", "scipy.linalg", "scipy.optimize", "hypothesis.strategies")
PARTS = ("algorithm", "fast", "reference", "certificate", "crosscheck")
HANG_FACTOR, HANG_SECONDS, DEADLOCK_SECONDS = 10, 2, 60
"""A test hangs if it computes for so many times its usual time, and so many seconds more."""
MOST_BYTES = 8 << 30
PATHS = {str(PACKAGE / file): file for file in FILES}


class Traced(TypedDict):
    seconds: float
    lines: dict[str, list[int]]


class Session:
    def __init__(self, session: pytest.Session) -> None:
        self.session = session
        self.tests: dict[str, pytest.Item] = {}
        self.functions: dict[tuple[str, str], list[FunctionType]] = defaultdict(list)
        """Those of the mutated files, once they are loaded."""

    def collect(self, *paths: str) -> None:
        self.tests |= {item.nodeid: item for item in self.session.perform_collect(paths)}

    def load(self) -> dict[str, list[int]]:
        """Import deferlp and collect every test. Returns the lines that the import runs."""
        with _tracing() as lines:
            for part in PARTS:
                for module in pkgutil.walk_packages([str(PACKAGE / part)], f"deferlp.{part}."):
                    importlib.import_module(module.name)
        self.collect(*TESTS)
        for each in gc.get_objects():
            if type(each) is FunctionType and each.__code__.co_filename in PATHS:
                self.functions[PATHS[each.__code__.co_filename], each.__code__.co_qualname].append(each)
            elif type(each).__name__ == "_lru_cache_wrapper" and each.__module__.startswith("deferlp"):
                each.cache_clear()
        gc.freeze()
        return lines

    def plant(self, mutant: Mutant) -> None:
        code = compile(mutant.source, str(PACKAGE / mutant.file), "exec")
        if self.functions:
            (function,) = self.functions[mutant.file, mutant.scope]
            (function.__code__,) = (each for each in _codes(code) if each.co_qualname == mutant.scope)
        else:
            loader, usual = (
                importlib.machinery.SourceFileLoader,
                importlib.machinery.SourceFileLoader.get_code,
            )
            loader.get_code = lambda self, name: code if self.path == code.co_filename else usual(self, name)

    def passes(self, name: str) -> bool:
        if name not in self.tests:
            self.collect(name.partition("::")[0])
        return all(report.passed for report in runtestprotocol(self.tests[name], log=False))

    def traced(self, name: str) -> Traced | None:
        """A test's time and the lines that it runs, if it passes all alone."""

        def run() -> Iterator[Traced]:
            with _tracing() as lines:
                has_passed = self.passes(name)
            if has_passed:
                yield Traced(seconds=time.process_time(), lines=lines)

        return next(iter(forked(run)), None)

    def killer(self, mutant: Mutant, seconds: dict[str, float], patience: float) -> str | None:
        """The first of these tests to fail, crash or hang, while the patience lasts. They leave `seconds`."""

        def run() -> Iterator[str | None]:
            self.plant(mutant)
            for count, (name, usual) in enumerate(seconds.items()):
                if not count or time.process_time() + usual < patience:
                    yield name
                    allow(usual)
                    if not self.passes(name):
                        return
            yield None

        *passed, last = forked(run)
        for name in passed:
            del seconds[name]
        return last


def in_session(work: Callable[[Session], T]) -> T:
    results = []

    class Plugin:
        def pytest_collection(self) -> bool:
            return True

        def pytest_runtestloop(self, session: pytest.Session) -> bool:
            results.append(work(Session(session)))
            return True

    os.chdir(ROOT)
    sys.dont_write_bytecode = False
    os.environ.pop("DEFERLP_DATA", None)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a process with BLAS threads must not fork
    for library in LIBRARIES:
        importlib.import_module(library)
    # A failure need not be shrunk. The tests' own profile inherits this.
    hypothesis.settings.register_profile("mutation", phases=("explicit", "generate"))
    hypothesis.settings.load_profile("mutation")
    plugins = [word for name in ("cacheprovider", "faulthandler") for word in ("-p", f"no:{name}")]
    pytest.main(["--tb=no", "--capture=no", "-qq", *plugins], [Plugin()])
    return results[0] if results else sys.exit("the run has failed")


def forked(work: Callable[[], Iterator[T]]) -> list[T]:
    """What `work` yields in a fork, until it ends, raises, crashes or hangs."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        try:
            for each in work():
                sender.send(each)
        finally:
            os._exit(0)  # without waiting for any thread that a mutant has left

    process, found = context.Process(target=child), []
    process.start()
    sender.close()
    try:
        while True:
            found.append(receiver.recv())
    except EOFError:
        return found
    finally:
        process.kill()
        process.join()


def allow(seconds: float) -> None:
    """Either signal ends the process."""
    signal.setitimer(signal.ITIMER_PROF, HANG_FACTOR * seconds + HANG_SECONDS)
    signal.alarm(DEADLOCK_SECONDS + int(HANG_FACTOR * seconds))


@contextmanager
def _tracing() -> Iterator[dict[str, list[int]]]:
    lines, listed = defaultdict(set), {}

    def trace(frame: Any, event: str, _: object) -> Any:
        file = PATHS.get(frame.f_code.co_filename)
        if file and event == "line":
            lines[file].add(frame.f_lineno)
        return trace if file else None

    sys.settrace(trace)
    try:
        yield listed
    finally:
        sys.settrace(None)
        listed |= {file: sorted(numbers) for file, numbers in lines.items()}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _codes(each)
