"""Exact numbers kept as float64, with the originals of the few that float64 would change.

A float stands for the shortest decimal that rounds to it, so 0.1 is 1/10. Any other rational is an exception.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from deferlp.model.errors import InputError, quoted
from deferlp.model.rationals import parse_rational

Floats: TypeAlias = NDArray[np.float64]
Number: TypeAlias = float | Fraction
"""A float, which may be infinite and otherwise means its shortest decimal, or an exact rational."""

_LARGEST_SAFE_INTEGER = 2**53
"""Every integer up to this size is a float64, and is its own shortest decimal."""
_REMEMBERED_LITERALS = 1024
"""Files tend to repeat a few long literals, such as 0.10000000000000001."""


def ratio_of(value: float) -> tuple[int, int]:
    """The numerator and the denominator of the shortest decimal that rounds to a finite float."""
    if value.is_integer() and abs(value) <= _LARGEST_SAFE_INTEGER:
        return int(value), 1
    return Decimal(repr(value)).as_integer_ratio()


def meaning(value: Number) -> Fraction:
    """The rational that a finite number stands for."""
    return value if isinstance(value, Fraction) else Fraction(*ratio_of(float(value)))


def simplest(value: Fraction) -> Number:
    """The float that means this rational if there is one, and otherwise the rational."""
    try:
        rounded = float(value)
    except OverflowError:
        raise InputError("the number is too large for float64, which ends near 1.8e308") from None
    return rounded if meaning(rounded) == value else value


def same(left: Number, right: Number) -> bool:
    """Whether two numbers mean the same. Python's `==` would compare a float by its binary value."""
    return type(left) is type(right) and left == right


def add(left: Number, right: Number) -> Number:
    """The exact sum, so that 0.1 + 0.2 is 0.3."""
    if not (left and right):
        return left or right
    if math.isinf(left) or math.isinf(right):
        return float(left) + float(right)
    if left % 1 == right % 1 == 0 and abs(float(left)) + abs(float(right)) < _LARGEST_SAFE_INTEGER:
        return float(left + right)
    return simplest(meaning(left) + meaning(right))


def is_infinity(word: str) -> bool:
    return word.lower() in ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity")


def as_number(value: object) -> Number:
    """What a float, an integer, a `Decimal`, any rational or a string means."""
    if isinstance(value, float | np.floating | np.bool_):
        return float(value)
    if type(value) is int and abs(value) <= _LARGEST_SAFE_INTEGER:
        return float(value)
    if isinstance(value, str | Decimal):
        text = str(value).strip()
        return float(text) if is_infinity(text) or text.lower() == "nan" else simplest(parse_rational(text))
    if hasattr(value, "numerator") and hasattr(value, "denominator"):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    raise InputError(f"expected a real number, not {quoted(value)}")


@dataclass(frozen=True, eq=False)
class Numbers:
    """A sequence of exact numbers."""

    floats: Floats
    """Each number, rounded."""
    originals: NDArray[np.object_] | None = None
    """Where a float may not mean its number, a `Fraction` or a literal; elsewhere None."""
    digits: NDArray[np.uint64] | None = None
    """Where the number is a decimal of 16 to 19 significant digits, those; elsewhere 0. Its float tells the
    sign and the power of ten. A file can have millions, and they become rationals only on demand."""

    @property
    def are_floats(self) -> bool:
        """Whether each is known to be the shortest decimal of its float."""
        return self.originals is None and self.digits is None

    @classmethod
    def of(cls, values: NDArray[Any], place: Callable[[int], str], none: float | None = None) -> "Numbers":
        """A copy of a flat array. `place` names an entry in a message, and `none` is the value of None."""
        if values.dtype.kind in "fb" or (values.dtype.kind in "iu" and _are_safe(values)):
            return cls(np.add(values, 0.0, dtype=np.float64))
        numbers = values.tolist()
        for index, value in enumerate(numbers):
            if not (type(value) is float or (type(value) is int and abs(value) <= _LARGEST_SAFE_INTEGER)):
                try:
                    numbers[index] = none if value is None and none is not None else as_number(value)
                except InputError as error:
                    raise InputError(f"{place(index)}: {error}") from None
        return cls.from_list(numbers)

    @classmethod
    def from_list(cls, values: list[Number]) -> "Numbers":
        floats = np.array(values, dtype=np.float64) + 0.0
        if Fraction not in set(map(type, values)):
            return cls(floats)
        return cls(floats, np.array([value if type(value) is Fraction else None for value in values]))

    @cached_property
    def exceptions(self) -> Mapping[int, Fraction]:
        """By position, the numbers that differ from what their float means."""
        marks = [np.flatnonzero(part) for part in (self.originals, self.digits) if part is not None]
        positions = np.concatenate(marks).tolist() if marks else []
        return {index: value for index in positions if isinstance(value := self[index], Fraction)}

    def __len__(self) -> int:
        return len(self.floats)

    def __getitem__(self, index: int) -> Number:
        if self.digits is not None and (digits := int(self.digits[index])):
            return _with_digits(float(self.floats[index]), digits)
        original = None if self.originals is None else self.originals[index]
        if isinstance(original, str):
            return _parse(original)
        return original or float(self.floats[index])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Numbers):
            return NotImplemented
        if not np.array_equal(self.floats, other.floats):
            return False
        is_same_text = (
            self.digits is not None and other.digits is not None and np.array_equal(self.digits, other.digits)
        )
        return (is_same_text and self.originals is other.originals) or self.exceptions == other.exceptions

    def tolist(self) -> list[Number]:
        values: list[Number] = self.floats.tolist()
        for index, value in self.exceptions.items():
            values[index] = value
        return values

    def underflows(self) -> list[int]:
        """The positions of the numbers that round to zero without being zero."""
        zeros = [] if self.originals is None else np.flatnonzero(self.floats == 0).tolist()
        return [index for index in zeros if self[index]]

    def take(self, positions: NDArray[np.integer[Any]]) -> "Numbers":
        """The numbers at these positions, in their order."""
        originals = None if self.originals is None else self.originals.take(positions)
        digits = None if self.digits is None else self.digits.take(positions)
        return Numbers(self.floats.take(positions), originals, digits)

    def placed(self, positions: NDArray[np.integer[Any]], values: "Numbers") -> "Numbers":
        """A copy with these values at these distinct positions."""
        floats = self.floats.copy()
        floats[positions] = values.floats
        originals = _placed(self.originals, len(self), positions, values.originals, None)
        return Numbers(
            floats, originals, _placed(self.digits, len(self), positions, values.digits, np.uint64(0))
        )

    def negated(self, chosen: NDArray[np.bool_]) -> "Numbers":
        """A copy with the other sign at the chosen positions."""
        floats, originals = self.floats.copy(), None if self.originals is None else self.originals.copy()
        np.subtract(0.0, floats, out=floats, where=chosen)
        if originals is not None:
            given = np.flatnonzero(chosen & originals.astype(np.bool_))
            originals[given] = [
                opposite(each) if isinstance(each, str) else -each for each in originals[given]
            ]
        return Numbers(floats, originals, self.digits)

    def replaced(self, changes: Mapping[int, Number]) -> "Numbers":
        """A copy with other numbers at some positions."""
        return self.placed(np.array(list(changes), dtype=np.intp), Numbers.from_list(list(changes.values())))

    def followed_by(self, others: "Numbers") -> "Numbers":
        return joined([self, others])


def joined(pieces: Sequence[Numbers]) -> Numbers:
    return Numbers(
        np.concatenate([piece.floats for piece in pieces]),
        _beside(pieces, [piece.originals for piece in pieces], None),
        _beside(pieces, [piece.digits for piece in pieces], np.uint64(0)),
    )


def _beside(
    pieces: Sequence[Numbers], arrays: list[NDArray[Any] | None], blank: object
) -> NDArray[Any] | None:
    if all(array is None for array in arrays):
        return None
    pairs = zip(pieces, arrays, strict=True)
    return np.concatenate([np.full(len(piece), blank) if array is None else array for piece, array in pairs])


def opposite(literal: str) -> str:
    """The literal with the other sign."""
    return literal[1:] if literal[0] == "-" and literal[1:2] not in "+-" else "-" + literal.removeprefix("+")


def _placed(
    old: NDArray[Any] | None,
    size: int,
    positions: NDArray[np.integer[Any]],
    new: NDArray[Any] | None,
    blank: object,
) -> NDArray[Any] | None:
    """A copy of `old` with `new` at the positions, where None stands for an array of blanks."""
    if old is None and new is None:
        return None
    merged = np.full(size, blank) if old is None else old.copy()
    merged[positions] = blank if new is None else new
    return merged


@lru_cache(maxsize=_REMEMBERED_LITERALS)
def _with_digits(rounded: float, digits: int) -> Number:
    """The decimal with these digits that rounds to the float."""
    power = round(math.log10(abs(rounded)) - math.log10(digits))
    decimal = Decimal(f"{digits if rounded > 0 else -digits}e{power}")
    return rounded if decimal == Decimal(repr(rounded)) else Fraction(decimal)


@lru_cache(maxsize=_REMEMBERED_LITERALS)
def _parse(literal: str) -> Number:
    return simplest(parse_rational(literal))


def _are_safe(integers: NDArray[Any]) -> bool:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0))) <= _LARGEST_SAFE_INTEGER
