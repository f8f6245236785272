"""The Tanabe-Todd-Ye potential (chapter 9), and the σ that leaves the least of it.

With λ = 1 − α + ασ and t = 1/λ, a step that is linear in σ multiplies each member of a pair by λ·(a·t + b).
It adds −Σ ln(a·t + b) to the potential, which is convex in t.
"""

from collections.abc import Sequence

import numpy as np

from deferlp.algorithm.protocol import Descent
from deferlp.model.result import Vector
from deferlp.reference.arithmetic import Arithmetic, Number
from deferlp.reference.directions import after
from deferlp.reference.newton import Point
from deferlp.reference.proximity import is_positive

DECREMENT_BITS = 100
"""The search stops when Newton's method expects no more than 2 to the minus this from going on."""


def potential(arithmetic: Arithmetic, point: Point) -> Number:
    """Φ = 2n·ln Σv − Σ ln v, for the products v."""
    context, products = arithmetic.context, point.p * point.q
    gap, volume = context.fsum(products), context.fprod(products)
    return 2 * len(products) * context.log(gap) - context.log(volume)


def descent(
    arithmetic: Arithmetic, point: Point, step: Sequence[Point], alpha: Number, least: Number
) -> Descent | None:
    members, constant, linear = (np.concatenate([each.p, each.q]) for each in (point, *step))
    b = linear / members
    a = 1 + constant / members * alpha - b * (1 - alpha)
    limits = arithmetic.one, 1 / max(least, 1 - alpha)
    if (t := _bottom(arithmetic, a, b, *limits)) is None:
        return None
    sigma = arithmetic.kept([max(1 - (1 - 1 / t) / alpha, 0)])[0]
    if not is_positive(moved := after(point, step, alpha, sigma)):
        return None
    return Descent(alpha, sigma, potential(arithmetic, moved) - potential(arithmetic, point))


def _bottom(arithmetic: Arithmetic, a: Vector, b: Vector, first: Number, last: Number) -> Number | None:
    """The t in [first, last] with the least −Σ ln(a·t + b): Newton's method inside a bracket."""
    context = arithmetic.context
    poles = np.array([-constant / slope for slope, constant in zip(a, b, strict=True) if slope], dtype=object)
    rises = np.array([slope > 0 for slope in a if slope], dtype=bool)
    low, high = max([first, *poles[rises]]), min([last, *poles[~rises]])
    if low >= high:
        return None

    def derivatives(t: Number) -> tuple[Number, Number]:
        terms = [1 / (t - pole) for pole in poles]
        return -context.fsum(terms), arithmetic.dot(terms, terms)

    if low not in poles and derivatives(low)[0] >= 0:
        return low
    if high not in poles and derivatives(high)[0] <= 0:
        return high
    t = context.sqrt(low * high)
    for _ in range(context.prec):
        slope, bend = derivatives(t)
        if slope**2 <= context.ldexp(bend, -DECREMENT_BITS):
            break
        low, high = (t, high) if slope < 0 else (low, t)
        t -= slope / bend
        if high > 4 * low or not low < t < high:
            t = context.sqrt(low * high)
    return t
