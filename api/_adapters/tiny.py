"""Tiny problems, for which pivoting from the slack basis costs less than the interior point does."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from deferlp._arguments import options_of
from deferlp._stages import solve_again
from deferlp.algorithm.methods import Method
from deferlp.fast.again import Continuation, Earlier
from deferlp.model.lp import Model
from deferlp.model.result import Result

MOST_LINES = 300


def is_tiny(model: Model, options: Mapping[str, Any]) -> bool:
    """A caller who limits or watches the iterations, or wants no vertex, means the interior point's."""
    is_plain = options.keys().isdisjoint(("callback", "max_iterations", "start")) and options.get(
        "vertex", True
    )
    return bool(is_plain) and sum(model.shape) <= MOST_LINES


def pivoted(
    model: Model,
    *,
    method: Method | str,
    vertex: bool,
    tol: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    presolve: bool = True,
) -> Result:
    """As `solve`, with the pivots counted among the iterations."""
    continuation = Continuation(Earlier.at_slacks(model))
    options = options_of(method, tol, time_limit, None, threads, None, presolve, vertex)
    result = solve_again(model, options, continuation)
    return replace(result, iterations=result.iterations + continuation.pivots)
