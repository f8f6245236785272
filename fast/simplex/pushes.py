"""From an interior point to a basis, by pushes."""

import numpy as np
from numpy.typing import NDArray

from deferlp.fast.problem import Floats, Indices
from deferlp.fast.simplex.basis import TOLERANCE, Basis, indices

_ROUNDING = 4e-15
"""A reduced cost this small says nothing."""
_STARTING_PIVOT = 1e-3
"""A column with no larger pivot is left out of the first basis, to enter by a ratio test if it must."""
_LARGEST_INVERSE_ENTRY = 1e6
"""A first basis whose inverse has a larger entry gives up a column for a slack."""
_CONDITION_REPAIRS = 200
_CROWD = 3
"""With more pushes than this for each row, the basis is replaced in any order. Long columns then go first,
while the inverse is sparse, and short ones are left to make the last basis."""


class Pushes(Basis):
    def start_at_point(self, x: Floats, row_duals: Floats) -> None:
        """Find a basis near a point of the problem, which is optimal if the point is."""
        form = self.form
        self._move_to(x)
        duals = _tamed(row_duals * form.unit[self._columns :] / form.cost_unit)
        self._kernel.price_with(duals)
        freedom = self._make_complementary()
        inside = indices((self.x > form.lower) & (self.x < form.upper))
        self._choose(_sorted(inside, -freedom), _STARTING_PIVOT)
        self._repair_condition()
        # Short pushes go first: they are the least likely to need a pivot, and pivots make the others dearer.
        leaning = indices((self._position >= 0) & (self.reduced != 0))
        self._push(_sorted(leaning, np.abs(self.reduced)), dual=True)
        inside = inside[self._position[inside] < 0]
        inside = _sorted(inside, np.minimum(self.x - self._lower, self._upper - self.x))
        if len(inside) > _CROWD * self._rows:
            inside = _sorted(inside, -np.diff(form.matrix.indptr).astype(float))
        self._push(inside, dual=False)

    def start_at_vertex(self, x: Floats, basic: NDArray[np.bool_]) -> None:
        """Take a point of the problem with its basis, which may leave variables between their bounds."""
        self._move_to(x)
        nearest = np.where(self._upper - self.x < self.x - self._lower, self._upper, self._lower)
        np.copyto(self.x, nearest, where=np.abs(self.x - nearest) <= TOLERANCE)
        self._choose(indices(basic))

    def _move_to(self, x: Floats) -> None:
        self._remove_shifts()
        self._kernel.move_to(np.ascontiguousarray(x, np.float64), self.form.unit)

    def _make_complementary(self) -> Floats:
        """Put each variable on a bound, or zero its reduced cost. Returns the ratio of the two distances."""
        x, reduced, lower, upper = self.x, self.reduced, self._lower, self._upper
        self._clip()
        bound = np.where(reduced > 0, lower, upper)
        rests = np.abs(x - bound) <= np.abs(reduced)
        freedom: Floats = np.minimum(x - lower, upper - x) / (np.abs(reduced) + _ROUNDING)
        np.copyto(x, bound, where=rests)
        reduced[~rests] = 0
        return freedom

    def _repair_condition(self) -> None:
        """Good pivots can still make a bad basis: look for a huge entry of the inverse, and pivot on it."""
        for _ in range(_CONDITION_REPAIRS if self._rows else 0):
            solution = np.abs(self.solve(np.asarray(self._kernel.signs)))
            variable = int(solution.argmax())
            if solution[variable] <= _LARGEST_INVERSE_ENTRY:
                return
            inverse_row = np.abs(self.solve_transposed(np.eye(1, self._size, variable)[0]))
            row = int(inverse_row.argmax())
            if inverse_row[row] <= _LARGEST_INVERSE_ENTRY:
                return
            self._kernel.trade_for_slack(variable, row)
            self._tend()

    def _push(self, variables: Indices, *, dual: bool) -> None:
        self._kernel.leeway = 0
        while len(variables):
            self._tend()
            variables = variables[self._kernel.push(variables, dual) :]

    def _tend(self) -> None:
        self._report()
        if self._kernel.is_worn:
            self._factor()


def _sorted(variables: Indices, keys: Floats) -> Indices:
    return variables[keys[variables].argsort(kind="stable")]


def _tamed(values: Floats) -> Floats:
    """A failed interior solve may leave values that are huge or not numbers: they say nothing."""
    return np.where(np.abs(values) < 1 / _ROUNDING**2, values, 0)
