"""Arrays of FLINT's integers, their digits in a prime base, and fractions found from residues."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from deferlp.certificate._modular import join_digits
from deferlp.fast.problem import Floats

Integers: TypeAlias = NDArray[Any]
"""An array of `fmpz` objects. Numerators whose common denominator would be too long are `fmpq` instead."""
Positions: TypeAlias = NDArray[np.intp]
Exponents: TypeAlias = NDArray[np.int64]
"""Of two."""

ZERO, ONE = fmpz(0), fmpz(1)

_TELLING_QUOTIENT = fmpz(2**36)
"""Euclid's algorithm meets a larger quotient by chance about once in so many steps."""
_PIECE = 64
"""So many digits are joined faster one by one than by FLINT's long products."""
_FLOAT_BITS = 60
"""Enough leading bits to round to float64."""


def integers(values: list[Any]) -> Integers:
    return np.fromiter(values, object, len(values))


def zeros(size: int) -> Integers:
    return np.full(size, ZERO, object)


def signs(values: Integers) -> NDArray[np.int8]:
    result = values.astype(bool).astype(np.int8)
    nonzero = np.flatnonzero(result)
    result[nonzero[values[nonzero] < ZERO]] = -1
    return result


def bit_lengths(values: Integers) -> Exponents:
    return np.fromiter(map(fmpz.bit_length, values), np.int64, len(values))


def to_digits(values: Integers, base: int) -> tuple[Positions, Positions, Floats]:
    """The nonzero digits, between -base/2 and base/2: which value each is of, its power, and the digit."""
    rest = integers(list(map(int, values)))
    owner = np.arange(len(values))
    owners, powers, digits = [], [], []
    power = 0
    while True:
        if rest.dtype == object and max(map(int.bit_length, rest), default=0) < _FLOAT_BITS:
            rest = rest.astype(np.int64)
        carried = (rest + base // 2) // base
        digit = (rest - carried * base).astype(np.float64)
        nonzero = np.flatnonzero(digit)
        powers.append(np.full(len(nonzero), power))
        owners.append(owner[nonzero])
        digits.append(digit[nonzero])
        unfinished = np.flatnonzero(carried)
        if not len(unfinished):
            return np.concatenate(owners), np.concatenate(powers), np.concatenate(digits)
        rest, owner, power = carried[unfinished], owner[unfinished], power + 1


def digits_of(value: fmpz, base: int) -> Floats:
    """All the digits of one integer, lowest first."""
    digits, divisor, half = [], fmpz(base), base // 2
    while value:
        value, digit = divmod(value + half, divisor)
        digits.append(int(digit) - half)
    return np.array(digits, np.float64)


def from_digits(digits: NDArray[Any], base: int) -> Integers:
    """The integers whose digits are the columns, lowest first. Halving keeps the products balanced."""
    whole = digits.astype(np.int64)
    pieces = (whole[first : first + _PIECE] for first in range(0, len(whole), _PIECE))
    parts = [integers(list(map(fmpz, join_digits(piece, base)))) for piece in pieces]
    power = fmpz(base) ** _PIECE
    while len(parts) > 1:
        joined = [low + high * power for low, high in zip(parts[::2], parts[1::2], strict=False)]
        parts, power = joined + parts[2 * len(joined) :], power * power
    return parts[0]


def lcm_of(values: Iterable[fmpz]) -> fmpz:
    return reduce(fmpz.lcm, set(values), ONE)


def denominator_of(residue: fmpz, modulus: fmpz) -> fmpz | None:
    """The q of a fraction p/q that has this residue, if p q is far smaller than the modulus.

    Such a fraction shows as one huge quotient in Euclid's algorithm, however p and q share the length.
    """
    last_remainder, remainder = modulus, residue % modulus
    last_factor, factor = ZERO, ONE
    while remainder:
        quotient, rest = divmod(last_remainder, remainder)
        if quotient > _TELLING_QUOTIENT:
            return factor
        last_remainder, remainder = remainder, rest
        last_factor, factor = factor, last_factor + quotient * factor
    return factor if factor == ONE else None


def split_quotients(numerators: Integers, denominator: fmpz) -> tuple[Floats, Exponents]:
    """Each quotient as a float and a power of two to multiply it by, which no range limits."""
    nonzero = np.flatnonzero(numerators)
    heads, shifts = np.zeros(len(numerators)), np.zeros(len(numerators), np.int64)
    if len(nonzero):
        heads[nonzero], shifts[nonzero] = zip(*map(_head_and_shift, numerators[nonzero]), strict=True)
    head, shift = _head_and_shift(denominator)
    mantissas, exponents = np.frexp(heads / head)
    return mantissas, exponents + shifts - shift


def _head_and_shift(value: fmpz | fmpq) -> tuple[float, int]:
    top, bottom = value.numerator, value.denominator
    top_shift, bottom_shift = (
        max(top.bit_length() - _FLOAT_BITS, 0),
        max(bottom.bit_length() - _FLOAT_BITS, 0),
    )
    return int(top >> top_shift) / int(bottom >> bottom_shift), top_shift - bottom_shift
