"""Running tests and solves in forks of one warm process, which has imported everything but deferlp."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import math
import multiprocessing
import os
import resource
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypedDict, TypeVar

import hypothesis
import pytest
from _pytest.runner import runtestprotocol

T = TypeVar("T")

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path(next(iter(importlib.util.find_spec("deferlp").submodule_search_locations)))
TESTS = (
    *("tests/algorithm", "tests/fast", "tests/crosscheck", "tests/reference/test_solver.py"),
    *("tests/api/test_solve.py", "tests/api/test_verdicts.py", "tests/api/test_workspace.py"),
)
LIBRARIES = ("flint", "gmpy2", "mpmath", "scipy.linalg", "scipy.optimize", "hypothesis.strategies")
OVERHEAD = 0.003
"""Seconds that pytest spends around a test."""
HANG_FACTOR, HANG_SECONDS, DEADLOCK_SECONDS = 10, 3, 180
"""A test hangs if it computes for so many times its usual time, and so many seconds more."""
MOST_BYTES = 8 << 30
SOLVING_SECONDS = 3
SAME_OBJECTIVE = 1e-7


class Traced(TypedDict):
    seconds: float
    lines: dict[str, list[int]]


class Answer(NamedTuple):
    course: tuple[str, tuple[str, ...], int]
    """The status, the stages and the iterations."""
    objective: float
    digest: str

    def is_like(self, other: "Answer") -> bool:
        is_near = math.isclose(self.objective, other.objective, rel_tol=SAME_OBJECTIVE, abs_tol=1e-15)
        return self.course == other.course and is_near


def forked(change: tuple[str, str] | None, work: Callable[..., T], *arguments: Any) -> T | None:
    """What `work` returns with one file's source replaced, or None if it raises, crashes or hangs."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a process with BLAS threads must not fork
    for library in LIBRARIES:
        importlib.import_module(library)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        os.environ.pop("DEFERLP_DATA", None)
        os.chdir(ROOT)
        for stream in (1, 2) if change else (1,):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        if change:
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
            substitute(*change)
        sender.send(work(*arguments))

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


def substitute(file: str, source: str) -> None:
    loader, path = importlib.machinery.SourceFileLoader, str(PACKAGE / file)
    usual = loader.get_code
    loader.get_code = lambda self, name: (
        compile(source, path, "exec") if self.path == path else usual(self, name)
    )


def allow(seconds: float) -> None:
    """Either signal ends the process."""
    signal.setitimer(signal.ITIMER_PROF, HANG_FACTOR * seconds + HANG_SECONDS)
    signal.alarm(DEADLOCK_SECONDS)


def in_pytest(work: Callable[[Callable[[str], dict[str, pytest.Item]]], T]) -> T:
    """`work` gets a function from a path to its tests by name, so that it collects only what it comes to."""
    results = []

    class Plugin:
        def pytest_collection(self) -> bool:
            return True

        def pytest_runtestloop(self, session: pytest.Session) -> bool:
            results.append(
                work(cache(lambda path: {item.nodeid: item for item in session.perform_collect([path])}))
            )
            return True

    # A failure need not be shrunk. The tests' own profile inherits this.
    hypothesis.settings.register_profile("mutation", phases=("explicit", "generate"))
    hypothesis.settings.load_profile("mutation")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    pytest.main(["--tb=no", "-p", "no:cacheprovider", "-p", "no:faulthandler"], [Plugin()])
    return results[0]


def passes(item: pytest.Item) -> bool:
    return all(report.passed for report in runtestprotocol(item, log=False))


def untried(seconds: dict[str, float], patience: float) -> dict[str, float] | None:
    """Run these tests in their order while the patience lasts. None if one fails, and else the others."""

    def work(collect: Callable[[str], dict[str, pytest.Item]]) -> dict[str, float] | None:
        left = dict(seconds)
        for name, usual in seconds.items():
            if time.process_time() + usual < patience:
                allow(left.pop(name))
                if not passes(collect(name.partition("::")[0])[name]):
                    return None
        return left

    return in_pytest(work)


def traced(files: list[str], known: dict[str, Traced]) -> dict[str, Traced]:
    """The time of each test that passes, and the lines of these files that its functions run."""
    names, lines = {str(PACKAGE / file): file for file in files}, defaultdict(set)

    def trace(frame: Any, event: str, _: object) -> Any:
        file = names.get(frame.f_code.co_filename)
        if file and event == "line":
            lines[file].add(frame.f_lineno)
        return trace if file and frame.f_code.co_name != "<module>" else None

    def work(collect: Callable[[str], dict[str, pytest.Item]]) -> dict[str, Traced]:
        tests: dict[str, Traced] = {}
        for name, item in (pair for path in TESTS for pair in collect(path).items()):
            lines.clear()
            started = time.process_time()
            sys.settrace(trace)
            if name in known or passes(item):
                covered = {file: sorted(numbers) for file, numbers in lines.items()}
                tests[name] = known.get(name) or Traced(seconds=time.process_time() - started, lines=covered)
            sys.settrace(None)
        return tests

    return in_pytest(work)


def answers() -> list[Answer]:
    """Of the cross-check's default cases, unwatched. The default method goes on to a vertex, and from it."""
    allow(SOLVING_SECONDS)
    import deferlp
    from deferlp.crosscheck.cases import VARIANTS, cases
    from deferlp.crosscheck.warm import changes

    results = []
    for case in cases():
        model, method = case.model, VARIANTS[case.method]
        results.append(deferlp.solve(model, method=method, presolve=case.presolve, threads=1))
        if case.method == "corrected":
            space = deferlp.Workspace(model)
            results.append(vertex := space.solve(threads=1))
            for _, changed in changes(model, vertex) if vertex.status == "optimal" else ():
                if changed.shape == model.shape:
                    space.set_costs(range(len(model.c)), changed.c)
                    space.set_col_bounds(range(len(model.c)), changed.col_lower, changed.col_upper)
                    results.append(space.solve(threads=1))
                else:
                    results.append(deferlp.solve(changed, start=vertex, threads=1))
    return [
        Answer(
            (str(result.status), result.stages, result.iterations),
            result.objective if result.has_objective else 0,
            hashlib.sha256(result.x.tobytes() + result.row_duals.tobytes()).hexdigest(),
        )
        for result in results
    ]
