"""How well a point or a ray proves a verdict, at any size. It shares no code with the fast path's judge."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from deferlp.crosscheck.equations import Lines
from deferlp.crosscheck.findings import ROUNDING, SAFETY
from deferlp.fast.problem import FAR_BOUND, Floats, Problem
from deferlp.model.result import Status

NEGLIGIBLE = 1e-13
"""As the verdicts are defined, a multiplier below this share of its terms leans on no distant bound."""


class Measured(NamedTuple):
    """Each vector has the rows' entries, and then the columns'."""

    values: Floats
    value_terms: Floats
    multipliers: Floats
    multiplier_terms: Floats
    objective: float
    primal: float
    dual: float
    gap: float
    gap_noise: float
    """What float64 cannot see of the gap."""


class Measures:
    """The problem as lower ≤ G·x ≤ upper, where G is its matrix on top of the identity."""

    def __init__(self, problem: Problem) -> None:
        self.problem, matrix = problem, problem.matrix
        self.lower = np.concatenate([problem.row_lower, problem.col_lower])
        self.upper = np.concatenate([problem.row_upper, problem.col_upper])
        self.rounding = ROUNDING * (SAFETY + max(matrix.shape))
        self.rows = Lines(matrix)
        self.columns = Lines(
            sparse.hstack([-matrix.T, sparse.csr_array(problem.cost[:, None])], format="csr")
        )

    def point(self, x: Floats, y: Floats, is_loosened: bool = False) -> Measured:
        """A loosened answer's gap is that of the model whose rows have been moved out to meet it."""
        (values, value_terms), (multipliers, multiplier_terms) = self._values(x), self._multipliers(y, 1)
        excess = np.maximum(self.lower - values, values - self.upper)
        shares, bounds = np.abs(multipliers) / (1 + multiplier_terms), self._held_by(multipliers)
        loose = np.isinf(bounds) | ((shares <= NEGLIGIBLE) & (np.abs(values) < np.abs(values - bounds)))
        objective = math.fsum(self.problem.cost * x) + self.problem.offset
        met = values.clip(self.lower, self.upper) if is_loosened else values
        gap = abs(np.sum(multipliers * (met - np.where(loose, 0, bounds)))) / (1 + abs(objective))
        primal, dual = (excess / (1 + value_terms)).max(initial=0), shares[loose].max(initial=0)
        products = np.abs(multipliers) @ value_terms + multiplier_terms @ np.abs(values)
        noise = self.rounding * products / (1 + abs(objective))
        vectors = values, value_terms, multipliers, multiplier_terms
        return Measured(*vectors, objective, primal, dual, float(gap), float(noise))

    def errors(
        self,
        status: Status,
        x: Floats,
        y: Floats,
        ray: Floats | None,
        unit: float = 0,
        is_rounded: bool = False,
        is_loosened: bool = False,
    ) -> list[tuple[float, str]]:
        """Those behind the verdict. A ray's are relative to their terms plus `unit` of its largest entry.

        A point `is_rounded` if it was made from a better one, and is not held to the gap that this leaves.
        """
        point = self.point(x, y, is_loosened)
        found = [] if status is Status.INFEASIBLE else [(point.primal, "x is not feasible")]
        if status is Status.OPTIMAL:
            return [
                *found,
                (point.dual, "the duals are not feasible"),
                (max(point.gap - is_rounded * point.gap_noise, 0), "x and the duals leave a gap"),
            ]
        error_of = self._infeasibility if status is Status.INFEASIBLE else self._unboundedness
        error = math.inf if ray is None else error_of(ray, unit * np.abs(ray).max(initial=0))
        return [*found, (error, "the ray proves nothing")]

    def gain(self, status: Status, ray: Floats) -> float:
        """That of a ray, as a share of its terms."""
        if status is Status.UNBOUNDED:
            terms = -self.problem.cost * ray
        else:
            multipliers, _ = self._multipliers(ray, 0)
            terms = multipliers * np.nan_to_num(self._held_by(multipliers), posinf=0, neginf=0)
        return math.fsum(terms) / (float(np.abs(terms).sum()) or 1)

    def _infeasibility(self, y: Floats, unit: float) -> float:
        multipliers, terms = self._multipliers(y, 0)
        bounds = self._held_by(multipliers)
        loose = np.isinf(bounds) | (
            (np.abs(bounds) >= FAR_BOUND) & (np.abs(multipliers) <= NEGLIGIBLE * terms)
        )
        return _ray_error(multipliers * loose, terms + unit, multipliers * np.where(loose, 0, bounds))

    def _unboundedness(self, x: Floats, unit: float) -> float:
        values, terms = self._values(x)
        return _ray_error(values * np.isfinite(self._held_by(-values)), terms + unit, -self.problem.cost * x)

    def _values(self, x: Floats) -> tuple[Floats, Floats]:
        sums = self.rows @ x
        return np.concatenate([sums.values, x]), np.concatenate([sums.terms, np.abs(x)])

    def _multipliers(self, y: Floats, of_costs: float) -> tuple[Floats, Floats]:
        sums = self.columns @ np.append(y, of_costs)
        return np.concatenate([y, sums.values]), np.concatenate([np.abs(y), sums.terms])

    def _held_by(self, multipliers: Floats) -> Floats:
        return np.where(multipliers > 0, self.lower, self.upper)


def _ray_error(faults: Floats, terms: Floats, gains: Floats) -> float:
    if not np.isfinite(gains).all() or math.fsum(gains) <= SAFETY * ROUNDING * np.abs(gains).sum():
        return math.inf
    return float(np.abs(faults[faults != 0] / terms[faults != 0]).max(initial=0))
