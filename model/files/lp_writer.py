"""A model as the lines of a CPLEX LP file."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from deferlp.model.files.literals import Literals
from deferlp.model.files.lp_keywords import KEYWORDS
from deferlp.model.files.notes import note_lines
from deferlp.model.files.portable import make_portable
from deferlp.model.files.rules import unused_name
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import Number, same

_NAME = re.compile(r"(?![0-9.,;(){}\"]|(?i:inf|nan|e(?![a-df-z_])))[A-Za-z0-9_!\"#$%&(),.;?@'{}~]{1,240}")
"""What CPLEX allows, less the starts that it, Xpress or MOSEK would refuse or take for a number."""
_RESERVED = KEYWORDS | {"free", "gencons", "scenario"}
_RESERVED |= {"bins", "gens", "ints", "p.i.", "range", "ranges", "s.c.", "s.i.", "suchthat"}
"""Our keywords, Gurobi's and those of Xpress."""
_LINE_WIDTH = 100


def lp_lines(original: Model, literals: Literals) -> Iterator[str]:
    model, notes = make_portable(original, _allows, fits_one_row=lambda lower, upper: False)
    parts = parts_of(model)
    if model.name:
        yield f"\\Problem name: {model.name}"
    yield from note_lines(notes, "\\")
    yield "Minimize" if model.sense == "min" else "Maximize"
    # Every column is in the objective, because a reader orders columns by their first appearance.
    terms = [
        _term(cost, name, literals) for cost, name in zip(parts.c.tolist(), model.col_names, strict=True)
    ]
    yield from _wrapped([unused_name("obj", set(model.row_names)) + ":", *terms])
    yield "Subject To"
    yield from _row_lines(model, literals)
    yield "Bounds"
    for name, lower, upper in zip(
        model.col_names, parts.col_lower.tolist(), parts.col_upper.tolist(), strict=True
    ):
        if lower or upper != math.inf:
            yield f" {_bounds(name, lower, upper, literals)}"
    yield "End"


def _allows(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and name.lower() not in _RESERVED


def _term(value: Number, name: str, literals: Literals) -> str:
    size = "" if value in (1, -1) else literals.number(value).removeprefix("-") + " "
    return f"{'-' if value < 0 else '+'} {size}{name}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _LINE_WIDTH:
            yield line
            line = "   "
        line += f" {piece}"
    yield line


def _row_lines(model: Model, literals: Literals) -> Iterator[str]:
    parts, order = parts_of(model), np.argsort(model.A.indices, kind="stable")
    columns = np.repeat(np.arange(model.shape[1]), np.diff(model.A.indptr))[order].tolist()
    values = parts.A.take(order).tolist()
    starts = np.searchsorted(model.A.indices[order], np.arange(model.shape[0] + 1)).tolist()
    nothing = [f"0 {name}" for name in model.col_names[:1]]
    for row, name in enumerate(model.row_names):
        entries = range(starts[row], starts[row + 1])
        terms = [_term(values[entry], model.col_names[columns[entry]], literals) for entry in entries]
        comparison = _comparison(parts.row_lower[row], parts.row_upper[row], literals)
        yield from _wrapped([f"{name}:", *(terms or nothing), comparison])


def _comparison(lower: Number, upper: Number, literals: Literals) -> str:
    if same(lower, upper):
        return f"= {literals.number(lower)}"
    if upper != math.inf:
        return f"<= {literals.bound(upper, 1)}"
    return ">= -1e30" if lower == -math.inf else f">= {literals.bound(lower, -1)}"


def _bounds(name: str, lower: Number, upper: Number, literals: Literals) -> str:
    if lower == -math.inf and upper == math.inf:
        return f"{name} free"
    if same(lower, upper) or upper == math.inf:
        return f"{name} {_comparison(lower, upper, literals)}"
    start = "-inf" if lower == -math.inf else literals.bound(lower, -1)
    return f"{start} <= {name} <= {literals.bound(upper, 1)}"
