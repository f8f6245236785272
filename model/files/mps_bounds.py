"""The BOUNDS section of an MPS file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.mps_lines import Lines
from deferlp.model.files.rules import Doubts
from deferlp.model.files.vocabulary import Flags, Integers, Vocabulary
from deferlp.model.numbers import Numbers

# What a type of bound does, as bits.
_LOWER, _UPPER, _VALUED, _INTEGER, _SEMI = 1, 2, 4, 8, 16
_TYPES = {
    "LO": _LOWER | _VALUED,
    "UP": _UPPER | _VALUED,
    "FX": _LOWER | _UPPER | _VALUED,
    "MI": _LOWER,
    "PL": _UPPER,
    "FR": _LOWER | _UPPER,
    "LI": _LOWER | _VALUED | _INTEGER,
    "UI": _UPPER | _VALUED | _INTEGER,
    "BV": _LOWER | _UPPER | _INTEGER,
    "SC": _SEMI,
    "SI": _SEMI,
}
_SIDES = {_LOWER: -1, _UPPER: 1, _LOWER | _UPPER: 0}


class Bounds(NamedTuple):
    lower: Numbers
    upper: Numbers
    integer_since: Integers
    """For each column, a line that makes it integer, or 0."""
    undeclared: Sequence[str]
    """The columns that only this section names. They follow the others."""


def read_bounds(
    vocabulary: Vocabulary, lines: Lines, column_words: Integers, integer_since: Integers, doubts: Doubts
) -> Bounds:
    """The columns' bounds, where one between integer markers with none of its own lies in [0, 1]."""
    types = _read_types(vocabulary, lines)
    names, values = _read_fields(vocabulary, lines, types, vocabulary.numbering(column_words), doubts)
    firsts = _find_undeclared(vocabulary, lines, names, column_words, doubts)
    column_words, integer_since = (
        np.append(column_words, names[firsts]),
        np.pad(integer_since, (0, len(firsts))),
    )
    lower, upper = Numbers(np.zeros(len(column_words))), Numbers(np.where(integer_since, 1.0, np.inf))
    columns, is_integer = vocabulary.numbering(column_words)[names], types & _INTEGER != 0
    integer_since[columns[is_integer]] = lines.numbers[is_integer]
    if (is_repeat := _find_repeats(types, columns)).any():
        first = is_repeat.argmax()
        name = vocabulary.words[column_words[columns[first]]]
        doubts.add("column {} already has this bound; only the first counts", lines.numbers[first], name)
        types = np.where(is_repeat, 0, types)
    upper.floats[columns] = np.inf
    upper.floats[columns[types == _TYPES["BV"]]] = 1
    lower.floats[columns[(types == _TYPES["MI"]) | (types == _TYPES["FR"])]] = -np.inf
    for sets, side in _SIDES.items():
        chosen = types & ~_INTEGER == sets | _VALUED
        given = vocabulary.bounds(values[chosen], side, lines.numbers[chosen], doubts)
        lower = lower.placed(columns[chosen], given) if side <= 0 else lower
        upper = upper.placed(columns[chosen], given) if side >= 0 else upper
    is_doubtful = upper.floats < 0
    is_doubtful[columns[types & _LOWER != 0]] = False
    if is_doubtful.any():
        first = is_doubtful[columns].argmax()
        doubts.add(
            rules.NEGATIVE_UPPER_BOUND, lines.numbers[first], vocabulary.words[column_words[columns[first]]]
        )
    return Bounds(lower, upper, integer_since, vocabulary.names(names[firsts], lines.numbers[firsts]))


def _read_types(vocabulary: Vocabulary, lines: Lines) -> Integers:
    words = lines.words[:, 0]
    types = vocabulary.classify(words, _TYPES)
    vocabulary.refuse(types == 0, lines.numbers, "{} is not a section, nor a type of bound", words)
    if (is_semi := types == _SEMI).any():
        first = is_semi.argmax()
        what = (
            f"a semi-continuous or semi-integer column (bound type {quoted(vocabulary.words[words[first]])})"
        )
        raise rules.not_linear(what, lines.numbers[first])
    return types


def _read_fields(
    vocabulary: Vocabulary, lines: Lines, types: Integers, by_word: Integers, doubts: Doubts
) -> tuple[Integers, Integers]:
    """The words of the column and the value on each line. The set's name before them may be left out."""
    kinds, second, third, fourth = lines.words.T[:4]
    is_valued, counts = types & _VALUED != 0, lines.counts
    is_short = (counts < 2 + is_valued) | (
        is_valued & (counts == 3) & (by_word[second] < 0) & (by_word[third] >= 0)
    )
    vocabulary.refuse(is_short, lines.numbers, "this bound of type {} lacks its column or its value", kinds)
    vocabulary.refuse(counts > 4, lines.numbers, "this bound of type {} has too many fields", kinds)
    has_set = (counts == 4) | ((counts == 3) & ~is_valued & ((by_word[third] >= 0) | (by_word[second] < 0)))
    names = np.where(has_set, third, second)
    is_set = (by_word[names] < 0) & ~has_set & (vocabulary.numbering(second[has_set])[names] >= 0)
    vocabulary.refuse(is_set, lines.numbers, "this bound of type {} lacks its column or its value", kinds)
    if (is_other := second[has_set] != second[has_set][:1]).any():
        template = "BOUNDS has several sets; all are read, and a column keeps the first bound that it gets"
        doubts.add(template, lines.numbers[has_set][is_other.argmax()])
    return names, np.where(has_set, fourth, third)


def _find_undeclared(
    vocabulary: Vocabulary, lines: Lines, names: Integers, column_words: Integers, doubts: Doubts
) -> Integers:
    """The first line of each column that COLUMNS lacks. OR-Tools leaves out those with no coefficient."""
    is_first = vocabulary.numbering(names)[names] == np.arange(len(names))
    firsts = np.flatnonzero(is_first & (vocabulary.numbering(column_words)[names] < 0))
    if len(firsts):
        template = "column {} is not declared in COLUMNS; it is added, with no cost and in no row"
        doubts.add(template, lines.numbers[firsts[0]], vocabulary.words[names[firsts[0]]])
    return firsts


def _find_repeats(types: Integers, columns: Integers) -> Flags:
    """The lines that would set a bound which an earlier line has set."""
    is_repeat = np.zeros(len(types), dtype=np.bool_)
    if all(np.bincount(columns[types & side != 0]).max(initial=0) <= 1 for side in (_LOWER, _UPPER)):
        return is_repeat
    taken: dict[int, int] = {}
    for index, (sides, column) in enumerate(
        zip((types & (_LOWER | _UPPER)).tolist(), columns.tolist(), strict=True)
    ):
        if taken.get(column, 0) & sides:
            is_repeat[index] = True
        else:
            taken[column] = taken.get(column, 0) | sides
    return is_repeat
