"""A basis with its factors, its basic solution, and how far that is from optimal."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.problem import Floats, Indices
from deferlp.fast.simplex._pivoting import Pivoting
from deferlp.fast.simplex.form import Form, Place, Places

TOLERANCE = 1e-9
"""By how much a bound or the sign of a reduced cost may be violated, beyond the rounding error."""
ROUNDING = 4e-15
"""The relative error that is expected of a sum, with a margin."""
_SINGULAR_PIVOT = 1e-11
_CANDIDATES_PER_ROW = 3
"""More columns than this for each row would add fill to a first basis, and hardly any rank."""
_ROWS_PER_KEPT_UPDATE, _KEPT_UPDATES = 200, 100
"""With so few updates, a large basis is as good as freshly factored."""


class Basis:
    """A basis of one matrix, under costs and bounds that may be shifted.

    `watch` is called every few hundredths of a second with the number of pivots since, and may raise to stop
    the work.
    """

    def __init__(self, form: Form, watch: Callable[[int], None]) -> None:
        self.form = form
        self.watch, self._reported = watch, 0
        self._rows, self._size = form.matrix.shape
        self._columns = self._size - self._rows
        self._jitter = jitter = _scattered(self._size)
        self._signs = 2 * jitter[: self._rows] - np.where(jitter[: self._rows] < 1.5, 4, 2)
        self._kernel = kernel = Pivoting(form.matrix, _CANDIDATES_PER_ROW * self._rows)
        self.x, self.reduced = np.asarray(kernel.x), np.asarray(kernel.reduced)
        self._cost, self._weight = np.asarray(kernel.cost), np.asarray(kernel.weight)
        self._lower, self._upper = np.asarray(kernel.lower), np.asarray(kernel.upper)
        self._primal_tolerance = np.asarray(kernel.primal_tolerance)
        self._dual_tolerance = np.asarray(kernel.dual_tolerance)
        self._position: Indices = np.asarray(kernel.position)
        self._primal_tolerance[:] = self._dual_tolerance[:] = self._tolerance = TOLERANCE

    @property
    def pivots(self) -> int:
        return self._kernel.pivots

    def places(self) -> Places:
        """The basis. A fixed variable counts as being at the bound on which its reduced cost leans."""
        lower, upper = self.form.lower, self.form.upper
        at_upper = np.where(lower == upper, self.reduced < 0, upper - self.x < self.x - lower)
        places = np.where(at_upper, np.int8(Place.UPPER), np.int8(Place.LOWER))
        places[np.isinf(lower) & np.isinf(upper)] = Place.ZERO
        places[self._position >= 0] = Place.BASIC
        return places

    def is_feasible(self) -> bool:
        return not self._primal_violations().any()

    def is_dual_feasible(self) -> bool:
        return not self._dual_violations().any()

    def solution(self) -> tuple[Floats, Floats]:
        """The problem's own values and row duals."""
        form, columns = self.form, self._columns
        duals = self.reduced[columns:] * form.cost_unit / form.unit[columns:]
        return self.x[:columns] * form.unit[:columns], duals

    def start_at_basis(self, places: Places) -> None:
        form = self.form
        self.x[:] = np.select([places == Place.LOWER, places == Place.UPPER], [form.lower, form.upper])
        self._choose(indices(places == Place.BASIC))

    def settle(self, places: Places) -> None:
        """Go to a basis and compute its solution, optimal or not."""
        self.start_at_basis(places)
        self._remove_shifts()
        self._refresh()

    def solve(self, by_row: Floats) -> Floats:
        """The z with matrix·z = by_row that is zero outside the basis."""
        return self._kernel.solve(by_row)

    def solve_transposed(self, by_variable: Floats) -> Floats:
        """The y for which matrixᵀ·y has the given entries at the basic variables."""
        return self._kernel.solve_transposed(by_variable)

    def _set_tolerance(self, tolerance: float) -> None:
        self._primal_tolerance += tolerance - self._tolerance
        self._dual_tolerance += tolerance - self._tolerance
        self._tolerance = tolerance

    def _remove_shifts(self) -> None:
        form = self.form
        self._cost[:], self._lower[:], self._upper[:] = form.cost, form.lower, form.upper
        self._clip()

    def _clip(self) -> None:
        np.minimum(np.maximum(self.x, self._lower), self._upper, out=self.x)

    def _report(self) -> None:
        self.watch(self.pivots - self._reported)
        self._reported = self.pivots

    def _choose(self, candidates: Indices, smallest_pivot: float = _SINGULAR_PIVOT) -> None:
        self._report()
        with single_threaded_blas():
            self._kernel.factor(candidates, smallest_pivot, self._report)

    def _factor(self) -> None:
        self._choose(indices(self._position >= 0))

    def _refresh(self) -> None:
        """Compute the basic solution from sound factors, and estimate the rounding error of each entry."""
        kernel = self._kernel
        if kernel.is_worn or kernel.updates > min(self._rows // _ROWS_PER_KEPT_UPDATE, _KEPT_UPDATES):
            self._factor()
        kernel.refresh(self._signs, self._tolerance, ROUNDING)

    def _primal_errors(self) -> Floats:
        errors: Floats = np.maximum(self._lower - self.x, self.x - self._upper)
        return errors

    def _dual_errors(self) -> Floats:
        movable = np.where(self.reduced > 0, self.x > self._lower, self.x < self._upper)
        errors: Floats = movable * np.abs(self.reduced)
        return errors

    def _primal_violations(self) -> NDArray[np.bool_]:
        return self._primal_errors() > self._primal_tolerance

    def _dual_violations(self) -> NDArray[np.bool_]:
        return self._dual_errors() > self._dual_tolerance

    def _stranded(self) -> Indices:
        """The variables that are nonbasic between their bounds, but for free ones at zero."""
        free_at_zero = np.isinf(self._lower) & np.isinf(self._upper) & (self.x == 0)
        return indices((self._position < 0) & (self.x > self._lower) & (self.x < self._upper) & ~free_at_zero)


def indices(chosen: NDArray[np.bool_]) -> Indices:
    return chosen.nonzero()[0].astype(np.int32)


def _scattered(count: int) -> Floats:
    """Numbers between 1 and 2 without a pattern, from the bits of a hash."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits ^= bits >> np.uint64(31)
    return 1 + bits * np.uint64(0xD6E8FEB86659FD93) / 2.0**64
