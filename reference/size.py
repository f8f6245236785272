"""What the reference refuses, because it would run for hours."""

import numpy as np

from deferlp.model.errors import InputError, quoted
from deferlp.model.lp import Model
from deferlp.reference.matrices import minimum_degree

MOST_DIGITS = 1_000
MOST_ROWS = 1_000
MOST_COLUMNS = 5_000
MOST_OPERATIONS = 10_000_000
"""Multiplications in one factorisation, which is that of a dense 240 by 240 matrix A."""


def check_digits(digits: object) -> None:
    if not isinstance(digits, int | np.integer) or isinstance(digits, bool) or not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"digits: {quoted(digits)} is not a whole number from 1 to {MOST_DIGITS:,}")


def check_size(model: Model) -> None:
    rows, columns = model.shape
    _refuse_above(MOST_ROWS, rows, "rows")
    _refuse_above(MOST_COLUMNS, columns, "columns")
    what = "multiplications in each factorisation"
    operations = int((np.diff(model.A.indptr).astype(np.int64) ** 2).sum()) // 2
    _refuse_above(MOST_OPERATIONS, operations, f"or more {what}")
    operations += sum(len(later) ** 2 for _, later in minimum_degree(model.A.toarray() != 0)) // 2
    _refuse_above(MOST_OPERATIONS, operations, what)


def _refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"the model is too large for the arbitrary-precision reference: it has {count:,} {what}, and the"
            f" limit is {limit:,}. For high precision at any size, use `certify` with `within`, as in"
            ' certify(model, within="1e-40") or deferlp certify FILE --within 1e-40'
        )
