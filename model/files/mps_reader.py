"""The meaning of an MPS file, fixed or free."""

import re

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
    vocabulary, rows = sections.vocabulary, read_rows(sections, doubts)
    lines, marked = _remove_markers(vocabulary, sections.lines["COLUMNS"])
    pairs = read_pairs(vocabulary, lines, rows, "a column")
    owners, firsts = _number_columns(vocabulary, lines, doubts)
    column_words = lines.words[firsts, 0]
    names = vocabulary.names(column_words, lines.numbers[firsts])
    costs, entries = _read_matrix(vocabulary, pairs, owners[pairs.owners], rows, names, doubts)
    row_lower, row_upper, offset = read_row_bounds(sections, rows, bool(_GLPK.match(text)), doubts)
    integer_since = np.zeros(len(names), dtype=np.int32)
    integer_since[owners[marked][::-1]] = lines.numbers[marked][::-1]
    bounds = read_bounds(vocabulary, sections.lines["BOUNDS"], column_words, integer_since, doubts)
    names += bounds.undeclared
    if not relax and bounds.integer_since.any():
        column = int(np.flatnonzero(bounds.integer_since)[0])
        raise rules.integer_column(names[column], bounds.integer_since[column])
    kept = np.flatnonzero(rows.types != FREE)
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
    is_constraint = rows.types != FREE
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
