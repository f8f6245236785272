"""Solving again: by the simplex method from the last answer, or afresh when that will be quicker."""

from contextlib import nullcontext

import numpy as np

from deferlp.algorithm.stopping import STOPPAGES, status_after
from deferlp.fast import solver
from deferlp.fast.again.earlier import Earlier
from deferlp.fast.again.factored import Factored, share_bounds
from deferlp.fast.again.survey import Survey
from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Options, Outcome
from deferlp.model.control import Control, Stage
from deferlp.model.lp import Model, find_crossing
from deferlp.model.result import Result

__all__ = ["Continuation", "Earlier", "Survey"]

UNTHREADED = 5000
"""BLAS starts no threads for vectors this short, and holding it to one would cost as much as a few pivots."""


class Continuation:
    """What one solve leaves for the next: a basis, and its factors for as long as the matrix is the same."""

    _conflicting: Model | None = None

    def __init__(self, start: Result | Earlier | None = None) -> None:
        self._earlier = Earlier.of(start) if isinstance(start, Result) else start
        self._factored: Factored | None = None
        self._survey = Survey()

    @classmethod
    def at_slacks(cls, model: Model) -> "Continuation":
        """For a first solve, which begins with the simplex method if that tends to be quicker."""
        return cls(Earlier.at_slacks(model))

    def without_factors(self) -> "Continuation":
        return Continuation(self._earlier)

    def note_conflict(self, model: Model) -> None:
        """Its bounds conflict within the tolerance, whatever the costs become."""
        self._conflicting = model

    def has_conflict(self, model: Model) -> bool:
        known = self._conflicting
        return known is not None and known.A is model.A and share_bounds(known, model)

    def learn(self, result: Result) -> None:
        """Go on from a result that other stages found, unless it has less to offer than what is kept."""
        if result.col_basis is not None or (self._earlier is None and result.status.is_verdict):
            self._earlier, self._factored = Earlier.of(result), None

    def solve(self, model: Model, options: Options, control: Control, done: int = 0) -> Result:
        """As `solver.solve`."""
        if self._earlier is not None and not find_crossing(model):
            control.note(Stage.WARM_SIMPLEX.value)
            is_small = sum(model.shape) < UNTHREADED
            with nullcontext() if is_small else single_threaded_blas(), np.errstate(all="ignore"):
                if result := self._resumed(self._earlier, model, options, control, done):
                    return result
        self.learn(result := solver.solve(model, options, control, done))
        return result

    def _resumed(
        self, earlier: Earlier, model: Model, options: Options, control: Control, done: int
    ) -> Result | None:
        """None if the interior point is the better way on."""
        # A simplex that is stopped has no factors, so it is put back only once it has ended.
        factored, self._factored = self._factored, None
        if factored is None or not factored.take(model):
            factored = Factored(model, earlier.for_model(model))
        try:
            outcome = factored.solve(self._survey, options, control)
            if outcome is None:
                return None
            self._factored = factored
        except STOPPAGES as stoppage:
            outcome = Outcome(status_after(stoppage), factored.point(options))
        reached = factored.start._replace(row_duals=model.sign * factored.start.row_duals)
        self._earlier = Earlier(reached, model.row_names, model.col_names)
        outcome = outcome._replace(iterations=done) if done else outcome
        return solver.result_of(model, factored.units, outcome, None, control)
