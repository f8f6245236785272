from numpy.typing import DTypeLike

class Table:
    """A growing array of records with this layout. Only kernels can use it."""

    def __init__(self, layout: DTypeLike, capacity: int = 64) -> None: ...
