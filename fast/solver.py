"""From a model to a result, on the fast path."""

import time

import numpy as np

from deferlp.algorithm.stopping import Limits
from deferlp.fast.interior import Options, Outcome, conclusive, is_doubtful, second_opinion
from deferlp.fast.newton import single_threaded_blas
from deferlp.fast.problem import Problem
from deferlp.fast.verdict import Judge
from deferlp.model.lp import Model, find_crossing
from deferlp.model.result import Result, Status

__all__ = ["Options", "solve"]

WORTH_A_CROSSOVER = 1e-4
"""When every attempt ends in trouble, a point with no larger error is handed to the crossover."""


def solve(model: Model, options: Options) -> Result:
    start = time.perf_counter()
    limits = Limits(options.tolerance, options.max_iterations, start + options.time_limit)
    judge, crossing = Judge(Problem.of(model), options.tolerance), find_crossing(model)
    with single_threaded_blas(), np.errstate(all="ignore"):
        outcome = (
            Outcome(Status.INFEASIBLE, judge.origin())
            if crossing
            else settle(judge, options, model.sign, limits)
        )
    point = outcome.point
    return Result(
        status=outcome.status,
        objective=model.sign * point.objective + 0.0,  # adding zero turns −0 into 0
        x=point.x,
        row_duals=model.sign * point.row_duals + 0.0,
        reduced_costs=model.sign * point.reduced_costs + 0.0,
        residuals=point.residuals,
        iterations=outcome.iterations,
        seconds=time.perf_counter() - start,
        ray=outcome.ray,
        crossed_row=crossing.name if crossing and crossing.kind == "row" else None,
        crossed_column=crossing.name if crossing and crossing.kind == "column" else None,
        row_basis=outcome.row_basis,
        col_basis=outcome.col_basis,
        row_names=model.row_names,
        col_names=model.col_names,
    )


def settle(judge: Judge, options: Options, sign: int, limits: Limits) -> Outcome:
    outcome = conclusive(judge, options, sign, limits)
    nearly_there = outcome.status is Status.NUMERICAL_TROUBLE and outcome.point.error <= WORTH_A_CROSSOVER
    if nearly_there or (options.vertex and outcome.status is Status.OPTIMAL):
        outcome = at_vertex(judge, outcome, limits)
    in_doubt = outcome.status is Status.OPTIMAL and is_doubtful(judge, outcome.point)
    if in_doubt or outcome.status is Status.NUMERICAL_TROUBLE:
        return second_opinion(judge, outcome, options, limits)
    return outcome


def at_vertex(judge: Judge, interior: Outcome, limits: Limits) -> Outcome:
    """An optimal basic solution, judged like any other; or else the interior point and why there is none."""
    from deferlp.fast.simplex import crossover

    vertex = crossover(judge.problem, interior.point.x, interior.point.row_duals, limits.deadline)
    if vertex.status is not Status.OPTIMAL:
        return interior._replace(status=vertex.status)
    point = judge.point(vertex.x, vertex.row_duals)
    if not point.error <= limits.tolerance:
        return interior._replace(status=Status.NUMERICAL_TROUBLE)
    return Outcome(Status.OPTIMAL, point, interior.iterations, None, vertex.row_basis, vertex.col_basis)
