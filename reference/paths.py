"""The next point's pairs as exact polynomials in σ, and the conditions that a neighbourhood puts on them.

The point and the directions are dyadic rationals. Scaled by a power of two they are integers, and every
condition is homogeneous in them, so no rounding enters.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import product
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mat, fmpz_poly

from deferlp.algorithm.neighbourhoods import Norm
from deferlp.model.result import Vector
from deferlp.reference.arithmetic import Number, integers, rational
from deferlp.reference.newton import Point


class Kind(Enum):
    """With v the n products and S their sum, a condition asks that this be positive."""

    PRIMAL = auto()
    """A pair's first factor."""
    DUAL = auto()
    """Its second."""
    FLOOR = auto()
    """n·v − (1 − radius)·S, for one pair."""
    CEILING = auto()
    """(1 + radius)·S − n·v, for one pair."""
    BALL = auto()
    """(n + radius²)·S² − n²·Σv², which is chapter 6's polynomial of degree 8."""


class Condition(NamedTuple):
    kind: Kind
    pair: int = 0


KINDS = {Norm.N2: (), Norm.N_INF_MINUS: (Kind.FLOOR,), Norm.N_INF: (Kind.FLOOR, Kind.CEILING)}
"""What each norm asks of every pair, beyond positivity."""


class Span:
    """The pairs of a point and of two polynomial steps, as columns of integers."""

    def __init__(self, point: Point, main: Sequence[Point], correction: Sequence[Point]) -> None:
        groups = ([point], main, correction)
        self.pairs = len(point.p)
        self.terms = [(group, power) for group, step in enumerate(groups) for power in range(len(step))]
        self.primal = _columns([term.p for step in groups for term in step])
        self.dual = _columns([term.q for step in groups for term in step])
        # The sum of the products is a quadratic form in the three groups' weights.
        gram = self.primal.transpose() * self.dual
        self.sums = dict.fromkeys(product(range(len(groups)), repeat=2), fmpz_poly())
        for (i, (left, power)), (j, (right, other)) in product(enumerate(self.terms), repeat=2):
            self.sums[left, right] += fmpz_poly([gram[i, j]]).left_shift(power + other)


def _columns(vectors: Sequence[Vector]) -> fmpz_mat:
    values = integers([value for vector in vectors for value in vector])
    return fmpz_mat(len(vectors), len(vectors[0]), values).transpose()


class Side(NamedTuple):
    """The p or the q of a span, with the whole numbers that multiply each group."""

    columns: fmpz_mat
    weights: tuple[fmpz, fmpz, fmpz]


class Path:
    """point + α·(main(σ) + weight·correction(σ)), for one trial. The q may have a length of their own."""

    def __init__(self, span: Span, alpha: Number, weight: Number, dual_alpha: Number | None = None) -> None:
        self.span, self.pairs = span, span.pairs
        share = rational(weight)
        self.primal, self.dual = (
            Side(columns, (length.q * share.q, length.p * share.q, length.p * share.p))
            for columns, length in (
                (span.primal, rational(alpha)),
                (span.dual, rational(dual_alpha or alpha)),
            )
        )

    def decrease(self, ratio: fmpq) -> fmpz_poly:
        """Positive where the true mean is below this share of the present one."""
        scale = self.primal.weights[0] * self.dual.weights[0]
        return self.span.sums[0, 0] * (scale * ratio.p) - self.total * ratio.q

    @cached_property
    def total(self) -> fmpz_poly:
        """S. Theorem 1 gives it too, but only as nearly as the directions solve their equations."""
        left, right = self.primal.weights, self.dual.weights
        return sum((part * (left[a] * right[b]) for (a, b), part in self.span.sums.items()), fmpz_poly())

    def factor(self, side: Side, pair: int) -> fmpz_poly:
        coefficients = [fmpz(0)] * 3
        for column, (group, power) in enumerate(self.span.terms):
            coefficients[power] += side.weights[group] * side.columns[pair, column]
        return fmpz_poly(coefficients)

    def product(self, pair: int) -> fmpz_poly:
        return self.factor(self.primal, pair) * self.factor(self.dual, pair)

    def polynomial(self, condition: Condition, radius: fmpq) -> fmpz_poly:
        """A positive multiple of what the condition wants positive."""
        n, top, bottom, pair = self.pairs, radius.p, radius.q, condition.pair
        match condition.kind:
            case Kind.PRIMAL:
                return self.factor(self.primal, pair)
            case Kind.DUAL:
                return self.factor(self.dual, pair)
            case Kind.FLOOR:
                return self.product(pair) * (n * bottom) - self.total * (bottom - top)
            case Kind.CEILING:
                return self.total * (bottom + top) - self.product(pair) * (n * bottom)
            case Kind.BALL:
                squares = sum((self.product(k) ** 2 for k in range(n)), fmpz_poly())
                return self.total**2 * (n * bottom**2 + top**2) - squares * (n * bottom) ** 2

    def conditions(self, norm: Norm) -> Iterator[Condition]:
        if norm is Norm.N2:
            yield Condition(Kind.BALL)
        for kind in (*KINDS[norm], Kind.PRIMAL, Kind.DUAL):
            yield from (Condition(kind, pair) for pair in range(self.pairs))

    def at(self, s: int, bits: int) -> tuple[list[fmpz], list[fmpz]]:
        """The pairs at σ = s/2ᵇⁱᵗˢ."""
        powers = [(group, s**power << (bits * (2 - power))) for group, power in self.span.terms]
        primal, dual = (
            (columns * fmpz_mat([[weights[group] * value] for group, value in powers])).entries()
            for columns, weights in (self.primal, self.dual)
        )
        return primal, dual

    def violation(self, s: int, bits: int, norm: Norm, radius: fmpq, above: fmpq) -> Condition | None:
        """One pair's condition that fails at this grid point: the worst product's, if that fails."""
        primal, dual = self.at(s, bits)
        if KINDS[norm]:
            products = [p * q for p, q in zip(primal, dual, strict=True)]
            total, n = sum(products), self.pairs
            if (least := min(products)) * n * radius.q <= total * (radius.q - radius.p):
                return Condition(Kind.FLOOR, products.index(least))
            if norm is Norm.N_INF and (most := max(products)) * n * above.q >= total * (above.q + above.p):
                return Condition(Kind.CEILING, products.index(most))
        for kind, values in ((Kind.PRIMAL, primal), (Kind.DUAL, dual)):
            if (least := min(values)) <= 0:
                return Condition(kind, values.index(least))
        return None
