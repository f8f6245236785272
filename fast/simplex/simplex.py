"""From an interior point to a basis by pushes, and from a basis to an optimal one by the simplex method."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deferlp.fast.newton import single_threaded_blas
from deferlp.fast.problem import Floats, Indices
from deferlp.fast.simplex._pivoting import Pivoting, Stop
from deferlp.fast.simplex.form import Form, Place, Places
from deferlp.model.result import Status

_TOLERANCE = 1e-9
"""By how much a bound or the sign of a reduced cost may be violated, beyond the rounding error."""
_FINE_TOLERANCE, _FINE_PIVOTS = 1e-13, 200
"""An optimal basis is polished to this tolerance, if so many pivots can do it."""
_ROUNDING = 4e-15
"""The relative error that is expected of a sum, with a margin."""
_PERTURBATION = 1000
"""The shift that breaks ties in a stall, in tolerances. It is taken back, and smaller in each later round."""
_ROUNDS = 12
"""Of dual and then primal steps. One or two are the rule."""
_PIVOTS_PER_VARIABLE, _SPARE_PIVOTS = 20, 1000
"""More than this is cycling."""
_SINGULAR_PIVOT = 1e-11
_STARTING_PIVOT = 1e-3
"""A column with no larger pivot is left out of the first basis, to enter by a ratio test if it must."""
_CANDIDATES_PER_ROW = 3
"""More columns than this for each row would add fill, and hardly any rank."""
_LARGEST_INVERSE_ENTRY = 1e6
"""A first basis whose inverse has a larger entry gives up a column for a slack."""
_CONDITION_REPAIRS = 200


class Ending(NamedTuple):
    """How the simplex method ended."""

    status: Status
    variable: int = -1
    """If infeasible, the basic variable that cannot reach its bound. If unbounded, the one to move."""


class Simplex:
    """A basis of one matrix, under costs and bounds that may be replaced.

    `watch` is called between batches of pivots with their number, and may raise to stop the work.
    """

    def __init__(self, form: Form, watch: Callable[[int], None]) -> None:
        self.form = form
        self._watch, self._reported = watch, 0
        self._rows, self._size = form.matrix.shape
        self._jitter = _scattered(self._size)
        self._signs = np.where(self._jitter < 1.5, 1 - 2 * self._jitter, 2 * self._jitter - 2)[: self._rows]
        self._kernel = kernel = Pivoting(form.matrix, _CANDIDATES_PER_ROW * self._rows)
        self.x, self.reduced = np.asarray(kernel.x), np.asarray(kernel.reduced)
        self._cost, self._weight = np.asarray(kernel.cost), np.asarray(kernel.weight)
        self._lower, self._upper = np.asarray(kernel.lower), np.asarray(kernel.upper)
        self._primal_tolerance = np.asarray(kernel.primal_tolerance)
        self._dual_tolerance = np.asarray(kernel.dual_tolerance)
        self._position: Indices = np.asarray(kernel.position)
        self._primal_tolerance[:] = self._dual_tolerance[:] = self._tolerance = _TOLERANCE

    @property
    def pivots(self) -> int:
        return self._kernel.pivots

    def places(self) -> Places:
        """The basis. A fixed variable counts as being at the bound on which its reduced cost leans."""
        lower, upper = self.form.lower, self.form.upper
        at_upper = np.where(lower == upper, self.reduced < 0, upper - self.x < self.x - lower)
        places = np.where(at_upper, Place.UPPER, Place.LOWER).astype(np.int8)
        places[np.isinf(lower) & np.isinf(upper)] = Place.ZERO
        places[self._position >= 0] = Place.BASIC
        return places

    def start_at_basis(self, places: Places) -> None:
        form = self.form
        self.x[:] = np.select([places == Place.LOWER, places == Place.UPPER], [form.lower, form.upper])
        self._choose(_indices(places == Place.BASIC))

    def start_at_vertex(self, x: Floats, basic: NDArray[np.bool_]) -> None:
        """Take a point of the problem with its basis, which may leave variables between their bounds."""
        self._move_to(x)
        nearest = np.where(self._upper - self.x < self.x - self._lower, self._upper, self._lower)
        np.copyto(self.x, nearest, where=np.abs(self.x - nearest) <= _TOLERANCE)
        self._choose(_indices(basic))

    def solve(self, by_row: Floats) -> Floats:
        """The z with matrix·z = by_row that is zero outside the basis."""
        return self._kernel.solve(by_row)

    def solve_transposed(self, by_variable: Floats) -> Floats:
        """The y for which matrixᵀ·y has the given entries at the basic variables."""
        return self._kernel.solve_transposed(by_variable)

    def start_at_point(self, x: Floats, row_duals: Floats) -> None:
        """Find a basis near a point of the problem, which is optimal if the point is."""
        form = self.form
        columns = self._size - self._rows
        self._move_to(x)
        duals = _tamed(row_duals * form.unit[columns:] / form.cost_unit)
        self.reduced[:] = form.cost - duals @ form.matrix
        freedom = self._make_complementary()
        inside = _indices((self.x > form.lower) & (self.x < form.upper))
        inside = inside[np.argsort(-freedom[inside], kind="stable")]
        self._choose(inside, _STARTING_PIVOT)
        self._repair_condition()
        leaning = _indices((self._position >= 0) & (self.reduced != 0))
        self._push(leaning[np.argsort(freedom[leaning], kind="stable")], dual=True)
        self._push(inside, dual=False)

    def solution(self) -> tuple[Floats, Floats]:
        """The problem's own values and row duals."""
        form, columns = self.form, self._size - self._rows
        return (self.x * form.unit)[:columns], (self.reduced * form.cost_unit / form.unit)[columns:]

    def settle(self) -> None:
        """Compute the basic solution under the form's own costs and bounds, optimal or not."""
        self.start_at_basis(self.places())
        self._remove_shifts()
        self._refresh()

    def _move_to(self, x: Floats) -> None:
        columns = self._size - self._rows
        self._remove_shifts()
        self.x[:columns], self.x[columns:] = _tamed(x / self.form.unit[:columns]), 0
        self.x[columns:] = self.form.matrix @ self.x

    def _make_complementary(self) -> Floats:
        """Put each variable on a bound, or zero its reduced cost. Returns the ratio of the two distances."""
        x, reduced, lower, upper = self.x, self.reduced, self._lower, self._upper
        np.clip(x, lower, upper, out=x)
        bound = np.where(reduced > 0, lower, upper)
        distance = np.abs(x - bound)
        rests = distance <= np.abs(reduced)
        freedom: Floats = np.minimum(x - lower, upper - x) / (np.abs(reduced) + _ROUNDING)
        x[rests] = bound[rests]
        reduced[~rests] = 0
        return freedom

    def _repair_condition(self) -> None:
        """Good pivots can still make a bad basis: look for a huge entry of the inverse, and pivot on it."""
        for _ in range(_CONDITION_REPAIRS if self._rows else 0):
            solution = np.abs(self._kernel.solve(self._signs))
            variable = int(np.argmax(solution))
            if solution[variable] <= _LARGEST_INVERSE_ENTRY:
                break
            inverse_row = np.abs(self._kernel.solve_transposed(np.eye(1, self._size, variable)[0]))
            row = int(np.argmax(inverse_row))
            if inverse_row[row] <= _LARGEST_INVERSE_ENTRY:
                break
            self._kernel.trade_for_slack(variable, row)
            self._tend()
        if self._kernel.updates:
            self._factor()

    def _push(self, variables: Indices, *, dual: bool) -> None:
        while len(variables):
            self._tend()
            variables = variables[self._kernel.push(variables, dual) :]

    def _tend(self) -> None:
        self._report()
        if self._kernel.is_worn:
            self._factor()

    def optimise(self) -> Ending:
        """Find an optimal basis, or one that shows why there is none."""
        ending = self._alternate(_PIVOTS_PER_VARIABLE * self._size + _SPARE_PIVOTS)
        if ending.status == Status.OPTIMAL:
            self._polish()
        self._report()
        return ending

    def _polish(self) -> None:
        self._set_tolerance(_FINE_TOLERANCE)
        if self._primal_violations().any() or self._dual_violations().any():
            places = self.places()
            if self._alternate(_FINE_PIVOTS).status != Status.OPTIMAL:
                self.start_at_basis(places)
                self._remove_shifts()
                self._refresh()
        self._set_tolerance(_TOLERANCE)

    def _set_tolerance(self, tolerance: float) -> None:
        self._primal_tolerance += tolerance - self._tolerance
        self._dual_tolerance += tolerance - self._tolerance
        self._tolerance = tolerance

    def _alternate(self, max_pivots: int) -> Ending:
        """Take dual and primal steps in turn until the basis is optimal without any shift."""
        last_pivot = self.pivots + max_pivots
        for round_ in range(_ROUNDS):
            self._remove_shifts()
            self._refresh()
            perturbation = _PERTURBATION * self._tolerance / 2**round_
            if not np.isfinite(self.x.sum() + self.reduced.sum()):
                break
            if self._primal_violations().any():
                ending = self._run(True, perturbation, last_pivot)
                if ending is None:
                    self._cost[:] = self.form.cost
                    self._refresh()
                    ending = self._run(False, perturbation, last_pivot)
            elif self._dual_violations().any():
                ending = self._run(False, perturbation, last_pivot)
            elif len(stranded := self._stranded()):
                self._push(stranded, dual=False)
                continue
            else:
                return Ending(Status.OPTIMAL)
            if ending is not None:
                return ending
        return Ending(Status.NUMERICAL_TROUBLE)

    def _run(self, dual: bool, perturbation: float, last_pivot: int) -> Ending | None:
        """Remove primal violations by dual steps, or dual ones by primal steps. None if that works."""
        self._weight[:] = 1
        if dual:
            self._shift_costs(self._dual_violations(), perturbation)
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
        j = _indices(chosen & (self._lower < self._upper))
        sign = (self.x[j] == self._lower[j]).astype(float) - (self.x[j] == self._upper[j])
        wanted = sign * self._jitter[j] * (margin + self._dual_tolerance[j])
        self._cost[j] += wanted - self.reduced[j]
        self.reduced[j] = wanted

    def _shift_bounds(self, margin: float) -> None:
        """Move the bounds that basic variables touch away from them, by amounts that all differ."""
        j = _indices(self._position >= 0)
        room = self._jitter[j] * (margin + self._primal_tolerance[j])
        self._lower[j] = np.minimum(self._lower[j], self.x[j] - room)
        self._upper[j] = np.maximum(self._upper[j], self.x[j] + room)

    def _remove_shifts(self) -> None:
        form = self.form
        self._cost[:], self._lower[:], self._upper[:] = form.cost, form.lower, form.upper
        np.clip(self.x, form.lower, form.upper, out=self.x)

    def _report(self) -> None:
        self._watch(self.pivots - self._reported)
        self._reported = self.pivots

    def _choose(self, candidates: Indices, smallest_pivot: float = _SINGULAR_PIVOT) -> None:
        self._report()
        with single_threaded_blas():
            self._kernel.factor(candidates, smallest_pivot, self._report)

    def _factor(self) -> None:
        self._choose(_indices(self._position >= 0))

    def _refresh(self) -> None:
        """Compute the basic solution from fresh factors, and estimate the rounding error of each entry."""
        if self._kernel.updates:
            self._factor()
        self._kernel.refresh(self._signs, self._tolerance, _ROUNDING)

    def _primal_violations(self) -> NDArray[np.bool_]:
        violation: Floats = np.maximum(self._lower - self.x, self.x - self._upper)
        return violation > self._primal_tolerance

    def _dual_violations(self) -> NDArray[np.bool_]:
        movable = np.where(self.reduced > 0, self.x > self._lower, self.x < self._upper)
        violation: Floats = movable * np.abs(self.reduced)
        return violation > self._dual_tolerance

    def _stranded(self) -> Indices:
        """The variables that a singular basis has left nonbasic between their bounds."""
        free_at_zero = np.isinf(self._lower) & np.isinf(self._upper) & (self.x == 0)
        return _indices(
            (self._position < 0) & (self.x > self._lower) & (self.x < self._upper) & ~free_at_zero
        )


def stop_at(deadline: float) -> Callable[[int], None]:
    """A `watch` that raises `TimeoutError` once `time.perf_counter` passes the deadline."""

    def watch(_pivots: int) -> None:
        if time.perf_counter() > deadline:
            raise TimeoutError

    return watch


def _indices(chosen: NDArray[np.bool_]) -> Indices:
    return np.flatnonzero(chosen).astype(np.int32)


def _scattered(count: int) -> Floats:
    """Numbers between 1 and 2 without a pattern, from the bits of a hash."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits ^= bits >> np.uint64(31)
    return 1 + bits * np.uint64(0xD6E8FEB86659FD93) / 2.0**64


def _tamed(values: Floats) -> Floats:
    """A failed interior solve may leave values that are huge or not numbers: they say nothing."""
    return np.where(np.abs(values) < 1 / _ROUNDING**2, values, 0)
