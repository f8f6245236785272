"""What a CPLEX LP file states, as tables in the file's order. Names and numbers are still words."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]


def _layout(*fields: str) -> np.dtype[Any]:
    return np.dtype([(field, np.int32) for field in fields])


MENTION = _layout("subject", "line")
TERM = _layout("row", "column", "word", "is_negative", "line")
"""The objective is row -1. The empty word stands for a coefficient of 1."""
LIMIT = _layout("owner", "side", "word", "is_negative", "line")
"""The side is -1 for a lower bound, +1 for an upper one and 0 for both. The empty word stands for none."""


class Statements(NamedTuple):
    sense: str
    columns: Records
    """The first mention of each column's name."""
    rows: Records
    """The mention of each row's name, which may be the empty word."""
    generals: Records
    """Mentions of columns by position, as are `binaries`."""
    binaries: Records
    costs: Records
    """The objective's terms, while `terms` are those of the rows."""
    terms: Records
    constants: Records
    """Terms without a column."""
    row_limits: Records
    column_limits: Records
