"""A frame that stands between the loop and the fast path, and has the reference repeat each call.

The fast path's answers alone steer the run. The reference always starts from the fast path's own inputs,
so that errors do not pile up, and a failure names the operation at fault.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from deferlp.algorithm.neighbourhoods import Neighbourhood
from deferlp.algorithm.protocol import Admissible, Choice, Polynomial, Trial
from deferlp.algorithm.safe_steps import safe_step
from deferlp.crosscheck.conditioning import Gauge
from deferlp.crosscheck.findings import FLOOR, Check, Finding
from deferlp.crosscheck.searches import SearchAudit
from deferlp.crosscheck.takeover import Takeover, rounded
from deferlp.fast.interior import Embedding
from deferlp.reference import directions, proximity
from deferlp.reference.arithmetic import Arithmetic
from deferlp.reference.embedding import EmbeddedSystem
from deferlp.reference.newton import Point, evaluate


class Twin(NamedTuple):
    """One direction in both implementations."""

    handle: int
    fast: Point
    reference: Point


class Lockstep:
    """It adds to `findings`, and numbers its steps on from the last one there."""

    def __init__(
        self,
        fast: Embedding,
        arithmetic: Arithmetic,
        neighbourhood: Neighbourhood | None,
        findings: list[Finding],
    ) -> None:
        self.fast, self.arithmetic, self.neighbourhood = fast, arithmetic, neighbourhood
        self.findings = findings
        self.takeover = Takeover(fast, arithmetic)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.fast, name)

    def newton_step(self) -> Polynomial[Twin]:
        self.step = self.findings[-1].step + 1 if self.findings else 1
        self.point = self.takeover.exactly()
        self.gauge = Gauge(self.takeover.data, self.takeover.floats())
        self.system = EmbeddedSystem(self.takeover.form, self.point)
        ours = [self.system.direction(*side) for side in directions.newton_sides(self.arithmetic, self.point)]
        self.tolerance = self.gauge.tolerance(self.system, [rounded(direction) for direction in ours])
        return self._compared(Check.NEWTON, self.fast.newton_step(), ours)

    def product_corrector(self, step: Polynomial[Twin]) -> Polynomial[Twin]:
        ours = [self.system.direction(0, h) for h in directions.product_sides(self.arithmetic, _fast(step))]
        return self._compared(Check.PRODUCT, self.fast.product_corrector(_handles(step)), ours)

    def centrality_corrector(
        self, step: Polynomial[Twin], alpha: float, sigma: float, low: float, high: float
    ) -> Twin:
        aim = directions.after(self.point, _fast(step), alpha, sigma)
        ours = self.system.direction(0, directions.centrality_side(self.arithmetic, aim.p * aim.q, low, high))
        handle = self.fast.centrality_corrector(_handles(step), alpha, sigma, low, high)
        return self._compared(Check.CENTRALITY, [handle], [ours])[0]

    def combine(
        self, main: Polynomial[Twin], correction: Polynomial[Twin], weight: float
    ) -> Polynomial[Twin]:
        handles = self.fast.combine(_handles(main), _handles(correction), weight)
        ours = directions.combination(_reference(main), _reference(correction) if weight else (), weight)
        return tuple(map(self._twin, handles, ours))

    def search(
        self,
        main: Polynomial[Twin],
        correction: Polynomial[Twin],
        trials: Sequence[Trial],
        admissible: Admissible,
    ) -> Choice | None:
        search = partial(self.fast.search, _handles(main), _handles(correction))
        choice = search(trials, admissible)
        audit = SearchAudit(
            self.arithmetic, self.point, _fast(main), _fast(correction), admissible, self.tolerance
        )
        self.findings += (
            Finding.within(self.step, *found) for found in audit.comparisons(trials, choice, search)
        )
        return choice

    def boundary(self, step: Polynomial[Twin], sigma: float) -> float:
        theirs = self.fast.boundary(_handles(step), sigma)
        ours = float(directions.longest_step(self.arithmetic, self.point, evaluate(_fast(step), sigma)))
        error = abs(1 / theirs - 1 / ours) / max(1, 1 / ours) if theirs > 0 else math.inf
        note = f"the fast path meets the boundary at α = {theirs:.9g}, and the reference at {ours:.9g}"
        self.findings.append(Finding.within(self.step, Check.CHOICE, error, FLOOR, note))
        return theirs

    def distance_after(self, step: Polynomial[Twin], *rest: Any) -> float:
        return self.fast.distance_after(_handles(step), *rest)

    def move(self, step: Polynomial[Twin], alpha: float, sigma: float) -> None:
        self.fast.move(_handles(step), alpha, sigma)
        ours = rounded(directions.after(self.point, _reference(step), alpha, sigma))
        self._note(Check.NEXT_POINT, self.gauge.difference(self.takeover.floats(), ours))
        self._hold_to_promises(self.takeover.exactly(), Choice(alpha, 0, sigma).ratio)

    def _hold_to_promises(self, point: Point, promised: float) -> None:
        """Theorem 1 and positivity for every method; the rest for those with a neighbourhood."""
        dot, neighbourhood = self.arithmetic.dot, self.neighbourhood
        ratio = float(dot(point.p, point.q) / dot(self.point.p, self.point.q))
        self._note(Check.GAP, abs(ratio - promised), f"μ fell to {ratio:.9g} of itself, not {promised:.9g}")
        if neighbourhood is None:
            share, note = 0.0 if proximity.is_positive(point) else math.inf, "the point is not positive"
        else:
            distance = proximity.distance(self.arithmetic, point, neighbourhood.norm)
            share = float(distance / self.arithmetic.number(neighbourhood.radius))
            inside = proximity.is_member(point, neighbourhood)
            share = min(share, 1) if inside else max(share, math.nextafter(1, 2))
            note = f"the point is at a distance of {distance:.12g}, outside {neighbourhood}"
        self.findings.append(Finding(self.step, Check.MEMBERSHIP, share, 1, 0, note))
        if neighbourhood and (safe := safe_step(neighbourhood, len(point.p))):
            limit, note = float(safe.ratio) + self.tolerance, "the step left more of μ than the safe one"
            self.findings.append(Finding(self.step, Check.DECREASE, ratio, limit, self.tolerance, note))

    def _compared(self, check: Check, handles: Sequence[int], ours: Sequence[Point]) -> Polynomial[Twin]:
        for power, (handle, direction) in enumerate(zip(handles, ours, strict=True)):
            error = self.gauge.difference(self.takeover.floats(handle), rounded(direction))
            self._note(check, error, f"in the coefficient of {('1', 'σ', 'σ²')[power]}")
        return tuple(map(self._twin, handles, ours))

    def _twin(self, handle: int, reference: Point) -> Twin:
        return Twin(handle, self.takeover.exactly(handle), reference)

    def _note(self, check: Check, error: float, note: str = "") -> None:
        self.findings.append(Finding.within(self.step, check, error, self.tolerance, note))


def _handles(step: Polynomial[Twin]) -> Polynomial[int]:
    return tuple(twin.handle for twin in step)


def _fast(step: Polynomial[Twin]) -> Polynomial[Point]:
    return tuple(twin.fast for twin in step)


def _reference(step: Polynomial[Twin]) -> Polynomial[Point]:
    return tuple(twin.reference for twin in step)
