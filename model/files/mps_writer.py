"""A model as the lines of an MPS file, which are laid out in the fixed fields wherever they fit."""

import math
import re
from collections.abc import Iterator

from deferlp.model.files.literals import Literals
from deferlp.model.files.mps_lines import KEYWORDS
from deferlp.model.files.notes import note_lines
from deferlp.model.files.portable import make_portable
from deferlp.model.files.rules import INFINITE_BOUND, unused_name
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import Number, add, meaning, same

_NAME = re.compile(r"(?![$*'\"])[!-~\w]{1,240}")
"""What other solvers take as one name. They allow 255 characters, and a stand-in may add a few."""


def mps_lines(original: Model, literals: Literals) -> Iterator[str]:
    model, notes = make_portable(original, _allows, _has_range)
    parts, taken = parts_of(model), {*model.row_names, *model.col_names}
    objective, rhs, ranges, bounds = (unused_name(name, taken) for name in ("obj", "RHS1", "RNG1", "BND1"))
    rows = list(zip(model.row_names, parts.row_lower.tolist(), parts.row_upper.tolist(), strict=True))
    forms = [_row_form(lower, upper, literals) for _, lower, upper in rows]
    yield from note_lines(notes, "*")
    yield f"NAME          {model.name}".rstrip()
    if model.sense == "max":
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N  {objective}"
    yield from (f" {kind}  {name}" for name, (kind, _, _) in zip(model.row_names, forms, strict=True))
    yield "COLUMNS"
    yield from _column_lines(model, objective, literals)
    yield "RHS"
    named = list(zip(model.row_names, forms, strict=True))
    yield from (_line("", rhs, name, value) for name, (_, value, _) in named if value != "0")
    yield from _section("RANGES", [_line("", ranges, name, width) for name, (_, _, width) in named if width])
    columns = zip(model.col_names, parts.col_lower.tolist(), parts.col_upper.tolist(), strict=True)
    yield from _section(
        "BOUNDS",
        [
            _line(kind, bounds, name, value)
            for name, lower, upper in columns
            for kind, value in _bounds(lower, upper, literals)
        ],
    )
    yield "ENDATA"


def _allows(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and name.upper() not in (*KEYWORDS, "MARKER")


def _has_range(lower: Number, upper: Number) -> bool:
    return 0 < meaning(upper) - meaning(lower) < INFINITE_BOUND


def _line(kind: str, owner: str, name: str, value: str) -> str:
    return f" {kind:2} {owner:8}  {name:8}  {value:>12}".rstrip()


def _section(keyword: str, lines: list[str]) -> list[str]:
    return [keyword, *lines] if lines else []


def _row_form(lower: Number, upper: Number, literals: Literals) -> tuple[str, str, str]:
    """The row's type, right-hand side and range. A free row is an L row, because N rows are dropped."""
    if same(lower, upper):
        return "E", literals.number(lower), ""
    if lower == -math.inf:
        return "L", "1e30" if upper == math.inf else literals.bound(upper, 1), ""
    return "G", literals.bound(lower, -1), "" if upper == math.inf else literals.number(add(upper, -lower))


def _column_lines(model: Model, objective: str, literals: Literals) -> Iterator[str]:
    parts = parts_of(model)
    starts, rows, values = model.A.indptr.tolist(), model.A.indices.tolist(), parts.A.tolist()
    for column, (name, cost) in enumerate(zip(model.col_names, parts.c.tolist(), strict=True)):
        entries = range(starts[column], starts[column + 1])
        if cost or not entries:
            yield _line("", name, objective, literals.number(cost))
        for entry in entries:
            yield _line("", name, model.row_names[rows[entry]], literals.number(values[entry]))


def _bounds(lower: Number, upper: Number, literals: Literals) -> Iterator[tuple[str, str]]:
    if same(lower, upper):
        yield "FX", literals.number(lower)
        return
    if lower == -math.inf:
        yield "FR" if upper == math.inf else "MI", ""
    elif lower or upper < 0:
        yield "LO", literals.bound(lower, -1)
    if upper != math.inf:
        yield "UP", literals.bound(upper, 1)
