"""Parts of a model, each given by the bounds that it keeps."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deferlp.model.arrays import Entries
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import Numbers


class End(NamedTuple):
    """One finite bound. Variables are the columns, and then the rows."""

    variable: int
    is_upper: bool


def part_with(model: Model, ends: Collection[End]) -> Model:
    """The rows that have one of these bounds, with all their columns, and no other bound and no objective."""
    (height, width), numbers = model.shape, parts_of(model)
    kept = np.zeros((2, width + height), bool)
    for variable, is_upper in ends:
        kept[int(is_upper), variable] = True
    has_column, has_row = np.split(kept.any(axis=0), [width])
    entries = np.flatnonzero(has_row[model.A.indices])
    row_of, column_of = model.A.indices[entries], np.searchsorted(model.A.indptr, entries, "right") - 1
    has_column[column_of] = True
    rows, columns = np.flatnonzero(has_row), np.flatnonzero(has_column)
    places = np.searchsorted(rows, row_of), np.searchsorted(columns, column_of)
    return Model(
        np.zeros(len(columns)),
        Entries((len(rows), len(columns)), *places, numbers.A.take(entries)),
        _kept(numbers.row_lower.take(rows), kept[0, width + rows], -np.inf),
        _kept(numbers.row_upper.take(rows), kept[1, width + rows], np.inf),
        _kept(numbers.col_lower.take(columns), kept[0, columns], -np.inf),
        _kept(numbers.col_upper.take(columns), kept[1, columns], np.inf),
        name=model.name,
        row_names=[model.row_names[row] for row in rows],
        col_names=[model.col_names[column] for column in columns],
    )


def _kept(bounds: Numbers, kept: NDArray[np.bool_], absent: float) -> Numbers:
    dropped = np.flatnonzero(~kept)
    return bounds.placed(dropped, Numbers(np.full(len(dropped), absent)))
