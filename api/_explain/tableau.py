"""An optimal basis in float64, and how far it lets a cost or a bound move."""

import math
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex import Form, Place, Places, Simplex, crossover
from deferlp.fast.solver import residuals_of
from deferlp.model.errors import InputError
from deferlp.model.lp import Model
from deferlp.model.result import Result, Status

_NOISE = 1e-11
"""In the scaled form, the share of a largest entry or of a bound that may be rounding alone."""
_STALE_RESIDUAL, _STALE_GROWTH = 1e-6, 100
"""A result is of another model if a residual on this one is that large, and so many times what it reports."""


class Tableau(Protocol):
    """Of a minimisation, in the model's units. Variables are the columns, and then the rows' activities.

    Numbers are floats or fractions, and an infinity is a float.
    """

    places: Places

    def cost(self, column: int) -> Any: ...
    def value(self, variable: int) -> Any: ...
    def reduced_cost(self, variable: int) -> Any: ...
    def bounds(self, variable: int) -> tuple[Any, Any]: ...
    def bound_steps(self, variable: int) -> tuple[Any, Any]:
        """How far a nonbasic variable can fall, and rise, before a basic one passes a bound."""

    def cost_steps(self, column: int) -> tuple[Any, Any]:
        """How far a basic column's cost can fall, and rise, before a reduced cost has the wrong sign."""


def can_move(places: Places, is_fixed: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The nonbasic variables that can rise, whose reduced costs may not be negative, and that can fall."""
    movable = (places != Place.BASIC) & ~is_fixed
    return movable & (places != Place.UPPER), movable & (places != Place.LOWER)


class FloatTableau:
    """At the result's basis, or else at the one that the crossover finds from its point."""

    def __init__(self, model: Model, result: Result) -> None:
        self._problem = problem = Problem.of(model)
        with np.errstate(all="ignore"):
            self._form = form = Form.of(problem)
            places = _places(model, problem, result)
            self._simplex = simplex = Simplex(form, lambda _: None)
            simplex.settle(places)
        self.places = simplex.places()
        is_basic = self.places == Place.BASIC
        if not np.array_equal(is_basic, places == Place.BASIC) or not np.isfinite(simplex.x).all():
            raise InputError("float64 cannot factor the result's basis; take the ranges of a proof instead")
        self._lower = np.concatenate([model.col_lower, model.row_lower])
        self._upper = np.concatenate([model.col_upper, model.row_upper])
        self._x = np.clip(simplex.x, form.lower, form.upper)
        for bound in form.lower, form.upper:
            np.copyto(self._x, bound, where=is_basic & np.isclose(self._x, bound, _NOISE, _NOISE))
        self._transposed = form.matrix.T
        rises, falls = can_move(self.places, form.lower == form.upper)
        reduced = simplex.reduced
        is_zero = is_basic | (rises & (reduced < 0)) | (falls & (reduced > 0))
        self._reduced = np.where(
            is_zero | np.isclose(form.cost - reduced, form.cost, _NOISE, _NOISE), 0, reduced
        )
        self._primal_room = self._x - form.lower, form.upper - self._x
        self._dual_room = np.where(rises, self._reduced, np.inf), np.where(falls, -self._reduced, np.inf)

    def cost(self, column: int) -> float:
        return float(self._problem.cost[column])

    def value(self, variable: int) -> float:
        return float(self._x[variable] * self._form.unit[variable])

    def reduced_cost(self, variable: int) -> float:
        return float(self._reduced[variable] * self._form.cost_unit / self._form.unit[variable])

    def bounds(self, variable: int) -> tuple[float, float]:
        return float(self._lower[variable]), float(self._upper[variable])

    def bound_steps(self, variable: int) -> tuple[float, float]:
        matrix = self._form.matrix
        column, entries = np.zeros(matrix.shape[0]), slice(*matrix.indptr[variable : variable + 2])
        column[matrix.indices[entries]] = -matrix.data[entries]
        rates = self._simplex.solve(column) if len(column) else column
        return _steps(rates, *self._primal_room, float(self._form.unit[variable]))

    def cost_steps(self, column: int) -> tuple[float, float]:
        unit = np.zeros(len(self.places))
        unit[column] = -1
        rates = np.asarray(self._transposed @ self._simplex.solve_transposed(unit))
        return _steps(rates, *self._dual_room, self._form.cost_unit / float(self._form.unit[column]))


def _steps(rates: Floats, room_below: Floats, room_above: Floats, unit: float) -> tuple[float, float]:
    """The longest steps backwards and forwards, for values that change at these rates within their room."""
    moving = np.flatnonzero(rates)
    sizes = np.abs(rates[moving])
    moving = moving[sizes > _NOISE * sizes.max(initial=0)]
    rates, below, above = rates[moving], room_below[moving], room_above[moving]
    back, forth = np.where(rates > 0, [below, above], [above, below]) / np.abs(rates)
    return unit * float(back.min(initial=math.inf)), unit * float(forth.min(initial=math.inf))


def _places(model: Model, problem: Problem, result: Result) -> Places:
    if (result.row_names, result.col_names) != (model.row_names, model.col_names):
        raise InputError("the result is of another model: its rows or columns differ")
    x, duals = np.array(result.x, np.float64), np.array(result.row_duals, np.float64)
    residual = max(residuals_of(model, replace(result, x=x, row_duals=duals)))
    if not residual <= max(_STALE_RESIDUAL, _STALE_GROWTH * float(max(result.residuals))):
        raise InputError(f"the result is not optimal for this model: it has a residual of {residual:.1e}")
    if result.col_basis is not None and result.row_basis is not None:
        return np.array([Place[status.name] for status in result.col_basis + result.row_basis], np.int8)
    vertex = crossover(problem, x, model.sign * duals, approximate=True)
    if vertex.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if vertex.status != Status.OPTIMAL or vertex.places is None:
        raise InputError("float64 finds no basis near the result; solve with vertex=True, or use a proof")
    return vertex.places
