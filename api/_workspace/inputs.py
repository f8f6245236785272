"""What a change is given, checked in full before anything changes."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property
from itertools import count, islice
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from deferlp.model.arrays import Entries, as_array, as_entries, as_vector, compress, refuse_where
from deferlp.model.errors import InputError, quoted
from deferlp.model.numbers import Numbers

Which: TypeAlias = SupportsIndex | str | Iterable[SupportsIndex | str]
Positions: TypeAlias = NDArray[np.intp]
Values: TypeAlias = Numbers | float
"""A float stands for all."""

_PLAIN_INTEGER = 2**53


class Names:
    """Those of the rows or of the columns."""

    def __init__(self, kind: str, prefix: str, names: tuple[str, ...]) -> None:
        self._kind, self._prefix, self.all = kind, prefix, names

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.all, count()))

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    def find(self, which: Any, *, repeats: bool = False) -> Positions:
        if isinstance(which, int | str | bytes) or not np.iterable(which):
            return np.array([self.position(which)], np.intp)
        if isinstance(which, Set | Mapping):
            raise InputError(f"{self._kind}s must be given in an order, not as {quoted(which)}")
        if _are_positions(which, len(self.all)):
            positions = np.array(which, np.intp)
        else:
            positions = np.array([self.position(each) for each in which], np.intp)
        if not repeats and len(set(listed := positions.tolist())) < len(listed):
            raise InputError(f"{self._kind} {quoted(self.all[_commonest(listed)])} is given more than once")
        return positions

    def position(self, key: Any) -> int:
        if isinstance(key, str):
            if key not in self._positions:
                raise InputError(f"the model has no {self._kind} named {quoted(key)}")
            return self._positions[key]
        try:
            index = None if isinstance(key, bool | np.bool_) else operator.index(key)
        except TypeError:
            index = None
        if index is None:
            raise InputError(f"a {self._kind} is given by its index or its name, not by {quoted(key)}")
        if not -len(self.all) <= index < len(self.all):
            raise InputError(f"there is no {self._kind} {quoted(index)}: the model has {len(self.all)}")
        return index % len(self.all)

    def new(self, given: Any, size: int) -> tuple[str, ...]:
        """So many names that are not yet taken."""
        if given is None:
            usual = (f"{self._prefix}{index}" for index in count(len(self.all)))
            return tuple(islice((name for name in usual if name not in self._positions), size))
        if isinstance(given, Set) or not np.iterable(given):
            raise InputError(f"names must be a sequence of strings, not {quoted(given)}")
        names = (given,) if isinstance(given, str) else tuple(given)
        if len(names) != size:
            raise InputError(f"names has {len(names)} entries, but {size} are needed")
        for index, name in enumerate(names):
            if not isinstance(name, str) or not name:
                raise InputError(f"names[{index}] must be a string with some text, not {quoted(name)}")
            if name in self._positions:
                raise InputError(f"the model already has a {self._kind} named {quoted(name)}")
        if len(set(names)) < size:
            raise InputError(f"names has {quoted(_commonest(names))} more than once")
        return tuple(map(str, names))

    def extend(self, names: tuple[str, ...]) -> None:
        self._positions.update(zip(names, count(len(self.all))))
        self.all += names

    def keep(self, positions: Positions) -> None:
        if len(positions) < len(self.all):
            self.all = tuple(map(self.all.__getitem__, positions.tolist()))
            vars(self).pop("_positions", None)


def _are_positions(which: object, size: int) -> bool:
    if not (isinstance(which, np.ndarray) and which.ndim == 1 and which.dtype.kind == "i" and len(which)):
        return False
    return bool(which.min() >= 0 and which.max() < size)


def _commonest(items: Sequence[Any]) -> Any:
    return Counter(items).most_common(1)[0][0]


def bounds_of(lower: Any, upper: Any, size: int) -> tuple[Values, Values]:
    return _bounds(lower, "lower", size, -math.inf), _bounds(upper, "upper", size, math.inf)


def _bounds(value: Any, argument: str, size: int, absent: float) -> Values:
    if value is None or _is_plain(value) or (isinstance(value, float) and value == absent):
        return absent if value is None else float(value) + 0.0
    bounds = _vector(value, argument, size, absent)
    cause = f"is {-absent:+}, which no number can meet; no bound is None or {absent:+}"
    refuse_where(bounds.floats == -absent, lambda index: f"{argument}[{index}]", cause)
    return bounds


def finite_numbers(value: Any, argument: str, size: int) -> Values:
    if _is_plain(value):
        return float(value) + 0.0
    if type(value) is list and len(value) == size and all(map(_is_plain, value)):
        return Numbers(np.array(value, np.float64) + 0.0)
    numbers = _vector(value, argument, size, None)
    refuse_where(np.isinf(numbers.floats), lambda index: f"{argument}[{index}]", "is infinite")
    return numbers


def _is_plain(value: Any) -> bool:
    """A finite number that float64 holds, as nearly all that a loop passes are."""
    return (
        math.isfinite(value)
        if isinstance(value, float)
        else type(value) is int and abs(value) < _PLAIN_INTEGER
    )


def spread(values: Values, size: int) -> Numbers:
    return Numbers(np.array([values]).repeat(size)) if isinstance(values, float) else values


def _vector(value: Any, argument: str, size: int, none: float | None) -> Numbers:
    array = as_array(value, argument)
    if array.ndim == 1 and len(array) != size:
        raise InputError(f"{argument} has {len(array)} entries, but the change needs {size}")
    return as_vector(array, argument, size, none)


def entries_of(matrix: Any, height: int | None, width: int) -> Entries:
    """Any number of new rows if `height` is None, and otherwise new columns. No place comes twice."""
    if matrix is None and height is not None:
        return Entries((height, width), np.zeros(0, np.intp), np.zeros(0, np.intp), Numbers(np.zeros(0)))
    if not hasattr(matrix, "tocoo") or matrix.ndim != 2:
        matrix = as_array(matrix, "A")
        if matrix.shape == (0,) and not height:
            matrix = matrix.reshape(0, width)
        elif matrix.ndim == 1:
            matrix = matrix[None, :] if height is None else matrix[:, None]
    if matrix.ndim == 2 and height is None and matrix.shape[1] != width:
        raise InputError(f"A has {matrix.shape[1]} columns, but the model has {width}")
    if matrix.ndim == 2 and height not in (None, matrix.shape[0]):
        raise InputError(f"A has {matrix.shape[0]} rows, but the model has {height}")
    entries = as_entries(matrix, "A", width)
    if not hasattr(matrix, "tocoo") or _are_distinct(entries.rows.astype(np.int64) * width + entries.columns):
        return entries
    summed, values = compress(entries)
    return Entries(entries.shape, summed.indices, np.repeat(np.arange(width), np.diff(summed.indptr)), values)


def _are_distinct(places: NDArray[np.int64]) -> bool:
    places.sort()
    return not np.count_nonzero(places[1:] == places[:-1])
