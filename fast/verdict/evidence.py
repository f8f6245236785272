"""Carries an iterate back through the scaling and the presolve, to be judged on the user's problem."""

from typing import NamedTuple

import numpy as np

from deferlp.algorithm.protocol import Assessment
from deferlp.algorithm.stopping import NEAR, verdict
from deferlp.fast.prepare import Prepared
from deferlp.fast.problem import Floats
from deferlp.fast.verdict.judge import Judge, Point, Ray
from deferlp.model.result import Status

DISAGREEMENT = 1e3
"""Terms that presolve removed can be so large that they hide a violation in the user's row. So a residual
counts as no smaller than that of the presolved problem over this."""


class Iterate(NamedTuple):
    x: Floats
    y: Floats
    tau: float


class Evidence:
    def __init__(self, judge: Judge, prepared: Prepared, unit: float) -> None:
        self.judge, self.prepared, self.unit = judge, prepared, unit
        self.refined: dict[Status, Ray] = {}
        """A ray that refinement has brought within the tolerance. It stands for those of later iterates."""
        self.tolerance, matrix = judge.tolerance, prepared.form.matrix
        self.best = Iterate(np.zeros(matrix.width), np.zeros(matrix.height), 1.0)
        self.best_measured: Point | None = None

    def remember(self, x: Floats, y: Floats, tau: float, measured: Point | None) -> None:
        self.best.x[:], self.best.y[:] = x, y
        self.best, self.best_measured = Iterate(self.best.x, self.best.y, tau), measured

    def point(self, x: Floats, y: Floats, tau: float) -> Point:
        return self.judge.point(*self.prepared.restore_point(x / tau, y / tau))

    def best_point(self) -> Point:
        return self.best_measured or self.point(*self.best)

    def infeasibility(self, y: Floats) -> Ray:
        refined = self.refined.get(Status.INFEASIBLE)
        return refined or self.judge.infeasibility(self.prepared.restore_multipliers(y))

    def unboundedness(self, x: Floats) -> Ray:
        refined = self.refined.get(Status.UNBOUNDED)
        return refined or self.judge.unboundedness(self.prepared.restore_direction(x))

    def assess(self, point: Point, x: Floats, y: Floats, estimate: Assessment) -> Assessment:
        """A ray is measured only if its estimate is near the tolerance; otherwise that estimate stands."""
        near = NEAR * self.tolerance
        farkas = self.infeasibility(y) if estimate.infeasibility <= near else Ray(y, estimate.infeasibility)
        improving = (
            self.unboundedness(x) if estimate.unboundedness <= near else Ray(x, estimate.unboundedness)
        )
        primal, dual, gap = point.residuals
        errors = Assessment(
            self.unit * point.objective,
            max(primal, estimate.primal / DISAGREEMENT),
            max(dual, estimate.dual / DISAGREEMENT),
            gap,
            farkas.error,
            improving.error,
        )
        doubts = {Status.INFEASIBLE: farkas.doubt, Status.UNBOUNDED: improving.doubt}
        return errors._replace(
            doubt=doubts.get(verdict(errors, self.tolerance) or Status.OPTIMAL, point.doubt)
        )
