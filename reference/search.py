"""Step 3 without rounding: the admissible values of σ = μ̂/μ, and the smallest of them."""

from collections.abc import Sequence
from itertools import pairwise
from math import isqrt

from flint import fmpq

from deferlp.algorithm.neighbourhoods import Norm
from deferlp.algorithm.protocol import Admissible, Choice, Trial
from deferlp.reference.arithmetic import Arithmetic, Number, rational
from deferlp.reference.newton import Point
from deferlp.reference.paths import Condition, Kind, Path, Span
from deferlp.reference.roots import Interval, restrict

SCANNED_POINTS = 16
"""N_J is tried at this many points of each interval that can hold it, before the first hit is narrowed."""
BRACKET_BITS = 32
"""The relative width at which the narrowing stops."""

AS_A_BAND = {Norm.N_J_INF: Norm.N_INF, Norm.N_J_INF_MINUS: Norm.N_INF_MINUS}
"""Each of these asks what the other does, with other radii."""


def _most_in_band(radius: fmpq, bits: int) -> fmpq:
    """The v > 1 with √v − 1/√v = radius, rounded down. The least v is its reciprocal."""
    root = fmpq(((radius**2 + 4) * 4**bits).floor().isqrt(), 2**bits)
    return ((radius + root) / 2) ** 2


class Search:
    """σ runs over the multiples of 2⁻ᵇⁱᵗˢ, and each is admitted or refused exactly.

    The ceiling binds the true mean as well as the one that Theorem 1 predicts, so the decrease is proved too.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        point: Point,
        main: Sequence[Point],
        correction: Sequence[Point],
        admissible: Admissible,
    ) -> None:
        self.arithmetic, self.bits, self.norm = arithmetic, arithmetic.bits, admissible.norm
        self.radius, self.least, self.ceiling = map(rational, admissible[1:])
        self.above = self.radius
        """The radius of the ceilings."""
        if self.norm in AS_A_BAND:
            most = _most_in_band(self.radius, self.bits)
            self.norm, self.radius, self.above = AS_A_BAND[self.norm], 1 - 1 / most, most - 1
        self.span = Span(point, main, correction)
        self.blockers = [Condition(Kind.BALL)] if self.norm is Norm.N2 else []
        """The conditions that earlier trials ran into. The next trial tends to fail one of them."""

    def best(self, trials: Sequence[Trial]) -> Choice | None:
        """The first trial whose smallest admissible σ leaves the smallest ratio."""
        best, ceiling = None, self.ceiling
        for alpha, weight in trials:
            length = rational(alpha)
            if not (window := self._window(length, ceiling)):
                continue
            path = Path(self.span, alpha, weight)
            s = self._bracketed(path, window) if self.norm is Norm.N_J else self._smallest(path, window)
            if s is not None and path.decrease(self.ceiling)(fmpq(s, 2**self.bits)) > 0:
                best = Choice(alpha, weight, self._sigma(s))
                ceiling = 1 - length + length * fmpq(s, 2**self.bits)
        return best

    def admissible_set(self, alpha: Number, weight: Number) -> list[tuple[Number, Number]]:
        """Every admissible σ of one trial, as intervals whose ends are admissible. Not for N_J."""
        path, window = Path(self.span, alpha, weight), self._window(rational(alpha), self.ceiling)
        window = restrict(window, path.decrease(self.ceiling), self.bits)
        region = self._region(path, window, self.norm, self.radius)
        return [(self._sigma(low), self._sigma(high)) for low, high in region]

    def _sigma(self, s: int) -> Number:
        return self.arithmetic.context.ldexp(s, -self.bits)

    def _window(self, alpha: fmpq, ceiling: fmpq) -> list[Interval]:
        """The σ ≥ 0 with least ≤ 1 − α + ασ < ceiling."""
        low, high = (
            int(((ratio - 1 + alpha) / alpha * 2**self.bits).ceil()) for ratio in (self.least, ceiling)
        )
        return [Interval(max(low, 0), high - 1)] if max(low, 0) < high else []

    def _restrict(
        self, region: list[Interval], path: Path, condition: Condition, radius: fmpq
    ) -> list[Interval]:
        polynomial = path.polynomial(condition, self.above if condition.kind is Kind.CEILING else radius)
        return restrict(region, polynomial, self.bits)

    def _region(self, path: Path, region: list[Interval], norm: Norm, radius: fmpq) -> list[Interval]:
        """The thesis's way: intersect the solutions of every condition."""
        for condition in path.conditions(norm):
            region = region and self._restrict(region, path, condition, radius)
        return region

    def _smallest(self, path: Path, region: list[Interval]) -> int | None:
        """The least point of `_region`, found from only those conditions that are seen to fail."""
        for position, condition in enumerate(self.blockers):
            if not (region := self._restrict(region, path, condition, self.radius)):
                self.blockers.insert(0, self.blockers.pop(position))
                return None
        while blocker := path.violation(region[0].low, self.bits, self.norm, self.radius, self.above):
            self.blockers.insert(0, blocker)
            if not (region := self._restrict(region, path, blocker, self.radius)):
                return None
        return region[0].low

    def _bracketed(self, path: Path, window: list[Interval]) -> int | None:
        """A σ on the edge of N_J, with no claim that it is the smallest.

        In N_J(r) no product exceeds (1 + r)² times the mean, so N₂(r·(1 + r)) holds it and confines the scan.
        """
        for low, high in self._region(path, window, Norm.N2, self.radius * (1 + self.radius)):
            points = [low + (high - low) * k**2 // SCANNED_POINTS**2 for k in range(SCANNED_POINTS + 1)]
            for outside, inside in pairwise([low, *points]):
                if self._in_n_j(path, inside):
                    return self._edge(path, outside, inside)
        return None

    def _edge(self, path: Path, outside: int, inside: int) -> int:
        while inside - outside > max(inside >> BRACKET_BITS, 1):
            middle = isqrt((outside + 1) * inside)
            middle = min(max(middle, outside + 1), inside - 1)
            outside, inside = (outside, middle) if self._in_n_j(path, middle) else (middle, inside)
        return inside

    def _in_n_j(self, path: Path, s: int) -> bool:
        """Whether Σ(n·v − S)²/(n·v·S) ≤ radius² at a positive point, with each term rounded up."""
        products = [p * q for p, q in zip(*path.at(s, self.bits), strict=True)]
        n, total = path.pairs, sum(products)
        above = sum(((n * v - total) ** 2 << self.bits) // (n * v * total) + 1 for v in products)
        return bool(above <= self.radius**2 * 2**self.bits)
