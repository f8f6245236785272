from deferlp.fast.problem import Floats, Indices

def exponents(
    height: int, width: int, row_of: Indices, column_of: Indices, logs: Floats, limit: float
) -> tuple[Floats, Floats]:
    """What to subtract in each row and each column from the entries' logarithms, at most `limit`.

    The logarithms of each line are balanced, and then the largest entry of each is made about 1.
    """

def level(*vectors: Floats) -> float:
    """The mean binary exponent of the entries that are neither zero nor infinite, or 0 if there are none."""
