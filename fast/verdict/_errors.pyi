from deferlp.fast.problem import Floats

def bound_errors(
    values: Floats,
    value_sizes: Floats,
    multipliers: Floats,
    multiplier_sizes: Floats,
    lower: Floats,
    upper: Floats,
    rounding: float,
    negligible: float,
    far: float,
) -> tuple[float, float, float, float, float]: ...
def hidden_violation(
    rows: Floats,
    row_lower: Floats,
    row_upper: Floats,
    reduced_costs: Floats,
    sizes: Floats,
    cost: Floats,
    col_lower: Floats,
    col_upper: Floats,
    rounding: float,
) -> float: ...
