"""The choice of σ and α at any size: it must be admissible, and some pair must block every better one.

Each trial's σ is walked upwards from its least, from root to root of whatever blocks it. A failure is a
better point that was evaluated and found admissible, so an inexact root can raise no false alarm.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from deferlp.algorithm.neighbourhoods import Norm
from deferlp.algorithm.protocol import Admissible, Choice, Trial
from deferlp.crosscheck.distances import distance
from deferlp.crosscheck.findings import FLOOR
from deferlp.crosscheck.searches import BY_ROOTS, SLACK, named
from deferlp.fast.problem import Floats

MOST_JUMPS = 200
NEW_SUSPECTS = 16
"""The worst pairs of a pass over all, which are then tried first."""


class Blockers:
    """A point or a direction is two rows here, its p and its q."""

    def __init__(
        self, point: Floats, main: Sequence[Floats], correction: Sequence[Floats], admissible: Admissible
    ) -> None:
        self.terms, self.admissible = np.array([point, *main, *correction]), admissible
        self.count, self.correcting = point.shape[1], slice(1 + len(main), None)
        self.powers = np.array([0, *range(len(main)), *range(len(correction))])
        self.means = self.terms[:, 0] @ self.terms[:, 1].T / self.count
        self.suspects = self.terms[:, :, :0]

    def comparisons(
        self, trials: Sequence[Trial], choice: Choice | None
    ) -> Iterator[tuple[float, float, str]]:
        """Errors, each with its tolerance and a note."""
        norm, radius, least, ceiling = self.admissible
        if choice:
            reached = distance(np.tensordot(self._factors(choice)[0], self.terms, 1), norm)
            is_offered = (choice.alpha, choice.weight) in trials and choice.sigma >= 0
            excess = max(reached / radius - 1, 1 - choice.ratio / least, choice.ratio / ceiling - 1, 0)
            if norm not in BY_ROOTS and choice.sigma > 0 and choice.ratio > least * (1 + FLOOR):
                excess = max(excess, 1 - reached / radius)
            note = f"the fast path chose {named(choice)}, at a distance of {reached:.9g}"
            yield excess if is_offered else math.inf, FLOOR, note
            ceiling = choice.ratio
        for alpha, weight in trials if norm in BY_ROOTS else ():
            lowest, highest = (1 - (1 - ratio) / alpha for ratio in (least, ceiling * (1 - 2 * FLOOR)))
            better, jumps = Choice(alpha, weight, max(lowest, 0)), 0
            while better.sigma < highest and (jump := self._jump(better)) and jumps < MOST_JUMPS:
                better, jumps = better._replace(sigma=better.sigma + jump + FLOOR * better.ratio), jumps + 1
            if better.sigma < highest:
                note = f"the fast path chose {named(choice)}, and no pair blocks {named(better)}"
                yield 1 - better.ratio / ceiling, FLOOR if jumps < MOST_JUMPS else math.inf, note

    def _factors(self, choice: Choice) -> Floats:
        """Those of the terms in the trial point at σ + t: for 1, t and t²."""
        alpha, weight, sigma = choice
        of_power = np.array([[1, sigma, sigma**2], [0, 1, 2 * sigma], [0, 0, 1]])
        factors = alpha * of_power[:, self.powers]
        factors[:, self.correcting] *= weight
        factors[:, 0] = 1, 0, 0
        return np.asarray(factors)

    def _jump(self, choice: Choice) -> float:
        """How far σ must rise before what blocks this choice gives way, or zero if nothing blocks it.

        The edge is moved inwards by the search's slack, and by twice the doubt about the new mean.
        """
        norm, radius, _, ceiling = self.admissible
        factors = self._factors(choice)
        mean = _by_power(factors @ self.means @ factors.T)
        drift = abs(mean[0] / (choice.ratio * self.means[0, 0]) - 1)
        radius = radius * (1 - SLACK) - 2 * drift
        if not (radius > 0 and mean[0] < ceiling * self.means[0, 0]):
            return math.inf
        if jump := self._blocked(factors, self.suspects, mean, radius):
            return jump
        p, q = np.tensordot(factors[0], self.terms, 1)
        errors = np.where(p > 0, p * q / mean[0] - 1, -np.inf)
        misses = -errors if norm is Norm.N_INF_MINUS else np.abs(errors)
        if misses.max() > radius:
            worst = np.argpartition(-misses, min(NEW_SUSPECTS, self.count) - 1)[:NEW_SUSPECTS]
            self.suspects = np.concatenate([self.suspects, self.terms[:, :, worst]], axis=2)
            return self._blocked(factors, self.suspects, mean, radius) or math.ulp(1)
        if norm is not Norm.N2 or errors @ errors <= radius**2:
            return 0
        errors = _products(np.tensordot(factors, self.terms, 1)) - mean[:, None]
        return _first_root(radius**2 * np.convolve(mean, mean) - _by_power(errors @ errors.T))

    def _blocked(self, factors: Floats, pairs: Floats, mean: Floats, radius: float) -> float:
        """The jump that the worst of these pairs asks for. In N₂ too, no single one may exceed the radius."""
        if not pairs.size:
            return 0
        members = (factors @ pairs.reshape(len(pairs), -1)).reshape(3, 2, -1)
        ratios = members[0, 0] * members[0, 1] / mean[0]
        if ratios[low := ratios.argmin()] < 1 - radius:
            return _first_root(np.convolve(*members[:, :, low].T) - (1 - radius) * mean)
        if self.admissible.norm is not Norm.N_INF_MINUS and ratios[high := ratios.argmax()] > 1 + radius:
            return _first_root((1 + radius) * mean - np.convolve(*members[:, :, high].T))
        negative = members[0, 0].argmin()
        return _first_root(members[:, 0, negative]) if members[0, 0, negative] <= 0 else 0


def _products(members: Floats) -> Floats:
    return _by_power(members[:, None, 0] * members[None, :, 1])


def _by_power(table: Floats) -> Floats:
    """The product of two polynomials, from those of each coefficient with each."""
    total = np.zeros((2 * len(table) - 1, *table.shape[2:]))
    for power, row in enumerate(table):
        total[power : power + len(row)] += row
    return total


def _first_root(coefficients: Floats) -> float:
    """The least positive one of a polynomial that is not zero at zero, by the greatest of its reversal."""
    if not (coefficients[0] and np.isfinite(coefficients / coefficients[0]).all()):
        return math.ulp(1)
    inverses = np.roots(coefficients)
    greatest = inverses.real[inverses.imag == 0].max(initial=0)
    return 1 / float(greatest) if greatest else math.inf
