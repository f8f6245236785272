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
def safe_step(neighbourhood: Neighbourhood, pairs: int) -> SafeStep:
    """The proved step from any point of the neighbourhood."""
    radius, root = neighbourhood.radius, Fraction(isqrt(pairs * ROOT_RESOLUTION**2 - 1) + 1, ROOT_RESOLUTION)
    match neighbourhood.norm:
        case Norm.N2:
            alpha, sigma = 2 * radius * (1 - radius) / (radius**2 + Fraction(1, 16)), 1 - 1 / (4 * root)
        case Norm.N_INF | Norm.N_INF_MINUS:
            alpha, sigma = 8 * radius * (1 - radius) / pairs, Fraction(1, 2)
        case Norm.N_J:
            alpha, sigma = 2 * radius / ((1 + radius) * (radius**2 + Fraction(1, 16))), 1 - 1 / (4 * root)
        case Norm.N_J_INF | Norm.N_J_INF_MINUS:
            alpha, sigma = 8 * radius / ((1 + radius) * (2 + radius**2) * pairs), Fraction(1, 2)
    return SafeStep(min(alpha, Fraction(1)), sigma)


def jansen_damping_condition(
    neighbourhood: Neighbourhood, alpha: Fraction, sigma: Fraction, pairs: int
) -> bool:
    """Whether αC ≤ σρ/(1 + ρ), in N_J or one of its variants, for α and σ in (0, 1]."""
    radius = neighbourhood.radius
    room = sigma * radius / (1 + radius)
    if neighbourhood.norm is Norm.N_J:
        root_8_times_bound = pairs * (1 - sigma) ** 2 + (sigma * radius) ** 2
        return (alpha * root_8_times_bound) ** 2 <= 8 * room**2
    return alpha * pairs * (1 - 2 * sigma + sigma**2 * (2 + radius**2)) / 4 <= room
