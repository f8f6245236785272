"""A second opinion, on an optimum whose own size could hide a violation or on a solve without a verdict.

A row's tolerance is relative to its terms. At x near 1e16 it passes while missing its bound by 1, so a
model with far bounds could pass for feasible; and one with huge costs, for bounded. Asked apart, neither
question drives the solution that far out, and the ray shows if there is one.
"""

from dataclasses import replace

import numpy as np

from deferlp.algorithm.stopping import Limits
from deferlp.fast.interior.attempts import Options, Outcome, conclusive
from deferlp.fast.problem import Floats, Problem
from deferlp.fast.verdict import ROUNDING, Judge, Point
from deferlp.model.result import Status

SUSPICIOUS = 1e4
"""A violation, with what rounding could hide, of this many tolerances of its bound or its cost alone."""


def is_doubtful(judge: Judge, optimum: Point) -> bool:
    return max(hidden_violations(judge, optimum)) > SUSPICIOUS * max(judge.tolerance, Options.tolerance)


def second_opinion(judge: Judge, first: Outcome, options: Options, limits: Limits) -> Outcome:
    """Ask whether there is a feasible point, then whether there is an improving ray.

    The first outcome stands only if there is the one and not the other.
    """

    def ask(problem: Problem, done: int) -> Outcome:
        return conclusive(Judge(problem, judge.tolerance), options, 1, limits, done)

    feasible = ask(judge.problem.without_objective(), first.iterations)
    if feasible.status is not Status.OPTIMAL:
        return feasible._replace(point=first.point)
    cone = ask(recession_cone(judge.problem), feasible.iterations)
    if cone.status is Status.OPTIMAL:
        return first._replace(iterations=cone.iterations)
    if cone.status is Status.UNBOUNDED:
        return cone._replace(point=judge.point(feasible.point.x, feasible.point.row_duals))
    return cone._replace(point=first.point)


def hidden_violations(judge: Judge, point: Point) -> tuple[float, float]:
    """The worst of a row relative to its bound, and of a reduced cost's sign relative to its cost."""
    problem, z = judge.problem, point.reduced_costs
    rows, columns = judge.multiply(point.x, point.row_duals)
    nearest = np.minimum(np.maximum(rows[:, 0], problem.row_lower), problem.row_upper)
    primal = (np.abs(rows[:, 0] - nearest) + ROUNDING * rows[:, 1]) / (1 + np.abs(nearest))
    wrong = np.isinf(np.where(z > 0, problem.col_lower, problem.col_upper))
    dual = (np.abs(z) * wrong + ROUNDING * columns[:, 1]) / (1 + np.abs(problem.cost) + np.abs(z) * ~wrong)
    return float(primal.max(initial=0)), float(dual.max(initial=0))


def recession_cone(problem: Problem) -> Problem:
    """The directions in which a feasible point can move for ever. Its optimum is zero, or it has none."""

    def zeroed(bounds: Floats) -> Floats:
        return np.where(np.isinf(bounds), bounds, 0.0)

    return replace(
        problem,
        row_lower=zeroed(problem.row_lower),
        row_upper=zeroed(problem.row_upper),
        col_lower=zeroed(problem.col_lower),
        col_upper=zeroed(problem.col_upper),
        offset=0.0,
    )
