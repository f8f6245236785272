"""The rows of an MPS file: the sections ROWS, RHS and RANGES."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.mps_lines import Lines, Sections
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Flags, Integers, Vocabulary
from deferlp.model.numbers import Number, Numbers

FREE, _EQUAL, _LESS, _GREATER = 1, 2, 3, 4
_ROW_TYPES = {"N": FREE, "E": _EQUAL, "L": _LESS, "G": _GREATER}
_SIDES = {_LESS: 1, _GREATER: -1, _EQUAL: 0}


class Pairs(NamedTuple):
    """The (row, value) pairs of a section, in the file's order."""

    owners: Integers
    """The position in the section of each pair's line."""
    rows: Integers
    """Positions in the ROWS section."""
    values: Integers
    """Words."""
    lines: Integers

    def where(self, chosen: Flags) -> "Pairs":
        return self if chosen.all() else Pairs(*(part[chosen] for part in self))


@dataclass(frozen=True)
class Rows:
    """The ROWS section, N rows included."""

    types: Integers
    names: Sequence[str]
    constraint_names: Sequence[str]
    by_word: Integers
    objective: int
    """The objective's position, or -1."""


def read_rows(sections: Sections, doubts: Doubts) -> Rows:
    vocabulary, lines = sections.vocabulary, sections.lines["ROWS"]
    letters, words = lines.words[:, 0], lines.words[:, 1]
    types, by_word = vocabulary.classify(letters, _ROW_TYPES), vocabulary.numbering(words)
    vocabulary.refuse(
        types == 0, lines.numbers, "{} is not a section, nor a row type (N, E, L or G)", letters
    )
    if (is_weighted := (types == FREE) & (lines.counts == 6)).any():
        raise rules.not_linear("multiple objectives", lines.numbers[is_weighted.argmax()])
    vocabulary.refuse(lines.counts != 2, lines.numbers, "the row type {} needs exactly one name", letters)
    vocabulary.refuse(
        by_word[words] != np.arange(len(lines)), lines.numbers, "row {} is declared twice", words
    )
    names, free = vocabulary.names(words, lines.numbers), np.flatnonzero(types == FREE).tolist()
    if "OBJNAME" in sections.arguments:
        name, line = sections.arguments["OBJNAME"]
        if free and names[free[0]] != name:
            doubts.add("OBJNAME makes {} the objective; some solvers take the first N row", line, name)
        free = [row for row in free if names[row] == name]
        if not free:
            raise Fault(f"OBJNAME names {quoted(name)}, which is not an N row", line)
    constraints = vocabulary.names(words[types != FREE], lines.numbers[types != FREE])
    return Rows(types, names, constraints, by_word, free[0] if free else -1)


def read_pairs(vocabulary: Vocabulary, lines: Lines, rows: Rows, owner: str) -> Pairs:
    """A line holds one or two pairs. The name before them may be left out."""
    cause = f"{{}} starts neither a section nor a line with {owner} and one or two pairs of a row and a value"
    vocabulary.refuse((lines.counts < 2) | (lines.counts > 5), lines.numbers, cause, lines.words[:, 0])
    owners = np.repeat(np.arange(len(lines), dtype=np.int32), lines.counts >> 1)
    is_second = np.append(False, owners[1:] == owners[:-1])[: len(owners)]
    places = (lines.counts & 1)[owners] + owners * lines.words.shape[1]
    np.add(places, 2, out=places, where=is_second)
    row_words, values = lines.words.ravel()[places], lines.words.ravel()[1:][places]
    del places
    pairs = Pairs(owners, rows.by_word[row_words], values, numbers := lines.numbers[owners])
    if (unknown := pairs.rows < 0).any():
        first = unknown.argmax()
        if lines.counts[owners[first]] % 2 == 0 and rows.by_word[pairs.values[first]] >= 0:
            raise Fault("a row on this line lacks its value", numbers[first])
        vocabulary.refuse(unknown, numbers, "row {} is not declared in ROWS", row_words)
    return pairs


def _read_row_values(sections: Sections, keyword: str, rows: Rows, doubts: Doubts) -> Pairs:
    """The first value that RHS or RANGES gives each row. The names of sets make no difference."""
    vocabulary, lines = sections.vocabulary, sections.lines[keyword]
    pairs = read_pairs(vocabulary, lines, rows, "the name of a set")
    sets = lines[lines.counts & 1 == 1]
    if (is_other := sets.words[:, 0] != sets.words[:1, 0]).any():
        template = f"{keyword} has several sets; all are read, and a row keeps the first value that it gets"
        doubts.add(template, sets.numbers[is_other.argmax()])
    is_first = np.zeros(len(pairs.rows), dtype=np.bool_)
    is_first[np.unique(pairs.rows, return_index=True)[1]] = True
    if not is_first.all():
        again = pairs.where(~is_first)
        vocabulary.bounds(again.values, 1, again.lines, Doubts())
        template = f"row {{}} has a second value in {keyword}; only the first counts"
        doubts.add(template, again.lines[0], rows.names[again.rows[0]])
    return pairs.where(is_first)


def read_row_bounds(
    sections: Sections, rows: Rows, is_from_glpk: bool, doubts: Doubts
) -> tuple[Numbers, Numbers, Number]:
    """The lower and upper bounds of the rows, and the objective's constant."""
    vocabulary, pairs = sections.vocabulary, _read_row_values(sections, "RHS", rows, doubts)
    lower = Numbers(np.where(rows.types == _LESS, -np.inf, 0.0))
    upper = Numbers(np.where(rows.types == _GREATER, np.inf, 0.0))
    for kind, side in _SIDES.items():
        given = pairs.where(rows.types[pairs.rows] == kind)
        values = vocabulary.bounds(given.values, side, given.lines, doubts)
        lower = lower.placed(given.rows, values) if side <= 0 else lower
        upper = upper.placed(given.rows, values) if side >= 0 else upper
    if len(sections.lines["RANGES"]):
        lower, upper = _apply_ranges(sections, rows, pairs, lower, upper, doubts)
    constant = pairs.where(pairs.rows == rows.objective)
    offset = -vocabulary.coefficients(constant.values, constant.lines)[0] if len(constant.rows) else 0.0
    if offset and is_from_glpk:
        template = (
            "the right-hand side {} of the objective is taken as minus its constant, as most solvers do; "
            "GLPK, which wrote this file, means the other sign"
        )
        doubts.add(template, constant.lines[0], vocabulary.words[constant.values[0]])
    return lower, upper, offset


def _apply_ranges(
    sections: Sections, rows: Rows, sides: Pairs, lower: Numbers, upper: Numbers, doubts: Doubts
) -> tuple[Numbers, Numbers]:
    """A range R puts the other bound |R| from the right-hand side; on an E row, to the side of R's sign."""
    vocabulary, pairs = sections.vocabulary, _read_row_values(sections, "RANGES", rows, doubts)
    is_negative = vocabulary.words.outlines()[0][pairs.values] == ord("-")
    widths = vocabulary.bounds(pairs.values, 1, pairs.lines, doubts, is_negative)
    types, side_words = rows.types[pairs.rows], np.zeros(len(rows.types), dtype=np.int32)
    for first in np.flatnonzero(types == FREE)[:1].tolist():
        doubts.add("the range on the N row {} is ignored", pairs.lines[first], rows.names[pairs.rows[first]])
    side_words[sides.rows] = sides.values
    goes_down = (types == _LESS) | ((types == _EQUAL) & is_negative)

    def other_ends(starts: Numbers, is_chosen: Flags, sign: int) -> tuple[Integers, Numbers]:
        chosen = np.flatnonzero(is_chosen & (types != FREE))
        ranged, lines = pairs.rows[chosen], pairs.lines[chosen]
        for first in np.flatnonzero(np.isinf(starts.floats[ranged]))[:1].tolist():
            name = quoted(rows.names[ranged[first]])
            raise Fault(f"row {name} has a range, but an infinite right-hand side", lines[first])
        ends = vocabulary.sums(side_words[ranged], pairs.values[chosen], is_negative[chosen] == (sign > 0))
        unusual = np.flatnonzero(np.isnan(ends.floats) | np.isinf(widths.floats[chosen])).tolist()
        return ranged, ends.replaced(
            {at: rules.total(starts[ranged[at]], sign * widths[chosen[at]], lines[at]) for at in unusual}
        )

    return lower.placed(*other_ends(upper, goes_down, -1)), upper.placed(*other_ends(lower, ~goes_down, 1))
