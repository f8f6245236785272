from collections.abc import Callable
from enum import IntEnum

import numpy as np
from scipy.sparse import csc_array

from deferlp.fast.problem import Floats, Indices

class Stop(IntEnum):
    FINISHED = 0
    PAUSED = 1
    STALLED = 2
    RAY = 3

class Pivoting:
    """A basis of matrix·x = 0, where the matrix ends in -I. Its arrays are shared with the caller."""

    x: memoryview
    reduced: memoryview
    cost: memoryview
    lower: memoryview
    upper: memoryview
    primal_tolerance: memoryview
    dual_tolerance: memoryview
    weight: memoryview
    position: memoryview
    """Negative for a nonbasic variable."""
    pivots: int
    updates: int
    """The pivots since the last factorisation."""
    is_worn: bool
    """Whether the loops will do nothing until the next factorisation."""
    leeway: float
    """By how much more than its tolerance a bound or a sign may be passed, to avoid a poor pivot."""
    ray_variable: int
    ray_sign: int
    def __init__(self, matrix: csc_array[np.float64], max_candidates: int) -> None: ...
    def factor(self, candidates: Indices, floor: float, watch: Callable[[], None]) -> None:
        """Make a basis of as many candidates as have pivots above `floor`, and of slacks.

        `watch` is called every few hundredths of a second. If it raises, there are no factors.
        """
    def solve(self, by_row: Floats) -> Floats:
        """The values of the basic variables that give these sums in the rows, with zeros for the others."""
    def solve_transposed(self, by_variable: Floats) -> Floats:
        """The multipliers of the rows that give these sums in the basic columns."""
    def price_with(self, duals: Floats) -> None:
        """Set every reduced cost from multipliers of the rows."""
    def refresh(self, signs: Floats, tolerance: float, rounding: float) -> None:
        """Compute the basic solution, and widen the tolerance by `rounding` of the terms behind each entry.

        Those terms are estimated by a solve, with one of the random `signs` for each row.
        """
    def trade_for_slack(self, variable: int, row: int) -> None:
        """Put a row's slack in the place of a basic variable, and move nothing."""
    def push(self, variables: Indices, dual: bool) -> int:
        """Push the first few variables, and return how many.

        None of them is then basic with a reduced cost (dual), or nonbasic between its bounds (primal).
        """
    def run_simplex(self, dual: bool) -> Stop:
        """Take some steps. They may shift costs (dual) or bounds (primal) by the tolerance and leeway."""
