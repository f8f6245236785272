from deferlp.fast.problem import Floats, Indices

class Columns:
    height: int
    width: int
    pieces: int
    indptr: Indices
    indices: Indices
    data: Floats
    def __init__(self, height: int, indptr: Indices, indices: Indices, data: Floats) -> None: ...
    def multiply(self, x: Floats, y: Floats) -> tuple[Floats, Floats]: ...
    @property
    def transpose(self) -> Columns: ...
