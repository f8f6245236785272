"""The frame that the loop sees. Whoever checks the steps, it holds each point to the method's promises."""

import math
from typing import Any

import numpy as np

from deferlp.algorithm.neighbourhoods import Neighbourhood, Norm
from deferlp.algorithm.protocol import Polynomial, mean_ratio
from deferlp.algorithm.records import StepRecord
from deferlp.algorithm.safe_steps import safe_step
from deferlp.crosscheck import statements
from deferlp.crosscheck.audit import Audit
from deferlp.crosscheck.distances import distance, is_member
from deferlp.crosscheck.findings import FLOOR, Check, Finding, Log
from deferlp.crosscheck.lockstep import Lockstep
from deferlp.fast.interior import POINT
from deferlp.fast.problem import Floats


class Watcher:
    def __init__(self, frame: Lockstep | Audit, neighbourhood: Neighbourhood | None, log: Log) -> None:
        self.frame, self.neighbourhood, self.log = frame, neighbourhood, log
        self.norm = neighbourhood.norm if neighbourhood else Norm.N_INF_MINUS
        self.point = self._pairs(POINT)
        self._hold_inside(Check.START)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.frame, name)

    def newton_step(self) -> Polynomial[int]:
        self.log.step += 1
        step = self.frame.newton_step()
        self.newton, self.correction = self._primal_parts(step), self._primal_parts(())
        return step

    def product_corrector(self, step: Polynomial[int]) -> Polynomial[int]:
        correction = self.frame.product_corrector(step)
        self.correction = self._primal_parts(correction)
        return correction

    def boundary(self, step: Polynomial[int], sigma: float) -> float:
        theirs: float = self.frame.boundary(step, sigma)
        steepest = max(0.0, float((-self._at(step, sigma) / self.point).max()))
        error = abs(1 / theirs - steepest) / max(1, steepest) if theirs > 0 else math.inf
        note = f"the fast path meets the boundary at α = {theirs:.9g}, and not at 1/{steepest:.9g}"
        self.log.compare(Check.CHOICE, error, FLOOR, note)
        return theirs

    def distance_after(self, step: Polynomial[int], alpha: float, sigma: float, norm: Norm) -> float:
        theirs: float = self.frame.distance_after(step, alpha, sigma, norm)
        self._compare_distances(theirs, distance(self.point + alpha * self._at(step, sigma), norm), norm)
        return theirs

    def move(self, step: Polynomial[int], alpha: float, sigma: float) -> None:
        self.distance_after(step, alpha, sigma, self.norm)
        if self.frame.pairs <= statements.MOST_PAIRS:
            for check, claim in statements.claims(self.point, self.newton, self.correction, sigma):
                if claim.hypotheses:
                    self.log.bound(check, claim.conclusion, claim.share, "its conclusion is false here")
        self.frame.move(step, alpha, sigma)
        before, self.point = _mean(self.point), self._pairs(POINT)
        self.taken = before, sigma * before, alpha
        ratio, promised, tolerance = (
            _mean(self.point) / before,
            mean_ratio(alpha, sigma),
            self.frame.gap_tolerance,
        )
        note = f"μ fell to {ratio:.9g} of itself, not {promised:.9g}"
        self.log.compare(Check.GAP, abs(ratio - promised), tolerance, note)
        self._hold_inside(Check.MEMBERSHIP)
        if self.neighbourhood and (safe := safe_step(self.neighbourhood, self.frame.pairs)):
            limit, note = float(safe.ratio) + tolerance, "the step left more of μ than the safe one"
            self.log.findings.append(Finding(self.log.step, Check.DECREASE, ratio, limit, tolerance, note))

    def hear(self, record: StepRecord) -> None:
        """A record must tell of the step that was taken, and of the point that it reached."""
        for name, ours in zip(("mu", "mu_hat", "alpha"), self.taken, strict=True):
            theirs = getattr(record, name)
            self.log.compare(
                Check.RECORD, _difference(theirs, ours, 0), FLOOR, f"{name} is {theirs}, not {ours}"
            )
        self._compare_distances(record.distance, distance(self.point, self.norm), self.norm)

    def _hold_inside(self, check: Check) -> None:
        neighbourhood, reach = self.neighbourhood, distance(self.point, self.norm)
        if neighbourhood is None:
            self.log.bound(check, reach < math.inf, 0, "the point is not positive")
        else:
            note = f"the point is at a distance of {reach:.12g}, outside {neighbourhood}"
            inside = is_member(self.point, neighbourhood, reach)
            self.log.bound(check, inside, reach / float(neighbourhood.radius), note)

    def _compare_distances(self, theirs: float, ours: float, norm: Norm) -> None:
        note = f"in {norm} it is {ours:.9g}, and the fast path says {theirs:.9g}"
        self.log.compare(Check.DISTANCE, _difference(theirs, ours, 1), FLOOR, note)

    def _pairs(self, row: int) -> Floats:
        return np.array(self.frame.parts(row)[:2])

    def _primal_parts(self, step: Polynomial[int]) -> list[Floats]:
        return [self.frame.parts(row)[0].copy() for row in step]

    def _at(self, step: Polynomial[int], sigma: float) -> Floats:
        return sum((sigma**power * self._pairs(row) for power, row in enumerate(step)), 0 * self.point)


def _mean(pairs: Floats) -> float:
    return float((pairs[0] * pairs[1]).mean())


def _difference(theirs: float, ours: float, unit: float) -> float:
    return 0 if theirs == ours else abs(theirs - ours) / max(unit, abs(ours), abs(theirs))
