"""The meaning of an MPS file, fixed or free."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deferlp.model.arrays import Entries
from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.draft import Draft
from deferlp.model.files.mps_bounds import read_bounds
from deferlp.model.files.mps_lines import Lines, Sections, split_sections
from deferlp.model.files.mps_rows import FREE, Pairs, Rows, read_pairs, read_row_bounds, read_rows
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Flags, Integers, Vocabulary
from deferlp.model.lp import SENSES
from deferlp.model.numbers import Numbers

_CONTINUATION_INDENT = 8
"""A line that leaves out its column's name starts past the place of that name: one tab, at the least."""
_SENSE_IN_COMMENT = re.compile(rb"\*SENSE:Max", re.IGNORECASE)
_GLPK = re.compile(
    rb"(?:\s*+\*.*+)*?\s*+\*[ \t]*+Non-zeros:.*+\s*+\*[ \t]*+Format:[ \t]*+\w++[ \t]++MPS", re.IGNORECASE
)
"""The comments with which GLPK starts a file."""


class Columns(NamedTuple):
    """The COLUMNS section."""

    words: Integers
    lines: Integers
    """Where each column starts."""
    integer_since: Integers
    pairs: Pairs
    """Their owners are columns."""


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
    """The matrix is put together last, when the table of lines no longer takes up memory."""
    doubts = Doubts()
    sections = split_sections(text, fixed, doubts)
    vocabulary, rows = sections.vocabulary, read_rows(sections, doubts)
    columns = _read_columns(vocabulary, sections.lines["COLUMNS"], rows, doubts)
    row_lower, row_upper, offset = read_row_bounds(sections, rows, bool(_GLPK.match(text)), doubts)
    bounds = read_bounds(vocabulary, sections.lines["BOUNDS"], columns.words, columns.integer_since, doubts)
    sense, name = _read_sense(sections, text, doubts), sections.arguments.get("NAME", ("", 0))[0]
    del sections
    declared = vocabulary.names(columns.words, columns.lines)
    names = [*declared, *bounds.undeclared] if bounds.undeclared else declared
    values = vocabulary.coefficients(columns.pairs.values, columns.pairs.lines)
    del vocabulary
    if not relax and bounds.integer_since.any():
        column = int(np.flatnonzero(bounds.integer_since)[0])
        raise rules.integer_column(names[column], bounds.integer_since[column])
    costs, entries = _read_matrix(columns.pairs, values, rows, names, doubts)
    kept = np.flatnonzero(rows.types != FREE)
    draft = Draft(
        c=costs,
        A=entries,
        row_lower=row_lower.take(kept),
        row_upper=row_upper.take(kept),
        col_lower=bounds.lower,
        col_upper=bounds.upper,
        sense=sense,
        offset=offset,
        name=name,
        row_names=rows.constraint_names,
        col_names=names,
    )
    return draft, doubts


def _read_columns(vocabulary: Vocabulary, section: Lines, rows: Rows, doubts: Doubts) -> Columns:
    lines, marked = _remove_markers(vocabulary, section)
    pairs = read_pairs(vocabulary, lines, rows, "a column")
    owners, firsts = _number_columns(vocabulary, lines, doubts)
    integer_since = np.zeros(len(firsts), dtype=np.int32)
    integer_since[owners[marked][::-1]] = lines.numbers[marked][::-1]
    return Columns(
        lines.words[firsts, 0],
        lines.numbers[firsts],
        integer_since,
        pairs._replace(owners=owners[pairs.owners]),
    )


def _read_sense(sections: Sections, text: bytes, doubts: Doubts) -> str:
    if "OBJSENSE" not in sections.arguments:
        if _SENSE_IN_COMMENT.match(text):
            doubts.add("only a comment says to maximise, so the model is minimised; see --maximize", 1)
        return "min"
    word, line = sections.arguments["OBJSENSE"]
    if word.lower() not in SENSES:
        raise Fault(f"OBJSENSE must be MIN or MAX, not {quoted(word)}", line)
    return SENSES[word.lower()]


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


def _number_columns(vocabulary: Vocabulary, lines: Lines, doubts: Doubts) -> tuple[Integers, Integers]:
    """The column of each line, and the first line of each column. A line without a name goes on with one."""
    named = lines.counts & 1 == 1
    is_misplaced = ~named & (lines.indents < _CONTINUATION_INDENT)
    is_misplaced[:1] = ~named[:1]
    vocabulary.refuse(
        is_misplaced, lines.numbers, "a column's name is missing before row {}", lines.words[:, 0]
    )
    words = lines.words[named, 0][np.cumsum(named, dtype=np.int32) - 1]
    starts = np.flatnonzero(np.diff(words, prepend=np.int32(0)))
    is_first = vocabulary.numbering(words[starts])[words[starts]] == np.arange(len(starts))
    if not is_first.all():
        again = starts[is_first.argmin()]
        template = "column {} returns after other columns; its lines are taken as one column"
        doubts.add(template, lines.numbers[again], vocabulary.words[words[again]])
    firsts = starts[is_first]
    return vocabulary.numbering(words[firsts])[words], firsts


def _read_matrix(
    pairs: Pairs, values: Numbers, rows: Rows, names: Sequence[str], doubts: Doubts
) -> tuple[Numbers, Entries]:
    is_constraint = rows.types != FREE
    is_cost, is_entry = pairs.rows == rows.objective, is_constraint[pairs.rows]
    is_used = (values.floats != 0) & (is_cost | is_entry)
    is_used[values.underflows()] = True
    for first in (repeats := _find_repeats(pairs, is_used, len(rows.types)))[:1].tolist():
        template = "column {} has a second entry in row {}; only the first counts"
        doubts.add(template, pairs.lines[first], names[pairs.owners[first]], rows.names[pairs.rows[first]])
    is_used[repeats] = False
    in_costs, in_matrix = np.flatnonzero(is_used & is_cost), np.flatnonzero(is_used & is_entry)
    costs = Numbers(np.zeros(len(names))).placed(pairs.owners[in_costs], values.take(in_costs))
    renumbered = np.cumsum(is_constraint, dtype=np.int32) - 1
    shape = int(is_constraint.sum()), len(names)
    return costs, Entries(
        shape, renumbered[pairs.rows[in_matrix]], pairs.owners[in_matrix], values.take(in_matrix)
    )


def _find_repeats(pairs: Pairs, is_used: Flags, height: int) -> Integers:
    """The positions of the used pairs whose place an earlier one has."""
    places = pairs.owners[is_used].astype(np.int64) * height + pairs.rows[is_used]
    ordered = np.sort(places, kind="stable")
    if not (ordered[1:] == ordered[:-1]).any():
        return np.zeros(0, dtype=np.intp)
    return np.delete(np.flatnonzero(is_used), np.unique(places, return_index=True)[1])
