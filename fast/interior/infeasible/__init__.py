"""The standard form's own equations (chapter 9) in float64: the protocol's `InfeasibleFrame`.

For the bounds s·(x − β) ≥ 0, where s = ±1, the point (x, y, p, q) has the residuals

    r_p = b − Ax,    r_k = p − s(x − β),    r_d = c − Aᵀy − Σ s·q.

Without τ, each direction is one solve. The store holds one step, affine + σ·centring, and one correction.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from deferlp.algorithm.neighbourhoods import Norm
from deferlp.algorithm.protocol import (
    Admissible,
    Assessment,
    Breakdown,
    Lengths,
    Polynomial,
    SplitChoice,
    SplitTrial,
)
from deferlp.algorithm.stopping import verdict
from deferlp.fast.interior.embedding import ACCURACY, ROUNDING, Embedding
from deferlp.fast.interior.infeasible import _passes as passes
from deferlp.fast.interior.infeasible._passes import AFFINE, CENTRING, CORRECTION, POINT
from deferlp.fast.interior.search import distance_of
from deferlp.fast.problem import Floats
from deferlp.fast.verdict import Point
from deferlp.model.result import Status

HEADROOM = 3
"""Multiplies the pairs of the embedding's start. There τ can shrink to make room for a large solution."""


class Infeasible:
    bits = 53

    def __init__(self, embedding: Embedding) -> None:
        """Takes the place of an embedding that is still at its start, and is of no use afterwards."""
        self.form, self.system, self.evidence = embedding.form, embedding.system, embedding.evidence
        self.pairs, self.is_ill_conditioned = embedding.pairs - 1, embedding.is_ill_conditioned
        has_ray = verdict(embedding.errors, self.evidence.tolerance) in (Status.INFEASIBLE, Status.UNBOUNDED)
        if has_ray or not self.pairs:
            raise Breakdown("there is no central path outside the embedding")
        form, width, height = self.form, self.form.matrix.width, self.form.matrix.height
        self.loosest, self.unchecked_below = embedding.loosest, embedding.unchecked_below
        self.solves_per_factorisation = self.system.solves_per_factorisation
        start = embedding.hand_over()
        self.store = passes.Store(len(form.lower), len(form.upper), width, height, self.system.team)
        self.equations = passes.Equations(
            self.store, form.matrix, form.cost, form.rhs, form.bounds, form.units
        )
        self.directions = passes.Directions(self.equations)
        self.rhs, self.solution, *self.spare = np.empty((4, width + height, 1))
        self.softness, self.weights = np.empty((2, width + height))
        self.tables: dict[int, tuple[Sequence[SplitTrial], Floats]] = {}
        """Each list of trials that has been searched, as an array."""
        self.p, self.q, self.x, self.y = self.parts(POINT)
        self.p[:], self.q[:], self.x[:], self.y[:] = start
        self.enlarge(HEADROOM)

    def parts(self, row: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Views of p, q, x and y in the point or in a direction."""
        primal, dual = np.split(self.store.vectors[row], [self.pairs + self.form.matrix.width])
        return primal[: self.pairs], dual[: self.pairs], primal[self.pairs :], dual[self.pairs :]

    def update(self) -> None:
        self.measured: Point | None = None
        self.mean, cost, gain, primal, dual = self.equations.update()
        if not (0 < self.mean < math.inf and math.isfinite(cost + gain)):
            raise Breakdown("the point is not positive and finite")
        objective = cost + self.form.offset
        gap = max(abs(cost - gain), self.mean * self.pairs) / (1 + abs(objective))
        self.errors = Assessment(objective, primal, dual, gap, math.inf, math.inf)

    def number(self, value: Fraction) -> float:
        return value.numerator / value.denominator

    def estimate(self) -> Assessment:
        return self.errors._replace(objective=self.evidence.unit * self.errors.objective)

    def measure(self) -> Assessment:
        self.measured = self.evidence.point(self.x, self.y, 1.0)
        return self.evidence.assess(self.measured, self.x, self.y, self.errors)

    def remember(self) -> None:
        self.evidence.remember(self.x, self.y, 1.0, self.measured)

    def distance(self, norm: Norm) -> float:
        return distance_of(self.p * self.q, norm)

    def newton_step(self) -> Polynomial[int]:
        complementarity = self.mean * self.pairs / (1 + abs(self.errors.objective))
        of_terms = max(min(ACCURACY * complementarity, self.loosest), ROUNDING)
        self.equations.weigh(of_terms, ACCURACY, ROUNDING, self.softness, self.weights)
        self.system.factorise(self.equations.diagonal, self.softness)
        self.directions.aim_affine(self.rhs)
        self.solve(checked=True)
        self.checks_correctors = not self.system.first_error <= self.unchecked_below
        self.directions.aim_centring(self.rhs)
        self.solve(checked=self.checks_correctors)
        return AFFINE, CENTRING

    def product_corrector(self, step: Polynomial[int]) -> Polynomial[int]:
        self.directions.aim_products(self.rhs)
        self.solve(checked=self.checks_correctors)
        return (CORRECTION,)

    def centrality_corrector(
        self, step: Polynomial[int], alpha: Lengths, sigma: float, low: float, high: float
    ) -> int:
        self.directions.aim_box(*alpha, sigma, low, high, self.rhs)
        self.solve(checked=self.checks_correctors)
        return CORRECTION

    def solve(self, *, checked: bool) -> None:
        """Complete the direction that was last aimed at."""
        if checked:
            self.system.solve(self.rhs, self.weights, self.solution, self.spare)
        else:
            self.system.solve_regularised(self.rhs, self.solution)
        self.directions.recover(self.solution)

    def combine(self, main: Polynomial[int], correction: Polynomial[int], weight: float) -> Polynomial[int]:
        self.store.absorb(weight)
        return main

    def search(
        self,
        main: Polynomial[int],
        correction: Polynomial[int],
        trials: Sequence[SplitTrial],
        admissible: Admissible,
    ) -> SplitChoice | None:
        if id(trials) not in self.tables:
            self.tables[id(trials)] = trials, np.array(trials, dtype=np.float64).reshape(-1, 3)
        table, (_, radius, least, ceiling) = self.tables[id(trials)][1], admissible
        found = passes.search(self.store, bool(correction), table, self.mean, 1 - radius, least, ceiling)
        return found and SplitChoice(*trials[found[0]], found[1])

    def distance_after(self, step: Polynomial[int], alpha: Lengths, sigma: float, norm: Norm) -> float:
        affine, centring = map(self.parts, step)
        p = self.p + alpha.primal * (affine[0] + sigma * centring[0])
        q = self.q + alpha.dual * (affine[1] + sigma * centring[1])
        return distance_of(np.maximum(p, 0) * q, norm)

    def move(self, step: Polynomial[int], alpha: Lengths, sigma: float) -> None:
        self.store.move(*alpha, sigma)
        self.update()

    def enlarge(self, factor: float) -> None:
        self.p *= factor
        self.q *= factor
        self.update()
