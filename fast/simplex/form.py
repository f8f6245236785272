"""The form in which the simplex method sees a problem, and the bases that it reports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex._scaling import exponents, level
from deferlp.model.result import BasisStatus

_MAX_EXPONENT = 100
"""Of two, in a scale factor: far from overflow, whatever the data."""
_DRIFT = 4
"""A unit suits values whose binary exponents are on average no farther from its own."""


class Place(IntEnum):
    """Where a basis holds a variable. The names are those of `BasisStatus`."""

    BASIC = 0
    LOWER = 1
    UPPER = 2
    ZERO = 3


Places: TypeAlias = NDArray[np.int8]
"""A basis: the `Place` of each column, and then of each row."""

_STATUSES = np.array([BasisStatus[place.name] for place in Place], dtype=object)
_PLACES = {BasisStatus[place.name]: place.value for place in Place}


def statuses_of(places: Places) -> tuple[BasisStatus, ...]:
    return tuple(_STATUSES[places].tolist())


def places_of(statuses: Iterable[BasisStatus]) -> Places:
    return np.fromiter(map(_PLACES.__getitem__, statuses), np.int8)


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
        row_of = a.indices.astype(np.int32, copy=False)
        column_of = np.repeat(np.arange(columns, dtype=np.int32), np.diff(a.indptr))
        row_log, column_log = exponents(
            rows, columns, row_of, column_of, np.log2(np.abs(a.data)), _MAX_EXPONENT
        )
        row_unit, column_unit = np.exp2(row_log), np.exp2(-column_log)
        matrix = with_slacks(a)
        matrix.data[: a.nnz] *= column_unit[column_of] / row_unit[row_of]
        unit = np.concatenate([column_unit, row_unit])
        lower = np.concatenate([problem.col_lower, problem.row_lower])
        upper = np.concatenate([problem.col_upper, problem.row_upper])
        unit *= _unit_if_small(np.concatenate([lower / unit, upper / unit]))
        cost = np.concatenate([problem.cost, np.zeros(rows)]) * unit
        cost_unit = _unit_if_small(cost)
        return cls(matrix, cost / cost_unit, lower / unit, upper / unit, unit, cost_unit)

    def with_bounds_of(self, problem: Problem) -> "Form":
        lower = np.concatenate([problem.col_lower, problem.row_lower]) / self.unit
        upper = np.concatenate([problem.col_upper, problem.row_upper]) / self.unit
        return Form(self.matrix, self.cost, lower, upper, self.unit, self.cost_unit)

    def with_costs_of(self, problem: Problem) -> "Form":
        """The unit of costs stays while it suits them, so that those which did not change are the same."""
        cost, cost_unit = np.zeros(len(self.unit)), self.cost_unit
        cost[: len(problem.cost)] = problem.cost
        cost *= self.unit
        if abs(min(level(cost), 0) - math.log2(cost_unit)) > _DRIFT:
            cost_unit = _unit_if_small(cost)
        return Form(self.matrix, cost / cost_unit, self.lower, self.upper, self.unit, cost_unit)

    def differences(self, other: "Form") -> int:
        """How many costs and bounds differ."""
        pairs = (self.cost, other.cost), (self.lower, other.lower), (self.upper, other.upper)
        return sum(int(np.count_nonzero(ours != theirs)) for ours, theirs in pairs if ours is not theirs)

    def with_bounds_for(self, x: Floats) -> "Form":
        """With the rows' bounds moved just enough to admit a point of the problem."""
        columns, z = len(x), np.zeros(len(self.lower))
        z[:columns] = np.clip(x / self.unit[:columns], self.lower[:columns], self.upper[:columns])
        z[columns:] = np.asarray(self.matrix @ z)
        excess = z - np.clip(z, self.lower, self.upper)
        return replace(self, lower=self.lower + excess, upper=self.upper + excess)

    def with_costs_for(self, row_duals: Floats) -> "Form":
        """With the costs moved just enough that under these duals nothing leans on an infinite bound."""
        slacks = slice(len(self.lower) - len(row_duals), None)
        duals = row_duals * self.unit[slacks] / self.cost_unit
        duals[np.isinf(np.where(duals > 0, self.lower[slacks], self.upper[slacks]))] = 0
        prices = np.asarray(self.matrix.T @ duals)
        is_wrong = np.isinf(np.where(self.cost > prices, self.lower, self.upper))
        return replace(self, cost=np.where(is_wrong, prices, self.cost))


def with_slacks(a: "csc_array[np.float64]") -> "csc_array[np.float64]":
    """[A -I]"""
    rows, columns = a.shape
    slacks = np.arange(rows, dtype=np.int32)
    data = np.concatenate([a.data, -np.ones(rows)])
    indices = np.concatenate([a.indices, slacks], dtype=np.int32)
    starts = np.concatenate([a.indptr, a.nnz + 1 + slacks], dtype=np.int32)
    return csc_array((data, indices, starts), shape=(rows, columns + rows))


def _unit_if_small(values: Floats) -> float:
    """The typical size of the values if it is below 1, where absolute tolerances would be too loose."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 1.0
    middle = len(sizes) // 2
    return 2.0 ** min(max(round(math.log2(np.partition(sizes, middle)[middle])), -_MAX_EXPONENT), 0)
