from deferlp.fast.problem import Floats, Indices

class Columns:
    height: int
    width: int
    indptr: Indices
    indices: Indices
    data: Floats
    def __init__(self, height: int, indptr: Indices, indices: Indices, data: Floats) -> None: ...
    def multiply(self, x: Floats, y: Floats) -> tuple[Floats, Floats]: ...

def products(matrix: Columns, x: Floats, y: Floats, rows: Floats, columns: Floats) -> None: ...
