"""First-order steps that provably stay in a neighbourhood. They carry the bounds on the iterations."""

from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import NamedTuple

from deferlp.algorithm.neighbourhoods import Neighbourhood, Norm

ROOT_RESOLUTION = 1024
"""√n is rounded up to a multiple of one over this, which keeps the step rational."""


class SafeStep(NamedTuple):
    alpha: Fraction
    sigma: Fraction

    @property
    def ratio(self) -> Fraction:
        """No step of a method in this neighbourhood leaves more of μ than this."""
        return 1 - self.alpha + self.alpha * self.sigma


@lru_cache
def safe_step(neighbourhood: Neighbourhood, pairs: int) -> SafeStep | None:
    """The proved step from any point of the neighbourhood, or None for N_J, where none is proved."""
    radius = neighbourhood.radius
    match neighbourhood.norm:
        case Norm.N2:
            root = Fraction(isqrt(pairs * ROOT_RESOLUTION**2 - 1) + 1, ROOT_RESOLUTION)
            alpha = 2 * radius * (1 - radius) / (radius**2 + Fraction(1, 16))
            return SafeStep(min(alpha, Fraction(1)), 1 - 1 / (4 * root))
        case Norm.N_INF | Norm.N_INF_MINUS:
            alpha = 8 * radius * (1 - radius) / pairs
            return SafeStep(min(alpha, Fraction(1)), Fraction(1, 2))
        case Norm.N_J:
            return None
