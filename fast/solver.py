"""From a model to a result, on the fast path: the order of the stages, and what is tried when one fails."""

import time
from typing import Any, NamedTuple

import numpy as np

from deferlp.algorithm.stopping import Limits
from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Options, Outcome, conclusive
from deferlp.fast.prepare import Units, own_units
from deferlp.fast.problem import Problem
from deferlp.fast.verdict import Judge
from deferlp.model.lp import Crossing, Model, find_crossing, spellings_of
from deferlp.model.result import Residuals, Result, Status

__all__ = ["Draft", "Options", "draft", "residuals_of", "solve", "timed"]

LEAST_BUDGET, BUDGET_PER_SECOND = 120.0, 10.0
"""Seconds for all that follows the interior point unasked: at least, and for each second that it took."""


class Draft(NamedTuple):
    """What float64 makes of a model."""

    result: Result
    is_settled: bool
    """False after trouble, and when the result's verdict is in doubt."""
    deadline: float
    """Of the budget for settling it, on the clock of `time.perf_counter`."""


def solve(model: Model, options: Options) -> Result:
    return draft(model, options).result


def draft(model: Model, options: Options, done: int = 0) -> Draft:
    """Iterations are counted on from `done`."""
    start = time.perf_counter()
    limits = Limits(options.tolerance, options.max_iterations, start + options.time_limit)
    with single_threaded_blas(), np.errstate(all="ignore"):
        units = own_units(Problem.of(model))
        judge = Judge(units.problem, options.tolerance)
        if crossing := find_crossing(model):
            outcome = Outcome(Status.INFEASIBLE, judge.origin())
        else:
            outcome = conclusive(judge, options, model.sign * units.objective, limits, done)
        now = time.perf_counter()
        budget = now + max(LEAST_BUDGET, BUDGET_PER_SECOND * (now - start))
        if outcome.status is Status.OPTIMAL and options.vertex:
            outcome = at_vertex(judge, outcome, options, limits.deadline)
            budget += time.perf_counter() - now
        elif outcome.status in (Status.OPTIMAL, Status.NUMERICAL_TROUBLE) and not is_settled(outcome):
            outcome = at_vertex(judge, outcome, options, min(limits.deadline, budget))
            if outcome.status is Status.TIME_LIMIT and budget < limits.deadline:
                outcome = outcome._replace(status=Status.NUMERICAL_TROUBLE)
        return Draft(result_of(model, units, outcome, crossing, start), is_settled(outcome), budget)


def is_settled(outcome: Outcome) -> bool:
    if outcome.status.is_verdict:
        return not (outcome.in_doubt or outcome.is_ill_conditioned)
    return outcome.status is not Status.NUMERICAL_TROUBLE


def at_vertex(judge: Judge, interior: Outcome, options: Options, deadline: float) -> Outcome:
    """An optimal basic solution, judged like any other; or else the interior point and why there is none."""
    from deferlp.fast.simplex import crossover

    start, presolve = interior.point, interior.presolved or options.presolve
    vertex = crossover(
        judge.problem, start.x, start.row_duals, deadline, presolve=presolve, approximate=is_settled(interior)
    )
    outcome = interior._replace(stages=(*interior.stages, "crossover"))
    if vertex.status is not Status.OPTIMAL:
        return outcome._replace(status=vertex.status)
    point = judge.point(vertex.x, vertex.row_duals)
    return outcome._replace(
        status=Status.OPTIMAL if point.error <= judge.tolerance else Status.NUMERICAL_TROUBLE,
        point=point,
        row_basis=vertex.row_basis,
        col_basis=vertex.col_basis,
        in_doubt=not point.doubt <= 1,
    )


def timed(result: Result, start: float) -> Result:
    """With the time since `start`. Unlike `replace`, this leaves the names unspelled."""
    fields: dict[str, Any] = vars(result) | {"seconds": time.perf_counter() - start}
    fields.pop("named", None)
    return Result(**fields)


def residuals_of(model: Model, result: Result) -> Residuals:
    """Those of a point that was found in another way, or for another model."""
    with np.errstate(all="ignore"):
        judge = Judge(Problem.of(model), Options.tolerance)
        return judge.point(result.x, model.sign * result.row_duals).residuals


def result_of(
    model: Model, units: Units, outcome: Outcome, crossing: Crossing | None, start: float
) -> Result:
    point, ray = outcome.point, outcome.ray
    if ray is not None:
        ray = ray * (units.row_duals if outcome.status is Status.INFEASIBLE else units.x)
        ray = ray / np.abs(ray).max() + 0.0
    return Result(
        status=outcome.status,
        objective=model.sign * units.objective * point.objective + 0.0,  # adding zero turns −0 into 0
        x=point.x * units.x,
        row_duals=point.row_duals * (model.sign * units.row_duals) + 0.0,
        reduced_costs=point.reduced_costs * (model.sign * units.objective / units.x) + 0.0,
        residuals=point.residuals,
        iterations=outcome.iterations,
        seconds=time.perf_counter() - start,
        ray=ray,
        crossed_row=crossing.name if crossing and crossing.kind == "row" else None,
        crossed_column=crossing.name if crossing and crossing.kind == "column" else None,
        row_basis=outcome.row_basis,
        col_basis=outcome.col_basis,
        stages=outcome.stages,
        **spellings_of(model),
    )
