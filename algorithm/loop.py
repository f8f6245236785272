"""The algorithm of chapter 5 of the thesis, written once for every method and implementation."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar, cast

from deferlp.algorithm.choice import Rule, rule_of
from deferlp.algorithm.infeasible import InfeasibleChoice
from deferlp.algorithm.methods import InfeasibleMethod, Method, PotentialMethod
from deferlp.algorithm.neighbourhoods import Norm
from deferlp.algorithm.potential import PotentialChoice
from deferlp.algorithm.protocol import (
    Assessment,
    BaseFrame,
    Direction,
    Frame,
    InfeasibleFrame,
    PotentialFrame,
)
from deferlp.algorithm.records import Listener, StepRecord
from deferlp.algorithm.steps import Step, solve_directions
from deferlp.algorithm.stopping import STOPPAGES, Limits, Referee, status_after
from deferlp.model.result import Real, Status

AnyFrame = TypeVar("AnyFrame", bound=BaseFrame[Any, Any])


def rule_in(
    frame: BaseFrame[Direction, Any], method: Method
) -> Rule[Direction] | InfeasibleChoice[Direction]:
    """The frame is of the kind that the method needs."""
    if isinstance(method, PotentialMethod):
        return PotentialChoice(cast("PotentialFrame[Direction]", frame))
    if isinstance(method, InfeasibleMethod) and method.neighbourhood:
        return InfeasibleChoice(cast("InfeasibleFrame[Direction]", frame), method.neighbourhood)
    return rule_of(cast("Frame[Direction]", frame), method)


def run(
    frame: BaseFrame[Direction, Any],
    method: Method,
    limits: Limits,
    listener: Listener | None = None,
    done: int = 0,
) -> tuple[Status, int]:
    """Iterate from the frame's point (step 0), counting on from `done` iterations."""
    rule = rule_in(frame, method)
    referee = Referee(frame, limits, rule.longest_crawl)
    try:
        errors = referee.assess()
        while not (status := referee.status(errors, done)):  # step 1
            directions = solve_directions(frame, method.step)  # step 2
            mean = frame.mean
            step = rule.advance(directions)  # steps 3 and 4
            done += 1
            errors = referee.assess()
            if listener and listener(record(frame, method, done, mean, step, errors)) is True:
                return referee.status(errors, done) or Status.INTERRUPTED, done
    except STOPPAGES as stoppage:
        status = status_after(stoppage)
    return referee.verdict if referee.verdict and status is Status.NUMERICAL_TROUBLE else status, done


def record(
    frame: BaseFrame[Direction, Any],
    method: Method,
    iteration: int,
    mean: Real,
    step: Step[Direction],
    errors: Assessment,
) -> StepRecord:
    return StepRecord(
        iteration=iteration,
        mu=mean,
        mu_hat=step.sigma * mean,
        alpha=step.alpha,
        dual_alpha=step.lengths.dual,
        enlarged=step.enlarged,
        safe=step.safe,
        correctors=step.correctors,
        objective=errors.objective,
        gap=errors.gap,
        primal_residual=errors.primal,
        dual_residual=errors.dual,
        distance=frame.distance(method.neighbourhood.norm if method.neighbourhood else Norm.N_INF_MINUS),
    )


class Conclusion(NamedTuple, Generic[AnyFrame]):
    status: Status
    iterations: int
    frame: AnyFrame
    """Remembers the point to return, or the ray that proves `INFEASIBLE`."""
    improving: AnyFrame | None = None
    """Remembers the ray that proves `UNBOUNDED`."""


def conclude(
    frame: AnyFrame,
    without_objective: Callable[[], AnyFrame],
    method: Method,
    limits: Limits,
    listener: Listener | None = None,
    done: int = 0,
) -> Conclusion[AnyFrame]:
    """Run to a verdict. An improving ray proves unboundedness only once a feasible point is found too."""
    status, done = run(frame, method, limits, listener, done)
    if status is not Status.UNBOUNDED:
        return Conclusion(status, done, frame)
    try:
        feasibility = without_objective()
    except STOPPAGES as stoppage:
        return Conclusion(status_after(stoppage), done, frame)
    status, done = run(feasibility, method, limits, listener, done)
    if status is Status.OPTIMAL:
        return Conclusion(Status.UNBOUNDED, done, feasibility, improving=frame)
    return Conclusion(status, done, feasibility)
