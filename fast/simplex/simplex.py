"""From a basis to an optimal one, by the dual and the primal simplex method."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deferlp.fast.simplex._pivoting import Stop
from deferlp.fast.simplex.basis import TOLERANCE, indices
from deferlp.fast.simplex.form import Places
from deferlp.fast.simplex.pushes import Pushes
from deferlp.model.result import Status

_FINE_TOLERANCE, _FINE_PIVOTS = 1e-13, 200
"""An optimal basis is polished to this tolerance, if so many pivots can do it."""
_ROUGH_TOLERANCE = 1e-7
"""A basis within this is a refuge: it is returned to if the way on leads among nearly singular bases."""
_STUMBLES, _STRIDE = 30, 3
"""That is so once the factors have been worn out so many times in one run, each time by so few updates."""
_PERTURBATION = 1000
"""The shift that breaks ties in a stall, in tolerances. It is taken back, and smaller in each later round."""
_ROUNDS = 12
"""Of dual and then primal steps. One or two are the rule."""
_PIVOTS_PER_VARIABLE, _SPARE_PIVOTS = 20, 1000
"""More than this is cycling."""


class Ending(NamedTuple):
    """How the simplex method ended."""

    status: Status
    variable: int = -1
    """If infeasible, the basic variable that cannot reach its bound. If unbounded, the one to move."""


class Simplex(Pushes):
    """Start it at a point, a vertex or a basis, and then `optimise`."""

    _refuge: Places | None = None
    _refuge_error = _ROUGH_TOLERANCE

    def optimise(self) -> Ending:
        """Find an optimal basis, or one that shows why there is none."""
        self._refuge, self._refuge_error = None, _ROUGH_TOLERANCE
        ending = self._alternate(_PIVOTS_PER_VARIABLE * self._size + _SPARE_PIVOTS)
        if ending.status == Status.OPTIMAL:
            self._polish()
        elif not ending.status.is_verdict and self._refuge is not None:
            self.settle(self._refuge)
        self._report()
        return ending

    def _polish(self) -> None:
        self._set_tolerance(_FINE_TOLERANCE)
        if not (self.is_feasible() and self.is_dual_feasible()):
            self._refuge, self._refuge_error = self.places(), self._error()
            if self._alternate(_FINE_PIVOTS).status != Status.OPTIMAL:
                self.settle(self._refuge)
        self._set_tolerance(TOLERANCE)

    def _note_refuge(self) -> None:
        """Remember the basis, which has no shifts, if it is the nearest to optimal so far."""
        if (error := self._error()) < self._refuge_error and not len(self._stranded()):
            self._refuge, self._refuge_error = self.places(), error

    def _error(self) -> float:
        return float(np.maximum(self._primal_errors(), self._dual_errors()).max(initial=0))

    def _alternate(self, max_pivots: int) -> Ending:
        """Take dual and primal steps in turn until the basis is optimal without any shift."""
        last_pivot = self.pivots + max_pivots
        for round_ in range(_ROUNDS):
            self._remove_shifts()
            self._refresh()
            perturbation = _PERTURBATION * self._tolerance / 2**round_
            if not np.isfinite(self.x.sum() + self.reduced.sum()):
                break
            if not self.is_feasible():
                self._note_refuge()
                ending = self._run(True, perturbation, last_pivot)
                if ending is None:
                    self._cost[:] = self.form.cost
                    self._refresh()
                    ending = self._run_primal(perturbation, last_pivot)
            elif not self.is_dual_feasible():
                ending = self._run_primal(perturbation, last_pivot)
            elif len(stranded := self._stranded()):
                self._push(stranded, dual=False)
                continue
            else:
                return Ending(Status.OPTIMAL)
            if ending is not None:
                return ending
        return Ending(Status.NUMERICAL_TROUBLE)

    def _run_primal(self, perturbation: float, last_pivot: int) -> Ending | None:
        self._note_refuge()
        return self._run(False, perturbation, last_pivot)

    def _run(self, dual: bool, perturbation: float, last_pivot: int) -> Ending | None:
        """Remove primal violations by dual steps, or dual ones by primal steps. None if that works."""
        self._weight[:], self._kernel.leeway = 1, perturbation
        if dual:
            self._shift_costs(self._dual_violations(), perturbation)
        stumbles = 0
        for _ in range(last_pivot):
            stop = self._kernel.run_simplex(dual)
            if stop == Stop.FINISHED:
                return None
            if stop == Stop.RAY:
                return Ending(Status.INFEASIBLE if dual else Status.UNBOUNDED, self._kernel.ray_variable)
            if self.pivots > last_pivot:
                break
            self._report()
            if self._kernel.is_worn:
                stumbles += self._kernel.updates <= _STRIDE
                if stumbles > _STUMBLES and self._refuge is not None:
                    return Ending(Status.NUMERICAL_TROUBLE)
                self._refresh()
                if dual:
                    self._shift_costs(self._dual_violations(), perturbation)
            if stop == Stop.STALLED and dual:
                self._shift_costs((self._position < 0) & (np.abs(self.reduced) < perturbation), perturbation)
            elif stop == Stop.STALLED:
                self._shift_bounds(perturbation)
        return Ending(Status.ITERATION_LIMIT)

    def _shift_costs(self, chosen: NDArray[np.bool_], margin: float) -> None:
        """Give the chosen nonbasic variables small reduced costs of the right sign, all different."""
        j = indices(chosen & (self._lower < self._upper))
        sign = (self.x[j] == self._lower[j]).astype(float) - (self.x[j] == self._upper[j])
        wanted = sign * self._jitter[j] * (margin + self._dual_tolerance[j])
        self._cost[j] += wanted - self.reduced[j]
        self.reduced[j] = wanted

    def _shift_bounds(self, margin: float) -> None:
        """Move the bounds that basic variables touch away from them, by amounts that all differ."""
        j = indices(self._position >= 0)
        room = self._jitter[j] * (margin + self._primal_tolerance[j])
        self._lower[j] = np.minimum(self._lower[j], self.x[j] - room)
        self._upper[j] = np.maximum(self._upper[j], self.x[j] + room)
