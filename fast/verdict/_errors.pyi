from typing import TypedDict

from deferlp.fast.problem import Floats, Problem

class _Errors(TypedDict):
    primal: float
    dual: float
    gap: float
    spread: float
    uncertainty: float

def point_errors(
    problem: Problem, x: Floats, y: Floats, rounding: float, negligible: float, far: float
) -> tuple[tuple[Floats, Floats, Floats], _Errors, _Errors, float]: ...
