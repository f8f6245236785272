"""Step 1: the verdicts, the limits, and the end of progress."""

import math
from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from deferlp.algorithm.protocol import Assessment, BaseFrame, Breakdown
from deferlp.model.control import Control
from deferlp.model.result import Real, Status

NEAR = 30
"""The user's model is consulted once an estimate is within this factor of the tolerance."""

LONGEST_CRAWL = 100
"""Without a proved rate, a run ends if this many iterates do not halve μ."""

STEPS_AGAINST_DOUBT = 3
"""A verdict in doubt waits for this many more steps. Near the end, each gains several digits or none."""

STOPPAGES = (Breakdown, TimeoutError, KeyboardInterrupt)
"""What can end a run from inside a step."""


def longest_crawl(proved_ratio: Fraction) -> int:
    """Iterates over which the proved rate leaves under 1/e of μ. Only rounding can fail to halve it."""
    return max(math.ceil(1 / (1 - proved_ratio)) + 1, LONGEST_CRAWL)


def status_after(stoppage: BaseException) -> Status:
    if isinstance(stoppage, Breakdown):
        return Status.NUMERICAL_TROUBLE
    return Status.TIME_LIMIT if isinstance(stoppage, TimeoutError) else Status.INTERRUPTED


@dataclass(frozen=True)
class Limits:
    tolerance: Real
    max_iterations: int
    control: Control = field(default_factory=Control)


def verdict(errors: Assessment, tolerance: Real) -> Status | None:
    """`UNBOUNDED` here means an improving ray. Whether there is a feasible point is settled apart."""
    if errors.primal <= tolerance and errors.dual <= tolerance and errors.gap <= tolerance:
        return Status.OPTIMAL
    if errors.infeasibility <= tolerance:
        return Status.INFEASIBLE
    if errors.unboundedness <= tolerance:
        return Status.UNBOUNDED
    return None


class Referee:
    """Judges each iterate of one run, and has the frame remember the best."""

    def __init__(self, frame: BaseFrame[Any, Any], limits: Limits, crawl: int | None = LONGEST_CRAWL) -> None:
        self.frame, self.limits = frame, limits
        self.best: Real = math.inf
        self.milestones = (math.inf, math.inf, math.inf)
        self.mean_at_milestone = frame.mean
        self.verdict: Status | None = None
        """That of the remembered point."""
        self.doubt: Real = math.inf
        self.waited = 0
        self.means: deque[Real] = deque(maxlen=crawl)
        self.patience = frame.number(Fraction(1, 2 ** (3 * frame.bits // 4)))

    def assess(self) -> Assessment:
        errors = self.frame.estimate()
        if min(errors.gap, errors.infeasibility, errors.unboundedness) <= NEAR * self.limits.tolerance:
            return self.frame.measure()
        return errors

    def status(self, errors: Assessment, iterations: int) -> Status | None:
        """Why the run ends at this iterate, if it does."""
        status = verdict(errors, self.limits.tolerance)
        if status and not (self.verdict and errors.doubt >= self.doubt):
            self.verdict, self.doubt = status, errors.doubt
            self.frame.remember()
        elif not self.verdict and errors.optimality < self.best:
            self.best = errors.optimality
            self.frame.remember()
        if self.verdict:
            self.waited += 1
            if self.doubt <= 1 or self.waited > STEPS_AGAINST_DOUBT:
                return self.verdict
        if iterations >= self.limits.max_iterations:
            return Status.ITERATION_LIMIT
        if self.limits.control.seconds_left <= 0:
            return Status.TIME_LIMIT
        return Status.NUMERICAL_TROUBLE if self.stalled(errors) or self.crawling() else None

    def stalled(self, errors: Assessment) -> bool:
        """Whether μ has fallen through most of the precision without halving any verdict's error."""
        now = (errors.optimality, errors.infeasibility, errors.unboundedness)
        if any(2 * error < milestone for error, milestone in zip(now, self.milestones, strict=True)):
            optimality, infeasibility, unboundedness = map(min, self.milestones, now)
            self.milestones = (optimality, infeasibility, unboundedness)
            self.mean_at_milestone = self.frame.mean
        return self.frame.mean < self.patience * self.mean_at_milestone

    def crawling(self) -> bool:
        self.means.append(self.frame.mean)
        return len(self.means) == self.means.maxlen and 2 * self.means[-1] > self.means[0]
