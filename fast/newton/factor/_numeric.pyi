from collections.abc import Callable

from deferlp.fast.problem import Floats, Indices
from deferlp.fast.team import Team

class Panels:
    room: int
    def __init__(
        self, table: Indices, indptr: Indices, indices: Indices, signs: Floats, team: Team
    ) -> None: ...
    def plan(self, parent: Indices, grain: float) -> Indices: ...
    def factorise(
        self,
        tasks: Indices,
        values: Floats,
        floor: float,
        replacement: float,
        grains: int,
        watch: Callable[[], object],
    ) -> int: ...
    def solve(self, sides: Floats) -> None: ...
