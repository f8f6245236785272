"""The time limit and the progress of a search for a proof."""

import math
import time
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

_REPORT_SECONDS = 0.2
"""Often enough for a person who is watching."""


class Stage(StrEnum):
    INTERIOR_POINT = "interior point"
    CROSSOVER = "crossover"
    PRECISE_SOLVE = "precise solve"
    EXACT_SOLVE = "exact solve"
    REFINEMENT = "refinement"
    EXACT_PIVOTS = "exact pivots"
    CHECK = "check"


class Progress(NamedTuple):
    """What `certify` is doing, for how long it has run, and how many pivots of any kind it has made."""

    stage: Stage
    seconds: float
    pivots: int


class Clock:
    """Every long loop ticks it. It reports progress, and raises `TimeoutError` after the limit."""

    def __init__(self, time_limit: float | None, callback: Callable[[Progress], object] | None) -> None:
        self._started = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._callback = callback
        self._stage = Stage.INTERIOR_POINT
        self._next_report = 0.0
        self.pivots = 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._limit - self.seconds

    def begin(self, stage: Stage) -> None:
        self._stage, self._next_report = stage, 0.0
        self.tick()

    def tick(self) -> None:
        seconds = self.seconds
        if seconds >= self._limit:
            raise TimeoutError
        if self._callback is not None and seconds >= self._next_report:
            self._next_report = seconds + _REPORT_SECONDS
            self._callback(Progress(self._stage, seconds, self.pivots))

    def count_pivots(self, pivots: int) -> None:
        self.pivots += pivots
        self.tick()
