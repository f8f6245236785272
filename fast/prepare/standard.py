"""The scaled problem with equations only, on which the embedding is built."""

from dataclasses import dataclass

import numpy as np

from deferlp.fast.columns import Columns
from deferlp.fast.prepare._scaling import scale_factors, scaled_columns
from deferlp.fast.problem import Floats, Indices, Problem


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise cost·x + offset with matrix·x = rhs, x[:len(lower)] ≥ lower and x[:len(upper)] ≤ upper.

    Each inequality has a slack column, and a column with only an upper bound is negated. So the boxed
    columns come first, then those with a lower bound, then the free ones. Fixed columns and free rows
    are gone. Bounds are not shifted to zero, since a far one would take the digits of x with it.
    """

    cost: Floats
    matrix: Columns
    rhs: Floats
    lower: Floats
    upper: Floats
    offset: float
    rows: Indices
    """The problem's row behind each row."""
    columns: Indices
    """The problem's column behind each column; the slack of row i counts as column n + i."""
    row_scale: Floats
    col_scale: Floats
    """Negative for a negated column."""
    fixed: Floats
    """The problem's x, and its rows' activities, where the bounds leave no choice; zero elsewhere."""
    shape: tuple[int, int]
    """Of the problem."""

    def restore_columns(self, x: Floats, tau: float) -> Floats:
        """The problem's x, where `tau` is 1 for a point and 0 for a direction."""
        values = tau * self.fixed
        values[self.columns] = x * self.col_scale
        return values[: self.shape[1]]

    def restore_rows(self, y: Floats) -> Floats:
        values = np.zeros(self.shape[0])
        values[self.rows] = y * self.row_scale
        return values


def standard_form(problem: Problem, scaling_passes: int) -> StandardForm:
    height, width = problem.matrix.shape
    matrix = problem.columns
    row_scale, col_scale = scale_factors(matrix, scaling_passes)

    lower = np.concatenate([problem.col_lower, problem.row_lower])
    upper = np.concatenate([problem.col_upper, problem.row_upper])
    has_lower, has_upper, is_fixed = lower > -np.inf, upper < np.inf, lower == upper
    is_free = ~(has_lower | has_upper)
    rows = np.flatnonzero(~is_free[width:]).astype(np.int32)
    boxed = np.flatnonzero(has_lower & has_upper & ~is_fixed)
    bounded = np.concatenate([boxed, np.flatnonzero(has_lower != has_upper)])
    columns = np.concatenate([bounded, np.flatnonzero(is_free[:width])], dtype=np.int32)

    scale = np.concatenate([col_scale, 1 / row_scale])
    scale[has_upper & ~has_lower] *= -1
    new_row = np.full(height, -1, np.int32)
    new_row[rows] = np.arange(len(rows))
    fixed = np.where(is_fixed, lower, 0.0)
    rhs = fixed[width:] - problem.matrix @ fixed[:width] if fixed[:width].any() else fixed[width:]
    return StandardForm(
        cost=(np.concatenate([problem.cost, np.zeros(height)]) * scale)[columns],
        matrix=scaled_columns(matrix, columns, scale[columns], new_row, row_scale, len(rows)),
        rhs=(rhs * row_scale)[rows],
        lower=(np.where(has_lower, lower, upper) / scale)[bounded],
        upper=upper[boxed] / scale[boxed],
        offset=problem.offset + float(problem.cost @ fixed[:width]),
        rows=rows,
        columns=columns,
        row_scale=row_scale[rows],
        col_scale=scale[columns],
        fixed=fixed,
        shape=(height, width),
    )
