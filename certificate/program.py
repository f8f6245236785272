"""A model in integers."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from deferlp.certificate.integers import ZERO, Integers, Positions, integers, zeros
from deferlp.certificate.lifting import Quotients
from deferlp.model.exact import exact_numbers
from deferlp.model.lp import Model

Mask: TypeAlias = NDArray[np.bool_]
_Ratio: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·z with R [A -I] z = 0 and z between its bounds: the columns, then the rows' activities.

    The diagonal R, `row_scale`, clears the denominators of each row. The entries of R A go by columns.
    The bounds are numerators over `bound_denominator`, and zero where there is none.
    """

    row_of: Positions
    column_of: Positions
    entries: Integers
    row_scale: Integers
    cost: Quotients
    lower: Integers
    upper: Integers
    bound_denominator: fmpz
    has_lower: Mask
    has_upper: Mask
    is_fixed: Mask

    @classmethod
    def of(cls, model: Model) -> "Program":
        rows, columns = model.shape
        numbers = exact_numbers(model, lambda numerator, denominator: (numerator, denominator))
        row_of = model.A.indices.astype(np.intp)
        entries, row_scale = _clear_rows(numbers.data, row_of, rows)
        cost, cost_denominator = _over_one_denominator([*numbers.c, *[None] * rows])
        bounds, bound_denominator = _over_one_denominator(
            numbers.col_lower + numbers.row_lower + numbers.col_upper + numbers.row_upper
        )
        lower, upper = np.split(bounds, 2)
        has_lower = np.isfinite(np.concatenate([model.col_lower, model.row_lower]))
        has_upper = np.isfinite(np.concatenate([model.col_upper, model.row_upper]))
        return cls(
            row_of,
            np.repeat(np.arange(columns), np.diff(model.A.indptr)),
            entries,
            row_scale,
            Quotients(cost if model.sign > 0 else -cost, cost_denominator),
            lower,
            upper,
            bound_denominator,
            has_lower,
            has_upper,
            has_lower & has_upper & (lower == upper),
        )

    @property
    def columns(self) -> int:
        return len(self.lower) - len(self.row_scale)

    def widened(self, share: Fraction) -> "Program":
        """With each bound of a row moved outwards by this share of 1 + its size."""
        is_row = np.arange(len(self.lower)) >= self.columns
        top, bottom = fmpz(share.numerator), fmpz(share.denominator)
        lower, upper = self.lower * bottom, self.upper * bottom
        one = integers([self.bound_denominator])
        below, above = is_row & self.has_lower, is_row & self.has_upper
        lower[below] -= (np.abs(self.lower[below]) + one) * top
        upper[above] += (np.abs(self.upper[above]) + one) * top
        denominator, is_fixed = self.bound_denominator * bottom, self.is_fixed & ~is_row
        return replace(self, lower=lower, upper=upper, bound_denominator=denominator, is_fixed=is_fixed)

    def times(self, x: Integers, rows: Mask) -> Integers:
        """The chosen rows of R A x."""
        return self._product(self.row_of, self.column_of, x, rows)

    def transposed_times(self, y: Integers, columns: Mask) -> Integers:
        """The chosen entries of (R A)ᵀ y."""
        return self._product(self.column_of, self.row_of, y, columns)

    def _product(self, target: Positions, source: Positions, vector: Integers, wanted: Mask) -> Integers:
        used = np.flatnonzero(wanted[target] & vector.astype(bool)[source])
        sums = zeros(len(wanted))
        for first in range(0, len(used), _PRODUCTS_AT_ONCE):
            batch = used[first : first + _PRODUCTS_AT_ONCE]
            np.add.at(sums, target[batch], self.entries[batch] * vector[source[batch]])
        return sums[wanted]


_PRODUCTS_AT_ONCE = 4096
"""Each may be thousands of digits long."""


def _clear_rows(data: list[_Ratio], row_of: Positions, rows: int) -> tuple[Integers, Integers]:
    """The entries times their rows' least common denominators, and those denominators."""
    numerators, denominators = integers([ratio[0] for ratio in data]), integers([ratio[1] for ratio in data])
    fractional = np.flatnonzero(denominators != 1)
    by_row = fractional[np.argsort(row_of[fractional])]
    starts = np.searchsorted(row_of[by_row], np.arange(rows + 1)).tolist()
    listed = denominators[by_row].tolist()
    scale = integers([math.lcm(*listed[start:end]) for start, end in pairwise(starts)])
    return _as_flint(numerators * (scale[row_of] // denominators)), _as_flint(scale)


def _as_flint(values: Integers) -> Integers:
    listed = values.tolist()
    converted = {value: fmpz(value) for value in set(listed)}
    return integers([converted[value] for value in listed])


def _over_one_denominator(ratios: list[_Ratio | None]) -> Quotients:
    distinct = [ratio for ratio in set(ratios) if ratio is not None]
    common = math.lcm(*{denominator for _, denominator in distinct})
    scaled: dict[_Ratio | None, fmpz] = {ratio: fmpz(ratio[0] * (common // ratio[1])) for ratio in distinct}
    scaled[None] = ZERO
    return Quotients(integers([scaled[ratio] for ratio in ratios]), fmpz(common))
