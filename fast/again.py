"""Solving again: by the simplex method from the last answer, or afresh when that will be quicker."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deferlp.algorithm.stopping import STOPPAGES, status_after
from deferlp.fast import solver
from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Options, Outcome, embed
from deferlp.fast.prepare import Units, own_units
from deferlp.fast.problem import Problem
from deferlp.fast.simplex import Ending, Form, Place, Start, WarmSimplex, places_of, statuses_of
from deferlp.fast.verdict import Judge
from deferlp.fast.watch import Watch
from deferlp.model.lp import Model, find_crossing
from deferlp.model.result import Result, Status

STAGE = "warm simplex"


class TooSlow(Exception):
    """The simplex method has used up what a fresh solve would cost."""


class Earlier(NamedTuple):
    """A start, with the names by which it is carried to another model. Its duals are the user's."""

    start: Start
    row_names: tuple[str, ...]
    col_names: tuple[str, ...]

    @classmethod
    def of(cls, result: Result) -> "Earlier":
        places, ray = None, result.ray if result.status is Status.INFEASIBLE else None
        if result.col_basis is not None and result.row_basis is not None:
            places = places_of(result.col_basis + result.row_basis)
        x, duals = np.array(result.x, float), np.array(result.row_duals, float)
        start = Start(x, duals, places, None if ray is None else np.array(ray, float))
        return cls(start, result.row_names, result.col_names)

    def for_model(self, model: Model) -> Start:
        """A new row is basic, and a new column is not."""
        rows, columns = _sources(self.row_names, model.row_names), _sources(self.col_names, model.col_names)
        x, duals, places, ray = self.start
        if places is not None:
            of_columns, of_rows = places[: len(x)], places[len(x) :]
            places = np.concatenate(
                [
                    np.append(of_columns, np.int8(Place.ZERO))[columns],
                    np.append(of_rows, np.int8(Place.BASIC))[rows],
                ]
            )
        ray = None if ray is None else np.append(ray, 0)[rows]
        return Start(np.append(x, 0)[columns], model.sign * np.append(duals, 0)[rows], places, ray)


def _sources(old: tuple[str, ...], new: tuple[str, ...]) -> NDArray[np.intp]:
    """The old position of each new name, or one past the last."""
    if new[: len(old)] == old:
        return np.minimum(np.arange(len(new)), len(old))
    positions = {name: position for position, name in enumerate(old)}
    return np.array([positions.get(name, len(old)) for name in new], np.intp)


class Continuation:
    """What one solve leaves for the next: a basis, and its factors for as long as the matrix is the same."""

    def __init__(self, start: Result | None = None) -> None:
        self._earlier = None if start is None else Earlier.of(start)
        self._kept: tuple[Model, WarmSimplex] | None = None

    def without_factors(self) -> "Continuation":
        copy = Continuation()
        copy._earlier = self._earlier
        return copy

    def learn(self, result: Result) -> None:
        """Go on from a result that other stages found, unless it has less to offer than what is kept."""
        if result.col_basis is not None or (self._earlier is None and result.status.is_verdict):
            self._earlier, self._kept = Earlier.of(result), None

    def draft(self, model: Model, options: Options) -> solver.Draft:
        start = time.perf_counter()
        stages: tuple[str, ...] = ()
        if self._earlier is not None and not find_crossing(model):
            with single_threaded_blas(), np.errstate(all="ignore"):
                units = own_units(problem := Problem.of(model))
                outcome = self._resume(model, problem, units, options, Watch(start + options.time_limit))
                if outcome is not None:
                    result = solver.result_of(model, units, outcome, None, start)
                    return solver.Draft(
                        result, solver.is_settled(outcome), time.perf_counter() + solver.LEAST_BUDGET
                    )
            stages = (STAGE,)
        draft = solver.draft(
            model, replace(options, time_limit=start + options.time_limit - time.perf_counter())
        )
        self.learn(draft.result)
        seconds = time.perf_counter() - start
        return draft._replace(
            result=replace(draft.result, stages=(*stages, *draft.result.stages), seconds=seconds)
        )

    def _resume(
        self, model: Model, problem: Problem, units: Units, options: Options, clock: Watch
    ) -> Outcome | None:
        """None if the interior point is the better way on."""
        assert self._earlier is not None
        judge, left = Judge(units.problem, options.tolerance), 1000 + len(problem.row_lower) // 2

        def watch(pivots: int) -> None:
            nonlocal left
            clock()
            if (left := left - pivots) < 0:
                raise TooSlow

        # A simplex that is stopped has no factors, so it is put back only once it has ended.
        kept, self._kept = self._kept, None
        try:
            clock()
            if kept is not None and kept[0].A is model.A:
                simplex = kept[1]
                simplex.watch = watch
                simplex.restate(problem)
            else:
                simplex = WarmSimplex(Form.of(problem), watch)
                simplex.begin(problem, self._earlier.for_model(model))
            ending = simplex.resume()
            outcome = judged(judge, units, simplex, ending)
            if outcome is None:
                return None
            if problem.matrix.nnz <= 1000:
                outcome = outcome._replace(
                    is_ill_conditioned=embed(units.problem, options).is_ill_conditioned
                )
        except TooSlow:
            return None
        except STOPPAGES as stoppage:
            start = self._earlier.for_model(model)
            point = judge.point(start.x / units.x, start.row_duals / units.row_duals)
            return Outcome(status_after(stoppage), point, stages=(STAGE,))
        self._kept = model, simplex
        self._earlier = Earlier(
            Start(*simplex.solution(), simplex.places()), model.row_names, model.col_names
        )
        return outcome


def judged(judge: Judge, units: Units, simplex: WarmSimplex, ending: Ending) -> Outcome | None:
    """None unless the errors allow the verdict. A ray must be beyond doubt as well."""
    x, duals = simplex.solution()
    point = judge.point(x / units.x, duals / units.row_duals)
    if ending.status is Status.OPTIMAL and point.error <= judge.tolerance:
        basis = statuses_of(simplex.places())
        return Outcome(
            ending.status,
            point,
            0,
            None,
            basis[len(x) :],
            basis[: len(x)],
            not point.doubt <= 1,
            stages=(STAGE,),
        )
    if ending.status is Status.INFEASIBLE:
        ray = judge.infeasibility(simplex.farkas_ray(ending.variable) / units.row_duals)
    elif ending.status is Status.UNBOUNDED:
        found = Judge(judge.problem.without_objective(), judge.tolerance).point(point.x, 0 * duals)
        if not (found.error <= judge.tolerance and found.doubt <= 1):
            return None
        ray = judge.unboundedness(simplex.improving_ray(ending.variable) / units.x)
    else:
        return None
    if not (ray.error <= judge.tolerance and ray.doubt <= 1):
        return None
    return Outcome(ending.status, point, ray=ray.values, stages=(STAGE,))
