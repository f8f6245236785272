from deferlp.fast.columns import Columns
from deferlp.fast.problem import Floats, Indices

def reduced_pattern(matrix: Columns, kept: Indices) -> tuple[Indices, Indices]: ...
def inverse_diagonal(
    diagonal: Floats, softness: Floats, stiffness: float, free_stiffness: float, theta: Floats
) -> None: ...

class Reduction:
    indptr: Indices
    indices: Indices
    def __init__(
        self, matrix: Columns, kept: Indices, order: Indices, pattern: tuple[Indices, Indices]
    ) -> None: ...
    def assemble(
        self, theta: Floats, delta: Floats, shift: float, values: Floats, scales: Floats
    ) -> None: ...
    def reduce(self, theta: Floats, rhs: Floats, reduced: Floats) -> None: ...
    def expand(
        self, theta: Floats, diagonal: Floats, weights: Floats, reduced: Floats, rhs: Floats, solution: Floats
    ) -> tuple[float, float]: ...
