"""An equivalent model that every solver reads alike, and the notes that lead back from it."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csc_array

from deferlp.model.arrays import Entries
from deferlp.model.files.notes import Note
from deferlp.model.files.rules import CONSTANT_COLUMN, unused_name
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import Number, Numbers, same


def make_portable(
    model: Model, allows: Callable[[str], bool], fits_one_row: Callable[[Number, Number], bool]
) -> tuple[Model, list[Note]]:
    """The model with names and ranges that the format allows, and with no constant in its objective."""
    notes: list[Note] = []
    title = model.name if not model.name or allows(model.name) else "model"
    if title != model.name:
        notes.append(("title", title, model.name))
    col_names = _allowed_names(model.col_names, "column", allows, notes)
    row_names = _allowed_names(model.row_names, "row", allows, notes)
    parts, taken = parts_of(model), set(row_names)
    rows: list[tuple[int, Number, Number, str]] = []
    for row, (lower, upper) in enumerate(
        zip(parts.row_lower.tolist(), parts.row_upper.tolist(), strict=True)
    ):
        if same(lower, upper) or math.isinf(lower) or math.isinf(upper) or fits_one_row(lower, upper):
            rows.append((row, lower, upper, row_names[row]))
        else:
            twin = unused_name(f"{row_names[row]}_upper", taken)
            rows += [(row, lower, math.inf, row_names[row]), (row, -math.inf, upper, twin)]
            notes.append(("upper", row_names[row], twin))
    columns = parts.c, parts.col_lower, parts.col_upper
    if parts.offset[0]:
        col_names.append(unused_name(CONSTANT_COLUMN, set(col_names)))
        notes.append(("constant", col_names[-1], "1"))
        one = Numbers(np.ones(1))
        columns = (
            parts.c.followed_by(parts.offset),
            parts.col_lower.followed_by(one),
            parts.col_upper.followed_by(one),
        )
    sources, row_lower, row_upper, names = zip(*rows, strict=True) if rows else ((), (), (), ())
    portable = Model(
        columns[0],
        _rows_of(model, sources, len(col_names)),
        row_lower,
        row_upper,
        *columns[1:],
        sense=model.sense,
        name=title,
        row_names=names,
        col_names=col_names,
    )
    return portable, notes


def _allowed_names(
    names: Sequence[str], kind: str, allows: Callable[[str], bool], notes: list[Note]
) -> list[str]:
    """Each name, or a stand-in that resembles it."""
    written, taken = list(names), set(names)
    for index, name in enumerate(names):
        if not allows(name):
            plain = re.sub(r"[^A-Za-z0-9]", "_", name[:64])
            written[index] = unused_name(plain if allows(plain) else f"{kind[0]}_{plain}", taken)
            notes.append((kind, written[index], name))
    return written


def _rows_of(model: Model, sources: Sequence[int], width: int) -> Entries:
    places = csc_array((np.arange(1, model.A.nnz + 1), model.A.indices, model.A.indptr), shape=model.shape)
    chosen = places.tocsr()[np.array(sources, dtype=np.intp)].tocoo()
    return Entries((len(sources), width), chosen.row, chosen.col, parts_of(model).A.take(chosen.data - 1))
