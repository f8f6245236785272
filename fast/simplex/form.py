"""The form in which the simplex method sees a problem, and the bases that it reports."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from deferlp.fast.problem import Floats, Problem

_BALANCING_PASSES = 3
_FAINT_EXPONENT = -30
"""An entry this far below those of its row and column would only unbalance the others."""
_MAX_EXPONENT = 100
"""Of two, in a scale factor: far from overflow, whatever the data."""


class Place(IntEnum):
    """Where a basis holds a variable. The names are those of `BasisStatus`."""

    BASIC = 0
    LOWER = 1
    UPPER = 2
    ZERO = 3


Places: TypeAlias = NDArray[np.int8]
"""A basis: the `Place` of each column, and then of each row."""


@dataclass(frozen=True, eq=False)
class Form:
    """Minimise cost·z with [A -I] z = 0 and z between its bounds: the columns, then the rows' activities.

    The problem's own variables are `unit * z`, and its objective is `cost_unit` times this one.
    """

    matrix: "csc_array[np.float64]"
    cost: Floats
    lower: Floats
    upper: Floats
    unit: Floats
    cost_unit: float

    @classmethod
    def of(cls, problem: Problem) -> "Form":
        """Scale by powers of two, so that nothing is rounded."""
        a = problem.matrix
        rows, columns = a.shape
        column_of = np.repeat(np.arange(columns), np.diff(a.indptr))
        row_unit, column_unit = _units(a, column_of)
        scaled = a.data * column_unit[column_of] / row_unit[a.indices]
        matrix = with_slacks(csc_array((scaled, a.indices, a.indptr), shape=a.shape))
        unit = np.concatenate([column_unit, row_unit])
        lower = np.concatenate([problem.col_lower, problem.row_lower])
        upper = np.concatenate([problem.col_upper, problem.row_upper])
        unit *= _unit_if_small(np.concatenate([lower / unit, upper / unit]))
        cost = np.concatenate([problem.cost, np.zeros(rows)]) * unit
        cost_unit = _unit_if_small(cost)
        return cls(matrix, cost / cost_unit, lower / unit, upper / unit, unit, cost_unit)


def with_slacks(a: "csc_array[np.float64]") -> "csc_array[np.float64]":
    """[A -I]"""
    rows, columns = a.shape
    slacks = np.arange(rows, dtype=np.int32)
    data = np.concatenate([a.data, -np.ones(rows)])
    indices = np.concatenate([a.indices, slacks], dtype=np.int32)
    starts = np.concatenate([a.indptr, a.nnz + 1 + slacks], dtype=np.int32)
    return csc_array((data, indices, starts), shape=(rows, columns + rows))


def _units(a: "csc_array[np.float64]", column_of: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Balance the logarithms in each row and column, and make the largest entry of each about 1."""
    rows, columns = a.shape
    row_of = a.indices.astype(np.intp)
    logs = np.log2(np.abs(a.data))

    def equilibrated(column_log: Floats) -> tuple[Floats, Floats]:
        row_log = _largest_exponents(row_of, logs - column_log[column_of], rows)
        return row_log, _largest_exponents(column_of, logs - row_log[row_of], columns)

    row_log, column_log = equilibrated(np.zeros(columns))
    counted = logs - row_log[row_of] - column_log[column_of] > _FAINT_EXPONENT
    row_counts = np.maximum(np.bincount(row_of, counted, rows), 1)
    column_counts = np.maximum(np.bincount(column_of, counted, columns), 1)
    for _ in range(_BALANCING_PASSES):
        row_log = np.bincount(row_of, counted * (logs - column_log[column_of]), rows) / row_counts
        column_log = np.bincount(column_of, counted * (logs - row_log[row_of]), columns) / column_counts
    row_log, column_log = equilibrated(column_log)
    return np.exp2(row_log), np.exp2(-column_log)


def _largest_exponents(line_of: NDArray[np.intp], logs: Floats, lines: int) -> Floats:
    largest = np.full(lines, -np.inf)
    np.maximum.at(largest, line_of, logs)
    largest[largest == -np.inf] = 0
    return np.clip(np.round(largest), -_MAX_EXPONENT, _MAX_EXPONENT)


def _unit_if_small(values: Floats) -> float:
    """The typical size of the values if it is below 1, where absolute tolerances would be too loose."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 1.0
    return float(np.exp2(np.clip(np.round(np.log2(np.median(sizes))), -_MAX_EXPONENT, 0)))
