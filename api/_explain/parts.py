"""Parts of a model, each given by the bounds that it keeps."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack, vstack

from deferlp._solve import solve
from deferlp.fast.problem import Problem
from deferlp.fast.simplex import Form
from deferlp.model.arrays import Entries
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import Numbers
from deferlp.model.result import Status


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


def lightest_conflict(model: Model, time_limit: float) -> list[End]:
    """In float64, the bounds that add up to 0 ≥ 1 with the least sum of multipliers, or none.

    The vertices of the polyhedron of such multipliers are the minimal conflicts (Gleeson and Ryan, 1990).
    A least sum tends to have few terms, once scaling has made the multipliers comparable.
    """
    with np.errstate(all="ignore"):
        form, width = Form.of(Problem.of(model)), model.shape[1]
    normals = hstack([eye_array(width), form.matrix[:, :width].T], format="csc")
    lower, upper = np.flatnonzero(np.isfinite(form.lower)), np.flatnonzero(np.isfinite(form.upper))
    bounds = csr_array([np.concatenate([form.lower[lower], -form.upper[upper]])])
    matrix = vstack([hstack([normals[:, lower], -normals[:, upper]]), bounds], format="csc")
    if not np.isfinite(matrix.data).all():
        return []
    sums = np.append(np.zeros(width), 1)
    result = solve(Model(np.ones(matrix.shape[1]), matrix, sums, sums), vertex=True, time_limit=time_limit)
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status != Status.OPTIMAL:
        return []
    variables = np.concatenate([lower, upper])
    return [End(int(variables[at]), at >= len(lower)) for at in np.flatnonzero(result.x > 0).tolist()]
