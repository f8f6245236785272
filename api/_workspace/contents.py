"""A model's exact numbers while they change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deferlp._workspace.inputs import Names, Positions, Values, spread
from deferlp.model.arrays import Entries, compress
from deferlp.model.frozen import freeze
from deferlp.model.lp import Model, Parts, parts_of
from deferlp.model.numbers import Numbers


class Contents:
    """Takes changes that were checked. It shares with each `Model` that it gives what has not changed since.

    A vector is copied when it is first written to, and the matrix is put together when it is next needed.
    """

    def __init__(self, model: Model) -> None:
        self.rows, self.columns = Names("row", "r", model.row_names), Names("column", "x", model.col_names)
        self._last, self._is_changed = model, False
        self._parts: dict[str, Numbers] = parts_of(model)._asdict()
        self._matrix, self._sense = model.A, str(model.sense)
        self._written: list[Entries] = []
        self._overwrites = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows.all), len(self.columns.all)

    def model(self) -> Model:
        """Made without the constructor, whose checks would take longer than most solves."""
        if self._is_changed:
            if self._written:
                self._compress(self._entries())
            model, parts = object.__new__(Model), self._parts
            fields = vars(model)
            for label, part in parts.items():
                part.floats.setflags(write=False)
                fields[label] = part.floats
            fields.update(
                A=self._matrix,
                offset=float(parts["offset"].floats[0]),
                sense=self._sense,
                name=self._last.name,
                row_names=self.rows.all,
                col_names=self.columns.all,
                _parts=Parts(**parts),
            )
            self._last, self._is_changed = model, False
        return self._last

    def set_sense(self, sense: str) -> None:
        self._sense, self._is_changed = sense, True

    def write(self, at: Positions, **vectors: Values) -> None:
        for label, values in vectors.items():
            part = self._parts[label]
            if not isinstance(values, float) or part.originals is not None or part.digits is not None:
                self._parts[label] = part.placed(at, spread(values, len(at)))
                continue
            if not part.floats.flags.writeable:
                part = self._parts[label] = Numbers(part.floats.copy())
            part.floats[at] = values
        self._is_changed = True

    def write_entries(self, entries: Entries) -> None:
        """They replace those at the same places."""
        self._written.append(entries)
        self._is_changed = self._overwrites = True

    def add_rows(self, names: tuple[str, ...], entries: Entries, lower: Values, upper: Values) -> None:
        self._written.append(
            entries._replace(rows=entries.rows + self.shape[0], columns=entries.columns.copy())
        )
        self._append(len(names), row_lower=lower, row_upper=upper)
        self.rows.extend(names)

    def add_columns(
        self, names: tuple[str, ...], entries: Entries, costs: Values, lower: Values, upper: Values
    ) -> None:
        self._written.append(
            entries._replace(rows=entries.rows.copy(), columns=entries.columns + self.shape[1])
        )
        self._append(len(names), c=costs, col_lower=lower, col_upper=upper)
        self.columns.extend(names)

    def remove(self, rows: Positions, columns: Positions) -> None:
        entries = self._entries()
        kept_rows, new_row = _without(rows, self.shape[0])
        kept_columns, new_column = _without(columns, self.shape[1])
        rows, columns = new_row[entries.rows], new_column[entries.columns]
        kept = np.flatnonzero((rows >= 0) & (columns >= 0))
        shape = len(kept_rows), len(kept_columns)
        self._compress(Entries(shape, rows[kept], columns[kept], entries.values.take(kept)))
        for label in "c", "col_lower", "col_upper", "row_lower", "row_upper":
            self._parts[label] = self._parts[label].take(
                kept_rows if label.startswith("row") else kept_columns
            )
        self.rows.keep(kept_rows)
        self.columns.keep(kept_columns)
        self._is_changed = True

    def _append(self, count: int, **vectors: Values) -> None:
        for label, values in vectors.items():
            self._parts[label] = _joined([self._parts[label], spread(values, count)])
        self._is_changed = True

    def _entries(self) -> Entries:
        """The last that was written to each place."""
        matrix, written, shape = self._matrix, self._written, self.shape
        old_columns = np.arange(matrix.shape[1]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
        rows = np.concatenate([matrix.indices, *(each.rows for each in written)])
        columns = np.concatenate([old_columns, *(each.columns for each in written)])
        entries = Entries(
            shape, rows, columns, _joined([self._parts["A"], *(each.values for each in written)])
        )
        if not self._overwrites:
            return entries
        places = columns * shape[0] + rows
        order = places.argsort(kind="stable")
        order = order[np.diff(places[order], append=-1) != 0]
        return Entries(shape, rows[order], columns[order], entries.values.take(order))

    def _compress(self, entries: Entries) -> None:
        self._matrix, self._parts["A"] = compress(entries)
        freeze(self._matrix)
        self._written, self._overwrites = [], False


def _without(removed: Positions, size: int) -> tuple[Positions, Positions]:
    """The positions that stay, and the new position of each old one, or -1."""
    kept, moved = np.delete(np.arange(size), removed), np.full(size, -1, np.intp)
    moved[kept] = np.arange(len(kept))
    return kept, moved


def _joined(pieces: Sequence[Numbers]) -> Numbers:
    return Numbers(
        np.concatenate([piece.floats for piece in pieces]),
        _beside(pieces, [piece.originals for piece in pieces], None),
        _beside(pieces, [piece.digits for piece in pieces], np.uint64(0)),
    )


def _beside(
    pieces: Sequence[Numbers], arrays: list[NDArray[Any] | None], blank: object
) -> NDArray[Any] | None:
    if all(array is None for array in arrays):
        return None
    pairs = zip(pieces, arrays, strict=True)
    return np.concatenate([np.full(len(piece), blank) if array is None else array for piece, array in pairs])
