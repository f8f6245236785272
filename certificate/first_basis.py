"""The basis that float64 offers to the search: from a start, by the simplex method, or by a crossover."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from deferlp.certificate.clock import Clock, Stage
from deferlp.certificate.proof import Proof
from deferlp.fast.again import Earlier
from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex import (
    Ending,
    Form,
    Place,
    Places,
    Simplex,
    Start,
    conflicting_basis,
    started_simplex,
)
from deferlp.fast.solver import Options, solve
from deferlp.model.lp import Model
from deferlp.model.result import Result, Status

_SMALL_ROWS, _SMALL_WORK = 600, 2e7
"""Up to so many rows, and rows times nonzeros, pivots from the slacks beat interior steps and a crossover."""


class FloatAnswer(NamedTuple):
    """What float64 said of the model."""

    status: Status | None = None
    objective: float | None = None
    """Of an optimum."""
    iterations: int = 0

    @classmethod
    def of(cls, result: Result) -> "FloatAnswer":
        objective = float(result.objective) if result.status == Status.OPTIMAL else None
        return cls(result.status, objective, result.iterations)


class _TooManyPivots(Exception):
    """The interior point would have been quicker."""


class FirstBasis:
    def __init__(self, model: Model, start: Result | Proof | None, clock: Clock) -> None:
        self._model, self._clock, self._start = model, clock, start
        self.problem = Problem.of(model)
        self.answer = FloatAnswer()
        self._own: Start | None = None
        """From a solve of this very model, as far as the names can tell."""
        if isinstance(start, Result) and (start.row_names, start.col_names) == (
            model.row_names,
            model.col_names,
        ):
            self._adopt(start)

    def solve(self) -> Start:
        """By the interior point, unless that has been done."""
        if self._own is not None:
            return self._own
        clock = self._clock
        clock.begin(Stage.INTERIOR_POINT)
        result = solve(self._model, Options(time_limit=clock.seconds_left, listener=lambda _: clock.tick()))
        own = self._adopt(result)
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        return own

    def _adopt(self, result: Result) -> Start:
        self.answer, self._own = FloatAnswer.of(result), Earlier.of(result).for_model(self._model)
        return self._own

    def find(self, form: Form, *, use_ray: bool = True) -> tuple[Places, Ending]:
        with suppress(_TooManyPivots):
            if found := self._without_interior_point(form, use_ray):
                return found
        if self._own is not None and self._own.places is not None:
            self._own = None
        start = self.solve()
        self._clock.begin(Stage.CROSSOVER)
        presolve = self.answer.status == Status.OPTIMAL
        return self._from_start(form, start, use_ray, presolve, self._clock.count_pivots)

    def _without_interior_point(self, form: Form, use_ray: bool) -> tuple[Places, Ending] | None:
        rows = self._model.shape[0]
        if self._own is not None:
            start = None if self._own.places is None else self._own
        elif (earlier := _earlier(self._start)) is not None:
            start = earlier.for_model(self._model)
        else:
            is_small = rows <= _SMALL_ROWS and rows * self.problem.matrix.nnz <= _SMALL_WORK
            return self._from_slacks(form) if is_small else None
        if start is None:
            return None
        self._clock.begin(Stage.CROSSOVER)
        return self._from_start(form, start, use_ray, False, self._impatient_watch())

    def _from_slacks(self, form: Form) -> tuple[Places, Ending] | None:
        """Only an optimum is taken: the interior point's rays are the sounder ones."""
        self._clock.begin(Stage.SIMPLEX)
        at_upper = np.isfinite(form.upper) & ((form.cost < 0) | np.isinf(form.lower))
        places = np.where(at_upper, np.int8(Place.UPPER), np.int8(Place.LOWER))
        places[self._model.shape[1] :] = Place.BASIC
        simplex = _simplex_at(form, places, self._impatient_watch())
        if (ending := simplex.optimise()).status != Status.OPTIMAL:
            return None
        x, _ = simplex.solution()
        self.answer = FloatAnswer(ending.status, float(self._model.c @ x + self._model.offset))
        return simplex.places(), ending

    def _from_start(
        self, form: Form, start: Start, use_ray: bool, presolve: bool, watch: Callable[[int], None]
    ) -> tuple[Places, Ending]:
        ray = start.farkas_ray if use_ray else None
        if ray is not None and (found := conflicting_basis(self.problem, ray, watch)):
            return found
        if start.places is None:
            simplex = started_simplex(self.problem, start.x, start.row_duals, presolve, watch)
        else:
            simplex = _simplex_at(form, start.places, watch)
        ending = simplex.optimise()
        return simplex.places(), ending

    def _impatient_watch(self) -> Callable[[int], None]:
        """It allows about the pivots that cost as much as the interior point. They get dearer with size."""
        rows = self._model.shape[0]
        last = self._clock.pivots + min(100 + 2 * rows, 1000 + rows // 2)

        def watch(pivots: int) -> None:
            self._clock.count_pivots(pivots)
            if self._clock.pivots > last:
                raise _TooManyPivots

        return watch


def solved_afresh(form: Form, clock: Clock) -> tuple[Places, Ending]:
    """A basis of a form that may have costs on its rows, by the interior point and a crossover."""
    columns = form.matrix.shape[1] - form.matrix.shape[0]
    matrix, lower = form.matrix[:, :columns], form.lower
    upper = np.maximum(form.upper, lower)  # the two bounds of an equation are rounded apart
    cost = form.cost[:columns] + matrix.T @ form.cost[columns:]
    model = Model(cost, matrix, lower[columns:], upper[columns:], lower[:columns], upper[:columns])
    first = FirstBasis(model, None, clock)
    return first.find(Form.of(first.problem))


def _simplex_at(form: Form, places: Places, watch: Callable[[int], None]) -> Simplex:
    """A basis of another model may hold a variable at a bound that this one lacks."""
    places = places.copy()
    places[(places == Place.LOWER) & np.isinf(form.lower)] = Place.ZERO
    places[(places == Place.UPPER) & np.isinf(form.upper)] = Place.ZERO
    simplex = Simplex(form, watch)
    simplex.start_at_basis(places)
    return simplex


def _earlier(start: Result | Proof | None) -> Earlier | None:
    """None if there is no evidence to start from."""
    if not isinstance(start, Proof):
        return None if start is None else Earlier.of(start)
    by_row = start.ray if start.status == Status.INFEASIBLE else start.row_duals
    if not (start.x or by_row):
        return None
    x, multipliers, places = _floats(start.x), _floats(by_row), np.frombuffer(start._places, np.int8)
    if start.status == Status.INFEASIBLE:
        known = Start(x, np.zeros(len(by_row)), farkas_ray=multipliers)
    else:
        known = Start(x, multipliers, places if len(places) == len(x) + len(by_row) else None)
    return Earlier(known, tuple(by_row), tuple(start.x))


def _floats(entries: Mapping[str, Fraction]) -> Floats:
    def rounded(value: Fraction) -> float:
        try:
            return float(value)
        except OverflowError:
            return math.nan

    return np.fromiter(map(rounded, entries.values()), np.float64, len(entries))
