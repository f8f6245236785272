"""One run of the interior-point method, and the other ways to set it up when a run ends in trouble."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from deferlp.algorithm.infeasible import violates_weak_duality
from deferlp.algorithm.loop import conclude
from deferlp.algorithm.methods import (
    DEFAULT_METHOD,
    METHODS,
    Method,
    PotentialMethod,
    begins_outside,
    in_the_embedding,
)
from deferlp.algorithm.protocol import Breakdown
from deferlp.algorithm.records import Listener
from deferlp.algorithm.stopping import STOPPAGES, Limits, status_after
from deferlp.fast.interior.embedding import Embedding
from deferlp.fast.interior.infeasible import Infeasible
from deferlp.fast.interior.potential import Potential
from deferlp.fast.machine import cores
from deferlp.fast.newton import NewtonSystem, choose_elimination
from deferlp.fast.prepare import Presolved, prepared_from
from deferlp.fast.problem import FAR_BOUND, Floats, Problem
from deferlp.fast.team import Team
from deferlp.fast.verdict import Caveat, Evidence, Judge, Point
from deferlp.model.control import Control, Stage
from deferlp.model.result import BasisStatus, Status


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method = METHODS[DEFAULT_METHOD]
    tolerance: float = 1e-8
    time_limit: float = math.inf
    max_iterations: int = 1000
    threads: int | None = None
    """None for every core."""
    presolve: bool = True
    vertex: bool = False
    listener: Listener | None = None
    wrap: Callable[[Any], Any] | None = None
    """Puts a stand-in between the loop and each frame, as the cross-check does."""
    has_conflict: bool = False
    """The bounds are known to conflict within the tolerance, so no exact optimum exists to be near to."""

    def judge(self, problem: Problem) -> Judge:
        return Judge(problem, self.tolerance, has_optimum=not self.has_conflict)


class Setup(NamedTuple):
    """Whatever the setup, the judge sees the user's own problem."""

    name: str
    presolve: bool = True
    scaling_passes: int = 4
    far_bounds: bool = True


SETUPS = (
    Setup("interior point"),
    Setup("interior point without presolve", presolve=False, far_bounds=False),
    Setup("interior point without scaling", scaling_passes=0),
)
OUTSIDE = "infeasible interior point"


NEARLY_THERE = 1e-2
"""From a point with no larger error, the crossover is a better way on than another setup."""


class Outcome(NamedTuple):
    status: Status
    point: Point
    iterations: int = 0
    ray: Floats | None = None
    row_basis: tuple[BasisStatus, ...] | None = None
    col_basis: tuple[BasisStatus, ...] | None = None
    accuracy: Caveat | None = None
    """A warning about this point or ray, which a more accurate one can close."""
    conditioning: Caveat | None = None
    """A warning about the matrix."""
    presolved: Presolved | None = None
    """The reduced problem that the point came from, if that was presolved from the judge's own."""

    @property
    def caveats(self) -> list[Caveat]:
        found = [caveat for caveat in (self.conditioning, self.accuracy) if caveat]
        return found if found and self.status.is_verdict else []


def without_far_bounds(problem: Problem) -> Problem:
    def lower(bounds: Floats, others: Floats) -> Floats:
        return np.where((bounds <= -FAR_BOUND) & (bounds < others), -np.inf, bounds)

    return replace(
        problem,
        row_lower=lower(problem.row_lower, problem.row_upper),
        row_upper=-lower(-problem.row_upper, -problem.row_lower),
        col_lower=lower(problem.col_lower, problem.col_upper),
        col_upper=-lower(-problem.col_upper, -problem.col_lower),
    )


def embed(
    problem: Problem,
    options: Options,
    unit: float = 1,
    control: Control | None = None,
    setup: Setup = SETUPS[0],
    team: Team | None = None,
) -> Embedding:
    """The problem's embedding at its starting point. Objectives are reported times `unit`."""
    control, team = control or Control(), team or Team()
    tick, judge = control.tick, options.judge(problem)
    prepared = prepared_from(
        problem if setup.far_bounds else without_far_bounds(problem),
        tick,
        reduce=options.presolve and setup.presolve,
        scaling_passes=setup.scaling_passes,
    )
    form = prepared.form
    system = NewtonSystem(form.matrix, choose_elimination(form.matrix, tick, team.size), team, tick)
    kind = Potential if isinstance(options.method, PotentialMethod) else Embedding
    return kind(form, system, Evidence(judge, prepared, unit), control)


def conclusive(judge: Judge, options: Options, unit: float, limits: Limits, done: int) -> Outcome:
    """Try each setup until one ends without trouble. Without a verdict, the best point of all is kept."""
    tried: list[Outcome] = []
    for setup in SETUPS:
        with Team(options.threads or cores()) as team:
            tried += Attempt(judge, options, limits, setup, team).outcomes(unit, done)
        outcome, done = tried[-1], tried[-1].iterations
        if outcome.status is not Status.NUMERICAL_TROUBLE or outcome.point.error <= NEARLY_THERE:
            break
    best = outcome if outcome.status.is_verdict else min(tried, key=lambda each: each.point.error)
    return outcome._replace(
        point=best.point,
        conditioning=next((each.conditioning for each in tried if each.conditioning), None),
    )


class Attempt(NamedTuple):
    """One setup's runs."""

    judge: Judge
    options: Options
    limits: Limits
    setup: Setup
    team: Team

    def outcomes(self, unit: float, done: int) -> Iterator[Outcome]:
        """Of the run outside the embedding, if there is one, and unless that is enough, of the run inside.

        That goes on from the same point if the first was heading along a ray, and otherwise starts afresh.
        """
        judge, method, control = self.judge, self.options.method, self.limits.control
        frame: Embedding | Infeasible | None
        try:
            control.announce(Stage.INTERIOR_POINT)
            frame = self.embed(judge.problem, unit)
            if self.setup is SETUPS[0] and begins_outside(method, *frame.shape):
                form, system, prepared = frame.form, frame.system, frame.evidence.prepared
                control.note(OUTSIDE)
                try:
                    frame = Infeasible(frame)
                    outcome = self.run(frame, METHODS["infeasible"], done)
                except Breakdown:
                    outcome = Outcome(Status.NUMERICAL_TROUBLE, judge.origin(), done)
                yield outcome
                if outcome.status is not Status.NUMERICAL_TROUBLE:
                    return
                start = (
                    frame.hand_over()
                    if isinstance(frame, Infeasible) and violates_weak_duality(frame)
                    else None
                )
                if start is None:
                    system.begin()
                done, frame = outcome.iterations, None
                frame = Embedding(form, system, Evidence(judge, prepared, unit), control, start)
        except STOPPAGES as stoppage:
            control.note(self.setup.name)
            yield Outcome(status_after(stoppage), judge.origin(), done)
        else:
            control.note(self.setup.name)
            yield self.run(frame, in_the_embedding(method), done)

    def embed(self, problem: Problem, unit: float) -> Embedding:
        return embed(problem, self.options, unit, self.limits.control, self.setup, self.team)

    def run(self, first: Embedding | Infeasible, method: Method, done: int) -> Outcome:
        judge, options = self.judge, self.options
        wrap = options.wrap or (lambda frame: frame)
        first = wrap(first)

        def without_objective() -> Any:
            return wrap(self.embed(judge.problem.without_objective(), 1))

        status, done, frame, improving = conclude(
            first, without_objective, method, self.limits, options.listener, done
        )
        point, ray = frame.evidence.best_point(), None
        accuracy = point.caveat
        if frame is not first:
            point = judge.point(point.x, point.row_duals)
        if status is Status.INFEASIBLE:
            farkas = frame.evidence.infeasibility(frame.evidence.best.y)
            ray, accuracy = farkas.values, farkas.caveat
        if improving:
            direction = improving.evidence.unboundedness(improving.evidence.best.x)
            ray, accuracy = direction.values, direction.caveat or accuracy
        return Outcome(
            status,
            point,
            done,
            ray,
            accuracy=accuracy,
            conditioning=first.conditioning,
            presolved=first.evidence.prepared.presolved if options.presolve and self.setup.presolve else None,
        )
