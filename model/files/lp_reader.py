"""The meaning of a CPLEX LP file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deferlp.model.arrays import Entries
from deferlp.model.files import rules
from deferlp.model.files.draft import Draft
from deferlp.model.files.lp_dialects import Dialect, doubt_glpk_constant, split_name, with_gurobi_constant
from deferlp.model.files.lp_grammar import parse, sort_by_column
from deferlp.model.files.lp_statements import Records, Statements
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Integers, Vocabulary
from deferlp.model.numbers import Number, Numbers

_OBJECTIVE = -1
_LP_SOLVE = re.compile(rb"^[ \t]*+m(?:in|ax)[a-z]*:[^;]{0,1000};[ \t]*$", re.MULTILINE | re.IGNORECASE)


class Side(NamedTuple):
    """The lower or the upper bounds of the rows or the columns."""

    values: Numbers
    lines: Integers
    """Where each is stated, or 0."""


def read_lp(text: bytes, relax: bool) -> tuple[Draft, Doubts]:
    dialect, doubts = Dialect.of(text), Doubts()
    vocabulary, stated = _parse(text, dialect, doubts)
    names = vocabulary.names(stated.columns["subject"], stated.columns["line"])
    _, priced, costs = _read_terms(vocabulary, stated.costs)
    row_lower, row_upper, offset = _read_row_bounds(vocabulary, stated, doubts)
    col_lower, col_upper = _read_column_bounds(vocabulary, stated, names, dialect, doubts)
    integers = np.concatenate([stated.generals[:1], stated.binaries[:1]])
    if len(integers) and not relax:
        column, line = integers[integers["line"].argmin()].tolist()
        raise rules.integer_column(names[column], line)
    if dialect.is_glpk:
        doubt_glpk_constant(text, doubts)
    draft = Draft(
        c=Numbers(np.zeros(len(names))).placed(priced, costs),
        A=Entries((len(stated.rows), len(names)), *_read_terms(vocabulary, stated.terms)),
        row_lower=row_lower,
        row_upper=row_upper,
        col_lower=col_lower,
        col_upper=col_upper,
        sense=stated.sense,
        offset=offset,
        name=dialect.title,
        row_names=_read_row_names(vocabulary, stated.rows, doubts),
        col_names=names,
    )
    if dialect.is_gurobi:
        draft = with_gurobi_constant(draft, vocabulary, stated.columns, doubts)
    return draft, doubts


def _parse(text: bytes, dialect: Dialect, doubts: Doubts) -> tuple[Vocabulary, Statements]:
    """The statements, with their terms sorted by column."""
    tokens = dialect.tokens(text)
    split = split_name(tokens)
    if split:
        doubts.note(*split)
    try:
        stated = parse(tokens, not dialect.is_gurobi, doubts)
    except Fault as fault:
        if _LP_SOLVE.search(text):
            raise Fault("this is lp_solve's own format; only CPLEX's LP format is read", fault.line) from None
        if split:
            raise Fault(f"{fault}. On line {split[1]}, {split[0]}", fault.line) from None
        raise
    words = tokens.words
    del tokens
    costs, terms = (sort_by_column(part, len(stated.columns)) for part in (stated.costs, stated.terms))
    return Vocabulary.of(words, empty=1), stated._replace(costs=costs, terms=terms)


def _coefficients(vocabulary: Vocabulary, terms: Records) -> Numbers:
    return vocabulary.coefficients(terms["word"], terms["line"], terms["is_negative"] != 0)


def _read_terms(vocabulary: Vocabulary, terms: Records) -> tuple[Integers, Integers, Numbers]:
    """The rows, the columns and the values. The terms of one column in one row add up."""
    rows, columns, values = terms["row"].copy(), terms["column"].copy(), _coefficients(vocabulary, terms)
    repeats = np.flatnonzero((rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1]))
    if not len(repeats):
        return rows, columns, values
    sums: dict[int, Number] = {}
    for term, line in zip(repeats.tolist(), terms["line"][repeats + 1].tolist(), strict=True):
        sums[term + 1] = rules.total(sums.pop(term, values[term]), values[term + 1], line)
    kept = np.delete(np.arange(len(terms)), repeats)
    return rows[kept], columns[kept], values.replaced(sums).take(kept)


def _read_limits(
    vocabulary: Vocabulary, limits: Records, size: int, floor: float, doubts: Doubts
) -> tuple[Side, Side]:
    """The last bound that is given on each side counts. `floor` is the lower bound where none is."""
    sides, values = limits["side"], Numbers(np.where(limits["side"] < 0, -np.inf, np.inf))
    for side in (-1, 0, 1):
        chosen = np.flatnonzero((sides == side) & (limits["word"] != 0))
        words, lines, signs = (limits[field][chosen] for field in ("word", "line", "is_negative"))
        values = values.placed(chosen, vocabulary.bounds(words, side, lines, doubts, signs != 0))

    def last(chosen: Integers, default: float) -> Side:
        latest, lines = np.full(size, -1), np.zeros(size, dtype=np.int32)
        np.maximum.at(latest, limits["owner"][chosen], chosen)
        owners = np.flatnonzero(latest >= 0)
        lines[owners] = limits["line"][latest[owners]]
        return Side(Numbers(np.full(size, default)).placed(owners, values.take(latest[owners])), lines)

    return last(np.flatnonzero(sides <= 0), floor), last(np.flatnonzero(sides >= 0), np.inf)


def _read_row_bounds(
    vocabulary: Vocabulary, stated: Statements, doubts: Doubts
) -> tuple[Numbers, Numbers, Number]:
    """The lower and upper bounds of the rows, and the objective's constant."""
    sums: dict[int, Number] = {}
    values = _coefficients(vocabulary, stated.constants).tolist()
    for (row, line), value in zip(stated.constants[["row", "line"]].tolist(), values, strict=True):
        sums[row] = rules.total(sums.get(row, 0.0), value, line)
    offset, lines = sums.pop(_OBJECTIVE, 0.0), stated.rows["line"]
    moved = {row: value for row, value in sums.items() if value}
    if moved:
        doubts.add(
            "the constant among the terms is moved to the right; some solvers drop it", lines[min(moved)]
        )
    lower, upper = (
        bounds.replaced({row: rules.total(bounds[row], -value, lines[row]) for row, value in moved.items()})
        for bounds, _ in _read_limits(vocabulary, stated.row_limits, len(lines), -np.inf, doubts)
    )
    return lower, upper, offset


def _read_column_bounds(
    vocabulary: Vocabulary, stated: Statements, names: Sequence[str], dialect: Dialect, doubts: Doubts
) -> tuple[Numbers, Numbers]:
    lower, upper = _read_limits(vocabulary, stated.column_limits, len(names), 0.0, doubts)
    low, high, binaries = lower.values.floats, upper.values.floats, stated.binaries["subject"]
    high[binaries[high[binaries] == np.inf]] = 1
    for column, line in stated.binaries[(low[binaries] < 0) | (high[binaries] > 1)][:1].tolist():
        doubts.add("the binary column {} keeps its bounds outside [0, 1]", line, names[column])
    lacks_lower = (upper.lines > 0) & (lower.lines == 0)
    if dialect.is_or_tools and lacks_lower.any():
        low[lacks_lower], first = -np.inf, int(lacks_lower.argmax())
        template = "column {} has no lower bound, as OR-Tools means it in this file; other solvers read 0"
        doubts.add(template, upper.lines[first], names[first])
    elif (is_crossed := lacks_lower & (high < 0)).any():
        first = int(is_crossed.argmax())
        doubts.add(rules.NEGATIVE_UPPER_BOUND, upper.lines[first], names[first])
    return lower.values, upper.values


def _read_row_names(vocabulary: Vocabulary, rows: Records, doubts: Doubts) -> Sequence[str]:
    """A row without a name is c1, c2 and so on, by its position."""
    words = rows["subject"]
    spelled = vocabulary.names(words, rows["line"])
    lacking = np.flatnonzero((words == 0) | (vocabulary.numbering(words)[words] != np.arange(len(words))))
    if not len(lacking):
        return spelled
    names, taken = list(spelled), set(spelled) - {""}
    for row in lacking.tolist():
        given = names[row]
        names[row] = rules.unused_name(given or f"c{row + 1}", taken)
        if given:
            doubts.add("row {} is named twice; the second is now {}", rows["line"][row], given, names[row])
    return names
