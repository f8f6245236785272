"""Running cases, here or through an executor."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from deferlp.crosscheck.cases import Case, is_default
from deferlp.crosscheck.examination import Examination
from deferlp.crosscheck.interface import Interface
from deferlp.crosscheck.report import Outcome, Report
from deferlp.fast.machine import cores
from deferlp.model.errors import InputError, quoted

DASK_CONNECT_SECONDS = 10


def check(case: Case, interface: Interface | None = None) -> Outcome:
    """Solve on the fast path as a user would, and check each stage and each step."""
    return Examination(case, interface).outcome()


def run(
    cases: Sequence[Case],
    executor: Executor | None = None,
    progress: Callable[[Outcome], object] | None = None,
    *,
    interface: object = None,
) -> Report:
    """Without an executor, the cases run in this process. `progress` hears each outcome as it arrives.

    With the package `deferlp` as `interface`, what that adds to the fast path is checked too.
    """
    work = partial(check, interface=None if interface is None else Interface.of(interface))
    started, outcomes = time.perf_counter(), {}
    for position, outcome in _arrivals(work, cases, executor):
        outcomes[position] = outcome
        if progress:
            progress(outcome)
    in_order = tuple(outcomes[position] for position in range(len(cases)))
    return Report(in_order, time.perf_counter() - started, is_default(cases), interface is not None)


def _arrivals(
    work: Callable[[Case], Outcome], cases: Sequence[Case], executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        yield from enumerate(map(work, cases))
        return
    positions = {executor.submit(work, case): position for position, case in enumerate(cases)}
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
