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
    basic: memoryview
    """The variable at each position."""
    position: memoryview
    """The position of each variable, or -1."""
    pivots: int
    updates: int
    """The pivots since the last factorisation."""
    is_worn: bool
    """Whether the loops will do nothing until the next factorisation."""
    ray_variable: int
    ray_sign: int
    def __init__(self, matrix: csc_array[np.float64], max_candidates: int) -> None: ...
    def factor(self, candidates: Indices, floor: float) -> None:
        """Make a basis of as many candidates as have pivots above `floor`, and of slacks."""
    def solve(self, by_row: Floats) -> Floats: ...
    def solve_transposed(self, by_position: Floats) -> Floats: ...
    def push_duals(self, variables: Indices) -> int:
        """Leave no reduced cost on the first few variables, if basic. Returns how many were done."""
    def push_primals(self, variables: Indices) -> int:
        """Leave none of the first few variables between its bounds, if nonbasic. Returns how many."""
    def run_simplex(self, dual: bool) -> Stop:
        """Take some steps. They may shift costs (dual) or bounds (primal) by about the tolerance."""
