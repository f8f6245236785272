from deferlp.fast.columns import Columns
from deferlp.fast.problem import Floats, Indices

def scale_factors(matrix: Columns, passes: int) -> tuple[Floats, Floats]: ...
def scaled_columns(
    matrix: Columns, chosen: Indices, col_scale: Floats, new_row: Indices, row_scale: Floats, height: int
) -> Columns: ...
