from collections.abc import Callable, Sequence

from deferlp.fast.columns import Columns
from deferlp.fast.problem import Floats, Indices
from deferlp.fast.team import Team

def reduced_pattern(
    columns: Columns, kept: Indices, dense: Indices, dense_rows: Indices, watch: Callable[[int], bool]
) -> tuple[Indices, Indices] | None: ...
def multiply_gram(
    team: Team, block: Floats, theta: Floats, product: Floats, watch: Callable[[], object]
) -> None: ...
def add_lanes(
    team: Team, target: Floats, factors: Sequence[float], source: Floats, weights: Floats
) -> float: ...
def weighted_dots(team: Team, first: Floats, second: Floats, weights: Floats) -> list[float]: ...

class Reduction:
    indptr: Indices
    values: Floats
    theta: Floats
    def __init__(
        self,
        columns: Columns,
        kept: Indices,
        dense: Indices,
        dense_rows: Indices,
        order: Indices,
        pattern: tuple[Indices, Indices],
        team: Team,
    ) -> None: ...
    def take_indices(self) -> Indices: ...
    def invert(self, diagonal: Floats, softness: Floats, stiffness: float, free_stiffness: float) -> None: ...
    def assemble(self, softness: Floats, stiffness: float, gram: Floats, shift: float) -> None: ...
    def reduce(self, rhs: Floats, reduced: Floats) -> None: ...
    def expand(
        self,
        diagonal: Floats,
        weights: Floats | None,
        reduced: Floats,
        rhs: Floats,
        solution: Floats,
        rest: Floats | None,
    ) -> tuple[float, float]: ...
