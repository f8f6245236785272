"""The meaning of a CPLEX LP file."""

import re
from typing import NamedTuple

import numpy as np

from deferlp.model.arrays import Entries
from deferlp.model.files import rules
from deferlp.model.files.draft import Draft
from deferlp.model.files.lp_dialects import Dialect, doubt_glpk_constant, split_name, with_gurobi_constant
from deferlp.model.files.lp_grammar import parse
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
    costs, entries = _read_terms(vocabulary, stated)
    row_lower, row_upper, offset = _read_row_bounds(vocabulary, stated, doubts)
    col_lower, col_upper = _read_column_bounds(vocabulary, stated, names, dialect, doubts)
    integers = np.concatenate([stated.generals[:1], stated.binaries[:1]])
    if len(integers) and not relax:
        column, line = integers[integers["line"].argmin()].tolist()
        raise rules.integer_column(names[column], line)
    doubt_glpk_constant(text, doubts)
    draft = Draft(
        c=costs,
        A=entries,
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
    return Vocabulary.of(words, empty=1), stated


def _coefficients(vocabulary: Vocabulary, terms: Records) -> Numbers:
    return vocabulary.coefficients(terms["word"], terms["line"], terms["is_negative"] != 0)


def _read_terms(vocabulary: Vocabulary, stated: Statements) -> tuple[Numbers, Entries]:
    """The costs and the matrix. The terms of one column in one row add up."""
    terms, shape = stated.terms, (len(stated.rows), len(stated.columns))
    values, lines = _coefficients(vocabulary, terms), terms["line"]
    is_kept = np.ones(len(terms), dtype=np.bool_)
    if len(stated.repeats):
        sums: dict[int, Number] = {}
        for earlier, later in stated.repeats.tolist():
            sums[later] = rules.total(sums.pop(earlier, values[earlier]), values[later], lines[later])
        values, is_kept[stated.repeats["earlier"]] = values.replaced(sums), False
    rows, columns = terms["row"], terms["column"]
    in_costs, in_matrix = (
        np.flatnonzero(is_kept & (rows == _OBJECTIVE)),
        np.flatnonzero(is_kept & (rows != _OBJECTIVE)),
    )
    costs = Numbers(np.zeros(shape[1])).placed(columns[in_costs], values.take(in_costs))
    return costs, Entries(shape, rows[in_matrix], columns[in_matrix], values.take(in_matrix))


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
    vocabulary: Vocabulary, stated: Statements, names: list[str], dialect: Dialect, doubts: Doubts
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


def _read_row_names(vocabulary: Vocabulary, rows: Records, doubts: Doubts) -> list[str]:
    """A row without a name is c1, c2 and so on, by its position."""
    words = rows["subject"]
    names = vocabulary.names(words, rows["line"])
    lacking = np.flatnonzero((words == 0) | (vocabulary.numbering(words)[words] != np.arange(len(words))))
    taken = set(names) - {""} if len(lacking) else set()
    for row in lacking.tolist():
        given = names[row]
        names[row] = rules.unused_name(given or f"c{row + 1}", taken)
        if given:
            doubts.add("row {} is named twice; the second is now {}", rows["line"][row], given, names[row])
    return names
