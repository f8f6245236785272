"""The meaning of an MPS file, fixed or free."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deferlp.model.arrays import Entries
from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.draft import Draft
from deferlp.model.files.mps_bounds import read_bounds
from deferlp.model.files.mps_lines import Lines, Sections, split_sections
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Flags, Integers, Vocabulary
from deferlp.model.lp import SENSES
from deferlp.model.numbers import Number, Numbers

_FREE, _EQUAL, _LESS, _GREATER = 1, 2, 3, 4
_ROW_TYPES = {"N": _FREE, "E": _EQUAL, "L": _LESS, "G": _GREATER}
_SIDES = {_LESS: 1, _GREATER: -1, _EQUAL: 0}
_CONTINUATION_INDENT = 8
"""A line that leaves out its column's name starts past the place of that name: one tab, at the least."""
_SENSE_IN_COMMENT = re.compile(rb"\*SENSE:Max", re.IGNORECASE)
_GLPK = re.compile(
    rb"(?:\s*+\*.*+)*?\s*+\*[ \t]*+Non-zeros:.*+\s*+\*[ \t]*+Format:[ \t]*+\w++[ \t]++MPS", re.IGNORECASE
)
"""The comments with which GLPK starts a file."""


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
    names: list[str]
    by_word: Integers
    objective: int
    """The objective's position, or -1."""


def read_mps(text: bytes, relax: bool) -> tuple[Draft, Doubts]:
    """Split lines at blanks, which suits both formats unless a name has a space. Then go by fixed fields."""
    try:
        return _read(text, relax, fixed=False)
    except Fault as as_free:
        if not _needs_fixed_fields(text, as_free.line):
            raise
        try:
            return _read(text, relax, fixed=True)
        except Fault as as_fixed:
            raise max(as_free, as_fixed, key=lambda fault: fault.line) from None


def _needs_fixed_fields(text: bytes, number: int) -> bool:
    """Whether this line keeps to the fixed fields, and has a space inside a name or a sequence number."""
    line = text.split(b"\n", number)[number - 1].decode(errors="replace").expandtabs() if number else ""
    gaps = line[:1] + line[3:4] + line[12:14] + line[22:24] + line[47:49] + line[61:72]
    names = [line[start : start + 8].strip() for start in (4, 14, 39)]
    return not gaps.strip() and (any(" " in name for name in names) or bool(line[72:].strip()))


def _read(text: bytes, relax: bool, fixed: bool) -> tuple[Draft, Doubts]:
    doubts = Doubts()
    sections = split_sections(text, fixed, doubts)
    vocabulary, rows = sections.vocabulary, _read_rows(sections, doubts)
    lines, marked = _remove_markers(vocabulary, sections.lines["COLUMNS"])
    pairs = _read_pairs(vocabulary, lines, rows, "a column")
    owners, firsts = _number_columns(vocabulary, lines, doubts)
    column_words = lines.words[firsts, 0]
    names = vocabulary.names(column_words, lines.numbers[firsts])
    costs, entries = _read_matrix(vocabulary, pairs, owners[pairs.owners], rows, names, doubts)
    row_lower, row_upper, offset = _read_row_bounds(sections, rows, bool(_GLPK.match(text)), doubts)
    integer_since = np.zeros(len(names), dtype=np.int32)
    integer_since[owners[marked][::-1]] = lines.numbers[marked][::-1]
    bounds = read_bounds(vocabulary, sections.lines["BOUNDS"], column_words, integer_since, doubts)
    names += bounds.undeclared
    if not relax and bounds.integer_since.any():
        column = int(np.flatnonzero(bounds.integer_since)[0])
        raise rules.integer_column(names[column], bounds.integer_since[column])
    kept = np.flatnonzero(rows.types != _FREE)
    draft = Draft(
        c=costs.followed_by(Numbers(np.zeros(len(bounds.undeclared)))),
        A=entries._replace(shape=(len(kept), len(names))),
        row_lower=row_lower.take(kept),
        row_upper=row_upper.take(kept),
        col_lower=bounds.lower,
        col_upper=bounds.upper,
        sense=_read_sense(sections, text, doubts),
        offset=offset,
        name=sections.arguments.get("NAME", ("", 0))[0],
        row_names=[rows.names[row] for row in kept.tolist()],
        col_names=names,
    )
    return draft, doubts


def _read_sense(sections: Sections, text: bytes, doubts: Doubts) -> str:
    if "OBJSENSE" not in sections.arguments:
        if _SENSE_IN_COMMENT.match(text):
            doubts.add("only a comment says to maximise, so the model is minimised; see --maximize", 1)
        return "min"
    word, line = sections.arguments["OBJSENSE"]
    if word.lower() not in SENSES:
        raise Fault(f"OBJSENSE must be MIN or MAX, not {quoted(word)}", line)
    return SENSES[word.lower()]


def _read_rows(sections: Sections, doubts: Doubts) -> Rows:
    vocabulary, lines = sections.vocabulary, sections.lines["ROWS"]
    letters, words = lines.words[:, 0], lines.words[:, 1]
    types, by_word = vocabulary.classify(letters, _ROW_TYPES), vocabulary.numbering(words)
    vocabulary.refuse(
        types == 0, lines.numbers, "{} is not a section, nor a row type (N, E, L or G)", letters
    )
    if (is_weighted := (types == _FREE) & (lines.counts == 6)).any():
        raise rules.not_linear("multiple objectives", lines.numbers[is_weighted.argmax()])
    vocabulary.refuse(lines.counts != 2, lines.numbers, "the row type {} needs exactly one name", letters)
    vocabulary.refuse(
        by_word[words] != np.arange(len(lines)), lines.numbers, "row {} is declared twice", words
    )
    names, free = vocabulary.names(words, lines.numbers), np.flatnonzero(types == _FREE).tolist()
    if "OBJNAME" in sections.arguments:
        name, line = sections.arguments["OBJNAME"]
        if free and names[free[0]] != name:
            doubts.add("OBJNAME makes {} the objective; some solvers take the first N row", line, name)
        free = [row for row in free if names[row] == name]
        if not free:
            raise Fault(f"OBJNAME names {quoted(name)}, which is not an N row", line)
    return Rows(types, names, by_word, free[0] if free else -1)


def _remove_markers(vocabulary: Vocabulary, lines: Lines) -> tuple[Lines, Flags]:
    """The lines of COLUMNS that hold data, and which of them lie between integer markers."""
    marked, is_data = np.zeros(len(lines), dtype=np.bool_), np.ones(len(lines), dtype=np.bool_)
    opened = None
    for index in np.flatnonzero(~vocabulary.are_decimals(lines.word_at(lines.counts - 1))).tolist():
        words = [vocabulary.words[word] for word in lines.words[index, : lines.counts[index]]]
        label, kind = (word.strip("'\"").upper() for word in ["", *words][-2:])
        if label != "MARKER" or not kind.isalpha():
            continue
        if kind.startswith("SOS"):
            raise rules.not_linear("special ordered sets (SOS)", lines.numbers[index])
        if kind != (expected := "INTORG" if opened is None else "INTEND"):
            raise Fault(f"expected the marker '{expected}', but found {quoted(kind)}", lines.numbers[index])
        is_data[index] = False
        if opened is not None:
            marked[opened:index] = True
        opened = index if opened is None else None
    if opened is not None:
        marked[opened:] = True
    return (lines, marked) if is_data.all() else (lines[is_data], marked[is_data])


def _read_pairs(vocabulary: Vocabulary, lines: Lines, rows: Rows, owner: str) -> Pairs:
    """A line holds one or two pairs. The name before them may be left out."""
    cause = f"{{}} starts neither a section nor a line with {owner} and one or two pairs of a row and a value"
    vocabulary.refuse((lines.counts < 2) | (lines.counts > 5), lines.numbers, cause, lines.words[:, 0])
    owners = np.repeat(np.arange(len(lines), dtype=np.int32), lines.counts >> 1)
    places = owners * lines.words.shape[1] + (lines.counts & 1)[owners]
    places[1:] += 2 * (owners[1:] == owners[:-1])
    row_words, numbers = lines.words.ravel()[places], lines.numbers[owners]
    pairs = Pairs(owners, rows.by_word[row_words], lines.words.ravel()[places + 1], numbers)
    if (unknown := pairs.rows < 0).any():
        first = unknown.argmax()
        if lines.counts[owners[first]] % 2 == 0 and rows.by_word[pairs.values[first]] >= 0:
            raise Fault("a row on this line lacks its value", numbers[first])
        vocabulary.refuse(unknown, numbers, "row {} is not declared in ROWS", row_words)
    return pairs


def _number_columns(vocabulary: Vocabulary, lines: Lines, doubts: Doubts) -> tuple[Integers, Integers]:
    """The column of each line, and the first line of each column. A line without a name goes on with one."""
    named = lines.counts & 1 == 1
    is_misplaced = ~named & (lines.indents < _CONTINUATION_INDENT)
    is_misplaced[:1] = ~named[:1]
    vocabulary.refuse(
        is_misplaced, lines.numbers, "a column's name is missing before row {}", lines.words[:, 0]
    )
    words = lines.words[named, 0][np.cumsum(named) - 1]
    starts = np.flatnonzero(np.diff(words, prepend=0))
    is_first = vocabulary.numbering(words[starts])[words[starts]] == np.arange(len(starts))
    if not is_first.all():
        again = starts[is_first.argmin()]
        template = "column {} returns after other columns; its lines are taken as one column"
        doubts.add(template, lines.numbers[again], vocabulary.words[words[again]])
    firsts = starts[is_first]
    return vocabulary.numbering(words[firsts])[words], firsts


def _read_matrix(
    vocabulary: Vocabulary, pairs: Pairs, columns: Integers, rows: Rows, names: list[str], doubts: Doubts
) -> tuple[Numbers, Entries]:
    values = vocabulary.coefficients(pairs.values, pairs.lines)
    is_constraint = rows.types != _FREE
    is_used = (values.floats != 0) & (is_constraint[pairs.rows] | (pairs.rows == rows.objective))
    is_used[values.underflows()] = True
    used = np.flatnonzero(is_used)
    places = columns[used].astype(np.int64) * len(rows.types) + pairs.rows[used]
    order = np.argsort(places, kind="stable")
    used, is_repeat = used[order], np.diff(places[order], prepend=-1) == 0
    if is_repeat.any():
        first = used[is_repeat].min()
        template = "column {} has a second entry in row {}; only the first counts"
        doubts.add(template, pairs.lines[first], names[columns[first]], rows.names[pairs.rows[first]])
        used = used[~is_repeat]
    in_costs, in_matrix = used[pairs.rows[used] == rows.objective], used[is_constraint[pairs.rows[used]]]
    costs = Numbers(np.zeros(len(names))).placed(columns[in_costs], values.take(in_costs))
    renumbered = np.cumsum(is_constraint, dtype=np.int32) - 1
    shape = int(is_constraint.sum()), len(names)
    return costs, Entries(
        shape, renumbered[pairs.rows[in_matrix]], columns[in_matrix], values.take(in_matrix)
    )


def _read_row_values(sections: Sections, keyword: str, rows: Rows, doubts: Doubts) -> Pairs:
    """The first value that RHS or RANGES gives each row. The names of sets make no difference."""
    vocabulary, lines = sections.vocabulary, sections.lines[keyword]
    pairs = _read_pairs(vocabulary, lines, rows, "the name of a set")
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


def _read_row_bounds(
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
        lower, upper = _apply_ranges(sections, rows, lower, upper, doubts)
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
    sections: Sections, rows: Rows, lower: Numbers, upper: Numbers, doubts: Doubts
) -> tuple[Numbers, Numbers]:
    """A range R puts the other bound |R| from the right-hand side; on an E row, to the side of R's sign."""
    vocabulary, pairs = sections.vocabulary, _read_row_values(sections, "RANGES", rows, doubts)
    lowers: dict[int, Number] = {}
    uppers: dict[int, Number] = {}
    ranges: dict[int, Number] = {}
    for row, word, line in zip(pairs.rows.tolist(), pairs.values.tolist(), pairs.lines.tolist(), strict=True):
        sign = -1 if vocabulary.words[word].startswith("-") else 1
        if word not in ranges:
            ranges[word] = rules.bound(vocabulary.words[word], sign, line, doubts)
        kind, width = rows.types[row], sign * ranges[word]
        if kind == _FREE:
            doubts.add("the range on the N row {} is ignored", line, rows.names[row])
            continue
        goes_down = kind == _LESS or (kind == _EQUAL and sign < 0)
        start = upper[row] if goes_down else lower[row]
        if abs(start) == np.inf:
            raise Fault(f"row {quoted(rows.names[row])} has a range, but an infinite right-hand side", line)
        (lowers if goes_down else uppers)[row] = rules.total(start, -width if goes_down else width, line)
    return lower.replaced(lowers), upper.replaced(uppers)
