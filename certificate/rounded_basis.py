"""A basis whose systems are solved to many digits, with one float64 factorisation.

Each step takes the exact residual, magnifies it, solves for a correction and adds that (Gleixner, Steffy and
Wolter, Iterative refinement for linear programming, 2016).
"""

import math
from collections.abc import Callable

import numpy as np
from flint import fmpz

from deferlp.certificate.basis import Basis
from deferlp.certificate.integers import (
    ONE,
    ZERO,
    Exponents,
    Integers,
    Positions,
    as_flint,
    batches,
    bit_lengths,
    split_quotients,
)
from deferlp.certificate.lifting import Quotients
from deferlp.certificate.program import Program
from deferlp.fast.problem import Floats
from deferlp.fast.simplex import Form, Place, Places, Simplex

NOISE_BITS = 20
"""The last bits of a solution, which sums of its rounding errors may fill."""
_CORRECTION_BITS = 52
_LEAST_GAIN = 3
"""The bits by which a correction must be smaller than the last."""


class IllConditioned(Exception):
    """Float64 factors of the basis are too inexact to refine with."""


class RoundedBasis(Basis):
    """Solutions have so many bits after the point, in the units of the form. Noise counts as zero.

    What it finds is therefore likely, and no proof.
    """

    def __init__(self, program: Program, places: Places, form: Form, bits: int) -> None:
        super().__init__(program, places)
        self._simplex = Simplex(form, lambda pivots: program.tick())
        self._simplex.start_at_basis(self.places)
        if not np.array_equal(self._simplex.places() == Place.BASIC, self.is_basic):
            raise IllConditioned
        self._bits, self._entries = bits, self._kernel_entries()
        self._units: Exponents = np.log2(form.unit).astype(np.int64)
        self._cost_unit = int(np.log2(form.cost_unit))
        # Solved now, so that whoever holds this basis can read them without meeting `IllConditioned`.
        _ = self.point, self.reduced_costs

    def room(self, variables: Positions, side: int) -> Integers:
        return self._without_noise(
            super().room(variables, side), self.point.denominator, self._units[variables]
        )

    def reduce(self, cost: Quotients) -> Quotients:
        reduced, denominator = super().reduce(cost)
        return Quotients(
            self._without_noise(reduced, denominator, self._cost_unit - self._units), denominator
        )

    def _without_noise(self, numerators: Integers, denominator: fmpz, units: Exponents) -> Integers:
        numerators[bit_lengths(numerators) - denominator.bit_length() < units + NOISE_BITS - self._bits] = (
            ZERO
        )
        return numerators

    def _solve(self, sides: Integers, transposed: bool) -> Quotients:
        rows, columns, values = self._entries
        column_units, row_units = np.split(self._units, [self.program.columns])
        scales, exponents = split_quotients(self.program.row_scale[self._rows], ONE)
        row_units, column_units = row_units[self._rows] + exponents, column_units[self._columns]
        if transposed:
            units = self._cost_unit - column_units, self._cost_unit - row_units
            return self._refined((columns, rows, values), sides, *units, lambda r: self._price(r) / scales)
        return self._refined(self._entries, sides, row_units, column_units, lambda r: self._move(r / scales))

    def _move(self, residual: Floats) -> Floats:
        by_row = np.zeros(len(self._rows))
        by_row[self._rows] = residual
        return self._simplex.solve(by_row)[np.flatnonzero(self._columns)]

    def _price(self, residual: Floats) -> Floats:
        by_variable = np.zeros(len(self.places))
        by_variable[: self.program.columns][self._columns] = residual
        return self._simplex.solve_transposed(by_variable)[np.flatnonzero(self._rows)]

    def _refined(
        self,
        entries: tuple[Positions, Positions, Integers],
        sides: Integers,
        side_units: Exponents,
        units: Exponents,
        solve: Callable[[Floats], Floats],
    ) -> Quotients:
        """`solve` takes sides and gives unknowns, each in its own unit, a power of two."""
        equations, unknowns, values = entries
        least = int(units.min(initial=0))
        spacing = (units - least).astype(object)
        # Python's integers are quicker than FLINT's at this length, and NumPy converts them.
        values, residual = _plain(values) << spacing[unknowns], _plain(sides)
        steps, last_size, power = np.zeros(len(sides), object), math.inf, self._bits - least
        while np.count_nonzero(residual):
            mantissas, exponents = _split(residual)
            exponents += power + least - side_units
            top = int(exponents[mantissas != 0].max())
            correction = solve(np.ldexp(mantissas, np.minimum(exponents - top, 0).astype(np.int32)))
            if not 0 < (largest := np.abs(correction).max()) < math.inf:
                raise IllConditioned
            if (size := top + math.frexp(largest)[1]) <= _LEAST_GAIN:
                break
            if size > last_size - _LEAST_GAIN:
                raise IllConditioned
            shift, last_size = max(size - _CORRECTION_BITS, 0), size
            whole = np.rint(np.ldexp(correction, top - shift)).astype(np.int64)
            change, sums = whole.astype(object), np.zeros(len(sides), object)
            for batch in batches(np.flatnonzero(whole[unknowns]), 0, self.program.tick):
                np.add.at(sums, equations[batch], values[batch] * change[unknowns[batch]])
            # The residual is kept without its factor 2**power, and so stays short.
            residual = (
                (residual << power - shift) - sums if shift <= power else residual - (sums << shift - power)
            )
            steps, power = steps + (change << shift), min(power, shift)
        return Quotients(as_flint(steps << spacing), ONE << (self._bits - least))


def _plain(values: Integers) -> Integers:
    return np.fromiter(map(int, values.tolist()), object, len(values))


def _split(values: Integers) -> tuple[Floats, Exponents]:
    try:
        mantissas, exponents = np.frexp(values.astype(np.float64))
    except OverflowError:
        return split_quotients(values, ONE)
    return mantissas, exponents.astype(np.int64)
