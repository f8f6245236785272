"""Running cases, here or through an executor."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from deferlp.crosscheck.answers import ANSWER_TOLERANCE, answer_errors
from deferlp.crosscheck.cases import VARIANTS, Case
from deferlp.crosscheck.findings import Check, Finding
from deferlp.crosscheck.lockstep import Lockstep
from deferlp.crosscheck.report import Outcome, Report, worst_of_each
from deferlp.fast import solver
from deferlp.fast.interior import Embedding
from deferlp.fast.machine import cores
from deferlp.model.errors import InputError, quoted
from deferlp.model.result import Status
from deferlp.reference.arithmetic import Arithmetic

FLOAT_BITS = 53
FEWEST_BITS = 128
"""The reference's own errors must be far below float64's, however few digits are asked for."""
MOST_FAILED_STEPS = 3
"""A case ends after this many. More would only repeat the news."""
DASK_CONNECT_SECONDS = 10


def check(case: Case) -> Outcome:
    """Solve on the fast path as a user would, with the reference beside each step."""
    started, method = time.perf_counter(), VARIANTS[case.method]
    arithmetic = Arithmetic(max((10**case.digits).bit_length() + FLOAT_BITS, FEWEST_BITS))
    findings: list[Finding] = []

    def wrap(frame: Embedding) -> Any:
        return Lockstep(frame, arithmetic, method.neighbourhood, findings)

    def has_failed_enough(_: object = None) -> bool:
        return len({finding.step for finding in findings if finding.failed}) >= MOST_FAILED_STEPS

    usual = solver.Options(method=method, threads=1)
    watched = replace(usual, presolve=case.presolve, listener=has_failed_enough, wrap=wrap)
    result = solver.solve(case.model, watched)
    if result.status is not Status.INTERRUPTED:
        last = findings[-1].step if findings else 0
        for answer in (result, solver.solve(case.model, usual)):
            for error, note in answer_errors(case, answer, arithmetic):
                findings.append(Finding.within(last, Check.ANSWER, error, ANSWER_TOLERANCE, note))
    elif not has_failed_enough():
        raise KeyboardInterrupt
    seconds = time.perf_counter() - started
    return Outcome(case.problem, case.method, case.command, result.status, worst_of_each(findings), seconds)


def run(
    cases: Sequence[Case],
    executor: Executor | None = None,
    progress: Callable[[Outcome], object] | None = None,
) -> Report:
    """Without an executor, the cases run in this process. `progress` hears each outcome as it arrives."""
    started, outcomes = time.perf_counter(), {}
    for position, outcome in _arrivals(cases, executor):
        outcomes[position] = outcome
        if progress:
            progress(outcome)
    return Report(tuple(outcomes[position] for position in range(len(cases))), time.perf_counter() - started)


def _arrivals(cases: Sequence[Case], executor: Executor | None) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        yield from enumerate(map(check, cases))
        return
    positions = {executor.submit(check, case): position for position, case in enumerate(cases)}
    try:
        yield from ((positions[future], future.result()) for future in as_completed(positions))
    finally:
        for future in positions:
            future.cancel()


@contextmanager
def workers(jobs: int | None = None, dask: str | None = None) -> Iterator[Executor | None]:
    """Local processes, one for each core by default, or a Dask cluster: "local", or a scheduler's address."""
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs: {quoted(jobs)} is not a positive whole number")
    count = jobs or cores()
    if dask is not None:
        with _dask_client(dask, count) as client:
            yield client.get_executor(pure=False)
    elif count == 1:
        yield None
    else:
        # A forked copy of a process with BLAS threads can deadlock.
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
            yield pool


@contextmanager
def _dask_client(address: str, count: int) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("dask: it is not installed; install deferlp[dask]") from None
    dask: Any = distributed
    with ExitStack() as stack:
        scheduler = address
        if address == "local":
            cluster = dask.LocalCluster(n_workers=count, threads_per_worker=1, dashboard_address=None)
            scheduler = stack.enter_context(cluster)
        try:
            client = dask.Client(scheduler, timeout=DASK_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"dask: no scheduler answers at {quoted(address)}: {error}") from None
        yield stack.enter_context(client)
