"""The solves of a repair, under one time limit."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from deferlp._repair import lexicographic
from deferlp._repair.elastic import Elastic, rounded_up
from deferlp._repair.report import Move, Repair
from deferlp._solve import solve
from deferlp.fast.solver import Options
from deferlp.model.control import Control
from deferlp.model.lp import Model
from deferlp.model.numbers import Floats
from deferlp.model.result import Result, Status

LARGEST_EXACT = 30_000
"""Rows, columns and nonzeros together. Up to here exact moves take about a second, as a rule."""

MARGIN = 1e-12
"""A move from a float64 vertex is enlarged by this fraction, to cover its error."""

ROUNDOFF = 4 * 2.0**-53
"""And by this fraction of its row's |A|·|x|. A move below that is itself rounding error."""


class Search:
    """It holds the best repair so far, which is what a time limit or Ctrl-C leaves."""

    def __init__(self, model: Model, control: Control) -> None:
        self._control, self._model = control, model
        self._total = math.nan
        self._moves: tuple[Move, ...] = ()

    def run(self, weights: Floats) -> Repair:
        try:
            result = self._repaired(Elastic(self._model, weights))
        except TimeoutError:
            result = self._unsolved(Status.TIME_LIMIT)
        except KeyboardInterrupt:
            result = self._unsolved(Status.INTERRUPTED)
        seconds = self._control.seconds
        return Repair(total=self._total, moves=self._moves, model=self._model, result=result, seconds=seconds)

    def _repaired(self, elastic: Elastic) -> Result:
        least = self._solve(elastic.model, vertex=True)
        if least.status is Status.INFEASIBLE:
            return self._beyond_repair(elastic)
        if least.status is not Status.OPTIMAL:
            return self._unsolved(Status.NUMERICAL_TROUBLE)
        if (elastic.distances(least.x) <= Options.tolerance * (1 + elastic.scales(least.x))).all():
            result = self._solve(self._model)
            if result.status is not Status.INFEASIBLE:
                self._total = 0.0
                return result
        self._take(elastic, least.objective, _with_margin(elastic, least))
        if sum(self._model.shape) + self._model.A.nnz <= LARGEST_EXACT and self._take_exact(elastic, least):
            result = self._solve(self._model)
        else:
            result = self._optimum(elastic, least)
            result = replace(result, caveats=tuple(dict.fromkeys(least.caveats + result.caveats)))
        if result.status is Status.INFEASIBLE:
            self._model, self._total, self._moves = elastic.original, math.nan, ()
            return self._unsolved(Status.NUMERICAL_TROUBLE)
        return result

    def _take_exact(self, elastic: Elastic, least: Result) -> bool:
        """False if the bounds that must stay hold together only within the tolerance."""
        from deferlp.certificate.search import certify

        def proved(model: Model, start: Result | None) -> Any:
            proof = certify(model, start=start, time_limit=self._seconds_left())
            _raise_if_stopped(proof.status)
            return proof

        if (first := proved(elastic.model, least)).status is not Status.OPTIMAL:
            return False
        best = proved(elastic.with_total(first.objective), None) if self._model.c.any() else first
        x = (best if best.status is Status.OPTIMAL else first).x
        names = elastic.model.col_names[self._model.shape[1] :]
        distances = [rounded_up(x.get(name, Fraction(0))) for name in names]
        self._take(elastic, float(first.objective), np.array(distances))
        return True

    def _optimum(self, elastic: Elastic, least: Result) -> Result:
        """That of the first candidate that the simplex method confirms, or else a fresh solve."""
        for point in lexicographic.candidates(elastic, least, self._solve) if self._moves else ():
            distances, start = _with_margin(elastic, point), lexicographic.start_for(elastic, point)
            result = self._solve(elastic.moved(distances), start=start, max_iterations=0)
            if result.status is Status.OPTIMAL:
                self._take(elastic, least.objective, distances)
                return result
        return self._solve(self._model)

    def _beyond_repair(self, elastic: Elastic) -> Result:
        """A Farkas ray of the bounds that must stay is one of the whole model."""
        result = self._solve(elastic.rigid_part())
        if result.status is not Status.INFEASIBLE:
            return self._unsolved(Status.NUMERICAL_TROUBLE)
        self._total = math.inf
        return result

    def _take(self, elastic: Elastic, total: float, distances: Floats) -> None:
        self._model, self._moves, self._total = elastic.moved(distances), elastic.moves(distances), total

    def _solve(self, model: Model, **options: Any) -> Result:
        result = solve(model, time_limit=self._seconds_left(), **options)
        _raise_if_stopped(result.status)
        return result

    def _seconds_left(self) -> float:
        self._control.tick()
        return max(0, self._control.seconds_left)

    def _unsolved(self, status: Status) -> Result:
        """A result of the model's own shape, with the point of a solve that has had no time."""
        start = solve(self._model, time_limit=0)
        return replace(start, status=status, ray=None, crossed_row=None, crossed_column=None)


def _raise_if_stopped(status: Status) -> None:
    if status is Status.TIME_LIMIT:
        raise TimeoutError
    if status is Status.INTERRUPTED:
        raise KeyboardInterrupt


def _with_margin(elastic: Elastic, point: Result) -> Floats:
    distances = elastic.distances(point.x)
    noise = ROUNDOFF * elastic.scales(point.x)
    is_real = distances > noise + MARGIN * min(1, distances.max(initial=0))
    return np.where(is_real if is_real.any() else distances > 0, distances * (1 + MARGIN) + noise, 0)
