"""A basis in integer arithmetic: its solution, what that violates, and what it proves."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpz

from deferlp.certificate.integers import (
    ONE,
    Integers,
    Positions,
    batches,
    integers,
    lcm_of,
    longest,
    scaled,
    signs,
    support,
    zeros,
)
from deferlp.certificate.lifting import Quotients
from deferlp.certificate.program import Mask, Program
from deferlp.fast.simplex import Place, Places
from deferlp.model.result import Status


class Finding(NamedTuple):
    """A verdict and its evidence, as vectors over the columns and then the rows."""

    status: Status
    point: Quotients | None = None
    reduced_costs: Quotients | None = None
    ray: Integers | None = None
    places: Places | None = None
    """The basis of an optimum."""


class Basis(ABC):
    """Everything that follows from solves with the kernel: the basic columns, in the nonbasic rows."""

    def __init__(self, program: Program, places: Places) -> None:
        self.program, self.places = program, places.copy()
        self._move_off_absent_bounds()
        self._find_kernel()

    @abstractmethod
    def _solve(self, sides: Integers, transposed: bool) -> Quotients:
        """Solve with the kernel of R A, or its transpose."""

    def _find_kernel(self) -> None:
        self.is_basic: Mask = self.places == Place.BASIC
        self._columns, self._rows = (
            self.is_basic[: self.program.columns],
            ~self.is_basic[self.program.columns :],
        )

    def _kernel_entries(self) -> tuple[Positions, Positions, Integers]:
        """Rows, columns and values, in the order of the columns."""
        program = self.program
        inside = np.flatnonzero(self._rows[program.row_of] & self._columns[program.column_of])
        rows = (np.cumsum(self._rows) - 1)[program.row_of[inside]]
        columns = (np.cumsum(self._columns) - 1)[program.column_of[inside]]
        return rows, columns, program.entries[inside]

    def _move_off_absent_bounds(self) -> None:
        """Overflow can make float64 see other bounds than there are."""
        program = self.program
        absent = {Place.LOWER: ~program.has_lower, Place.UPPER: ~program.has_upper}
        absent[Place.ZERO] = program.has_lower | program.has_upper
        misplaced = np.flatnonzero(sum((self.places == place) & wrong for place, wrong in absent.items()))
        if len(misplaced):
            self.places[misplaced] = program.resting_places(misplaced)

    def _scaled(self, values: Integers, factor: fmpz) -> Integers:
        return scaled(values, factor, self.program.tick)

    def _basic_columns(self, nonbasic: Integers) -> Quotients:
        program, rows = self.program, self._rows
        x, activity = nonbasic[: program.columns], nonbasic[program.columns :]
        sides = program.row_scale[rows] * activity[rows] - program.times(x, rows)
        return self._solve(sides, transposed=False)

    def complete(self, nonbasic: Quotients) -> Quotients:
        """The solution of the equations that has these nonbasic values. The basic ones given must be zero."""
        program, rows = self.program, self._rows
        solution, denominator = self._basic_columns(nonbasic.numerators)
        scale = lcm_of(program.row_scale[~rows])
        z = self._scaled(nonbasic.numerators, denominator)
        x = z[: program.columns]
        x[self._columns] = solution
        sums = program.times(x, ~rows)
        z = self._scaled(z, scale)
        basic, factors = program.columns + np.flatnonzero(~rows), scale // program.row_scale[~rows]
        for batch in batches(support(sums), longest(sums), program.tick):
            z[basic[batch]] = sums[batch] * factors[batch]
        return Quotients(z, nonbasic.denominator * denominator * scale)

    def reduce(self, cost: Quotients) -> Quotients:
        """The same objective in terms of the nonbasic variables alone. On the rows, these are the duals."""
        program, rows, columns = self.program, self._rows, self._columns
        row_cost = cost.numerators[program.columns :]
        loaded = ~rows & row_cost.astype(bool)
        scale = lcm_of(program.row_scale[loaded])
        y = zeros(len(rows))
        y[loaded] = -row_cost[loaded] * (scale // program.row_scale[loaded])
        sides = self._scaled(cost.numerators[: program.columns][columns], scale) - program.transposed_times(
            y, columns
        )
        solution, denominator = self._solve(sides, transposed=True)
        y = self._scaled(y, denominator)
        y[rows] = solution
        reduced = self._scaled(np.where(self.is_basic, zeros(1), cost.numerators), scale * denominator)
        reduced[: program.columns][~columns] -= program.transposed_times(y, ~columns)
        reduced[program.columns :][rows] += program.row_scale[rows] * solution
        return Quotients(reduced, cost.denominator * scale * denominator)

    def unit(self, variable: int, sign: int) -> Quotients:
        vector = zeros(len(self.places))
        vector[variable] = fmpz(sign)
        return Quotients(vector, ONE)

    def _resting_values(self) -> Integers:
        values = zeros(len(self.places))
        for place, bounds in (Place.LOWER, self.program.lower), (Place.UPPER, self.program.upper):
            np.copyto(values, bounds, where=self.places == place)
        return values

    @property
    def _basic_costs(self) -> Integers:
        return self.program.cost.numerators[: self.program.columns].compress(self._columns)

    @cached_property
    def point(self) -> Quotients:
        return self.complete(Quotients(self._resting_values(), self.program.bound_denominator))

    @cached_property
    def reduced_costs(self) -> Quotients:
        return self.reduce(self.program.cost)

    def room(self, variables: Positions, side: int) -> Integers:
        """How far the point is inside its lower (side -1) or upper (+1) bounds, over its own denominator."""
        bounds = (self.program.upper if side > 0 else self.program.lower)[variables]
        values, denominator = self.point
        room, factor = zeros(len(variables)), integers([denominator // self.program.bound_denominator])
        for batch in batches(np.arange(len(variables)), longest(values), self.program.tick):
            ends = bounds[batch] * factor, values[variables[batch]]
            room[batch] = ends[0] - ends[1] if side > 0 else ends[1] - ends[0]
        return room

    @cached_property
    def violated_side(self) -> Places:
        """For each variable: -1 below its lower bound, +1 above its upper one, and otherwise 0."""
        violated = np.zeros(len(self.places), np.int8)
        for side, bounded in (-1, self.program.has_lower), (1, self.program.has_upper):
            basic = np.flatnonzero(self.is_basic & bounded)
            violated[basic[signs(self.room(basic, side)) < 0]] = side
        return violated

    def improving(self, reduced: Quotients) -> Positions:
        """The nonbasic variables that are free to move so that a reduced objective falls."""
        movable = np.flatnonzero(~self.is_basic & ~self.program.is_fixed)
        sign, place = signs(reduced.numerators[movable]), self.places[movable]
        improves: Mask = ((sign < 0) & (place != Place.UPPER)) | ((sign > 0) & (place != Place.LOWER))
        return movable[improves]

    def optimum(self) -> Finding | None:
        if self.violated_side.any() or len(self.improving(self.reduced_costs)):
            return None
        return Finding(Status.OPTIMAL, self.point, self.reduced_costs, places=self.places)

    def untested_optimum(self) -> Finding:
        """Only the columns' values and the rows' duals, without the products that would test them."""
        program, resting = self.program, self._resting_values()
        solution, denominator = self._basic_columns(resting)
        x = self._scaled(resting[: program.columns], denominator)
        x[self._columns] = solution
        point = Quotients(x, denominator * program.bound_denominator)
        solution, denominator = self._solve(self._basic_costs, transposed=True)
        y = zeros(len(self.places))
        y[program.columns :][self._rows] = program.row_scale[self._rows] * solution
        return Finding(
            Status.OPTIMAL, point, Quotients(y, denominator * program.cost.denominator), places=self.places
        )

    def violation_costs(self, variable: int) -> Quotients:
        """The reduced costs of a basic variable's distance past its bound."""
        return self.reduce(self.unit(variable, int(self.violated_side[variable])))

    def infeasibility(self, variable: int, violation_costs: Quotients) -> Finding | None:
        """The proof that a violation cannot shrink, if no variable improves it."""
        if len(self.improving(violation_costs)):
            return None
        ray = violation_costs.numerators.copy()
        ray[variable] = violation_costs.denominator * -int(self.violated_side[variable])
        return Finding(Status.INFEASIBLE, ray=ray)

    def edge(self, variable: int) -> Quotients:
        """The direction in which a nonbasic variable improves the objective."""
        return self.complete(self.unit(variable, 1 if self.reduced_costs.numerators[variable] < 0 else -1))

    def blocking(self, edge: Quotients) -> tuple[Positions, Positions]:
        """The variables that approach a lower bound along the edge, and those that approach an upper one."""
        sign = signs(edge.numerators)
        return np.flatnonzero((sign < 0) & self.program.has_lower), np.flatnonzero(
            (sign > 0) & self.program.has_upper
        )

    def unboundedness(self, edge: Quotients) -> Finding | None:
        """The proof that an improving edge from a feasible point has no end, if nothing blocks it."""
        if any(map(len, self.blocking(edge))):
            return None
        return Finding(Status.UNBOUNDED, self.point, ray=edge.numerators)
