from deferlp._workspace.inputs import Positions
from deferlp.fast.problem import Floats, Indices

def merged(
    starts: Indices,
    indices: Indices,
    rows: Positions,
    columns: Positions,
    values: Floats,
    order: Positions,
    width: int,
) -> tuple[Indices, Indices, Positions]:
    """The new starts and indices, and where each value is among the old ones followed by the written ones.

    `order` sorts the written entries by column, then by row. The last at a place counts, unless it is zero.
    """
