"""The time limit and the progress of a search for a proof."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from enum import StrEnum
from time import perf_counter
from typing import NamedTuple, TypeVar

_Value = TypeVar("_Value")

_REPORT_SECONDS = 0.2
"""Often enough for a person who is watching."""


class Stage(StrEnum):
    SIMPLEX = "simplex"
    INTERIOR_POINT = "interior point"
    CROSSOVER = "crossover"
    PRECISE_SOLVE = "precise solve"
    EXACT_SOLVE = "exact solve"
    REFINEMENT = "refinement"
    WIDE_PIVOTS = "wide pivots"
    EXACT_PIVOTS = "exact pivots"
    CHECK = "check"


class _Moment(NamedTuple):
    stage: Stage
    seconds: float
    pivots: int


class Progress(_Moment):
    """What `certify` is doing, for how long it has run, and how many pivots of any kind it has made."""

    digits: int | None = None
    """An estimate of the decimal digits of the whole exact answer, once that has turned out long."""


class Clock:
    """Every long loop ticks it. It reports progress, and raises `TimeoutError` after the limit."""

    def __init__(self, time_limit: float | None, callback: Callable[[Progress], object] | None) -> None:
        self._started = perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._callback = callback
        self._stage = Stage.INTERIOR_POINT
        self._next_report = 0.0
        self.pivots = 0
        self._digits: int | None = None

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._limit - self.seconds

    def begin(self, stage: Stage) -> None:
        self._stage, self._next_report = stage, 0.0
        self.tick()

    def tick(self) -> None:
        seconds = perf_counter() - self._started
        if seconds >= self._limit:
            raise TimeoutError
        if self._callback is not None and seconds >= self._next_report:
            self._next_report = seconds + _REPORT_SECONDS
            progress = Progress(self._stage, seconds, self.pivots)
            progress.digits = self._digits
            self._callback(progress)

    def expect(self, digits: int) -> None:
        self._digits, self._next_report = max(digits, self._digits or 0), 0.0
        self.tick()

    def count_pivots(self, pivots: int) -> None:
        self.pivots += pivots
        self.tick()


def while_ticking(work: Callable[[], _Value], tick: Callable[[], None]) -> _Value:
    """Run a kernel that releases the GIL and cannot stop. If the wait is cut short, it ends unheeded."""
    future: Future[_Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        tick()
        thread.join(_REPORT_SECONDS)
    return future.result()
