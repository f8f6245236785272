from typing import Any

from deferlp.fast.columns import Columns
from deferlp.fast.problem import Floats, Problem

def scale_factors(matrix: Columns, passes: int) -> tuple[Floats, Floats]: ...
def standard_arrays(problem: Problem, row_scale: Floats, col_scale: Floats) -> dict[str, Any]: ...
