"""Solving again: by the simplex method from the last answer, or afresh when that will be quicker."""

import time
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from deferlp.algorithm.stopping import STOPPAGES, status_after
from deferlp.fast import solver
from deferlp.fast.again.earlier import Earlier
from deferlp.fast.again.factored import STAGE, Factored
from deferlp.fast.again.survey import Survey, TooSlow
from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Options, Outcome
from deferlp.model.lp import Model, find_crossing
from deferlp.model.result import Result

__all__ = ["STAGE", "Continuation", "Earlier"]

UNTHREADED = 5000
"""BLAS starts no threads for vectors this short, and holding it to one would cost as much as a few pivots."""


class Continuation:
    """What one solve leaves for the next: a basis, and its factors for as long as the matrix is the same."""

    def __init__(self, start: Result | Earlier | None = None) -> None:
        self._earlier = Earlier.of(start) if isinstance(start, Result) else start
        self._factored: Factored | None = None
        self._survey = Survey()

    @property
    def pivots(self) -> int:
        """Those that led to the factors that are kept."""
        return 0 if self._factored is None else self._factored.pivots

    def without_factors(self) -> "Continuation":
        return Continuation(self._earlier)

    def learn(self, result: Result) -> None:
        """Go on from a result that other stages found, unless it has less to offer than what is kept."""
        if result.col_basis is not None or (self._earlier is None and result.status.is_verdict):
            self._earlier, self._factored = Earlier.of(result), None

    def draft(self, model: Model, options: Options) -> solver.Draft:
        start = time.perf_counter()
        deadline = start + options.time_limit
        stages: tuple[str, ...] = ()
        if self._earlier is not None and not find_crossing(model):
            is_small = sum(model.shape) < UNTHREADED
            with nullcontext() if is_small else single_threaded_blas(), np.errstate(all="ignore"):
                if draft := self._resumed(self._earlier, model, options, start):
                    return draft
            stages = (STAGE,)
        draft = solver.draft(model, replace(options, time_limit=deadline - time.perf_counter()))
        self.learn(result := draft.result)
        seconds = time.perf_counter() - start
        return draft._replace(result=replace(result, stages=(*stages, *result.stages), seconds=seconds))

    def _resumed(self, earlier: Earlier, model: Model, options: Options, start: float) -> solver.Draft | None:
        """None if the interior point is the better way on."""
        # A simplex that is stopped has no factors, so it is put back only once it has ended.
        factored, self._factored = self._factored, None
        if factored is None or not factored.take(model):
            factored = Factored(model, earlier.for_model(model))
        try:
            outcome = factored.solve(self._survey, options, start + options.time_limit)
            if outcome is None:
                return None
            self._factored = factored
        except TooSlow:
            return None
        except STOPPAGES as stoppage:
            outcome = Outcome(status_after(stoppage), factored.point(options), stages=(STAGE,))
        reached = factored.start._replace(row_duals=model.sign * factored.start.row_duals)
        self._earlier = Earlier(reached, model.row_names, model.col_names)
        result = solver.result_of(model, factored.units, outcome, None, start)
        budget = max(solver.LEAST_BUDGET, solver.BUDGET_PER_SECOND * result.seconds)
        return solver.Draft(result, solver.is_settled(outcome), time.perf_counter() + budget)
