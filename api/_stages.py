"""The way to a verdict that can be trusted: float64, then higher precision, then the tolerance's due."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from deferlp._loosening import NOISE, Conflict
from deferlp.fast import solver
from deferlp.model.lp import Model
from deferlp.model.result import Result, Status

if TYPE_CHECKING:
    from deferlp.fast.again import Continuation

MARGIN = 1.5
"""Rows are loosened by this multiple of what a conflict shows to be needed."""

GROWTH = 8
"""Each further conflict loosens all rows, and at least this many times as far."""

WIDEST = 0.99
"""The share of the tolerance that loosening may use. The solve's own error needs the rest."""


def solve(model: Model, options: solver.Options) -> Result:
    started = time.perf_counter()
    deadline = started + options.time_limit
    result = trusted(model, options, deadline)
    if result.status is Status.INFEASIBLE:
        result = within_tolerance(model, result, options, deadline)
    return solver.timed(result, started)


def solve_again(model: Model, options: solver.Options, continuation: "Continuation") -> Result:
    started = time.perf_counter()
    deadline = started + options.time_limit
    draft = continuation.draft(model, options)
    if draft.is_settled and draft.result.status is not Status.INFEASIBLE:
        return draft.result
    result = settled(model, draft, options, deadline)
    if result.status is Status.INFEASIBLE:
        result = within_tolerance(model, result, options, deadline)
    continuation.learn(result)
    return solver.timed(result, started)


def trusted(model: Model, options: solver.Options, deadline: float, done: int = 0) -> Result:
    draft = solver.draft(model, replace(options, time_limit=deadline - time.perf_counter()), done)
    return settled(model, draft, options, deadline)


def settled(model: Model, draft: solver.Draft, options: solver.Options, deadline: float) -> Result:
    if draft.is_settled:
        return draft.result
    from deferlp import _precise

    return _precise.settled(model, draft, options.tolerance, deadline)


def within_tolerance(model: Model, infeasible: Result, options: solver.Options, deadline: float) -> Result:
    """An infeasible model has an answer if some point misses its rows by less than the tolerance."""
    widest, share = WIDEST * options.tolerance, 0.0
    while infeasible.ray is not None and share < widest:
        conflict = Conflict.of(model, infeasible.ray)
        if not conflict.share < widest:
            break
        everywhere, share = share > 0, min(widest, max(MARGIN * conflict.share, GROWTH * share, NOISE))
        looser = trusted(
            conflict.loosened(model, share, everywhere=everywhere), options, deadline, infeasible.iterations
        )
        looser = replace(looser, stages=(*infeasible.stages, "loosening", *looser.stages))
        if looser.status is not Status.INFEASIBLE:
            primal = solver.residuals_of(model, looser).primal
            if looser.status.is_verdict and not primal <= options.tolerance:
                looser = replace(looser, status=Status.NUMERICAL_TROUBLE)
            return replace(looser, residuals=looser.residuals._replace(primal=primal))
        infeasible = looser
    return infeasible
