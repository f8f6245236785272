"""The checker. It trusts the model's numbers and exact arithmetic, and nothing that found the proof.

A multiplier leans on a lower bound if it is positive, and on an upper bound if it is negative.
docs/certificates.md shows why the conditions below prove their verdicts.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain, islice
from numbers import Rational, Real
from operator import index
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, runtime_checkable

import numpy as np
from gmpy2 import lcm, mpfr, mpq, mpz
from numpy.typing import NDArray

from deferlp.model.errors import InputError, quoted
from deferlp.model.exact import ExactNumbers, Ratios, as_rationals, ratios_of
from deferlp.model.lp import Model
from deferlp.model.numbers import meaning
from deferlp.model.rationals import parse_rational

Exact: TypeAlias = Any
"""An `int`, an `mpz` or an `mpq`. Only `mpq` divides them exactly."""
Distance: TypeAlias = str | float | Fraction | Decimal
_Item = TypeVar("_Item")

_CLAIMS = {"optimal": "an optimum", "infeasible": "infeasibility", "unbounded": "unboundedness"}
_ZERO = mpq(0)
_PACE = 32
"""So many operations on numbers of a million digits take a second."""
_PACE_BITS = 2**20
"""Products of so many bits in all take a fraction of a second."""
_SHORT_BITS = 1000
"""Python's own integers are the quickest up to this length."""
_SCALING_GROWTH = 32
"""A vector may take so many times its memory for the sake of a common denominator."""


class ProofError(ValueError):
    """A proof does not prove its claim for this model."""


@runtime_checkable
class Claim(Protocol):
    """What the checker reads of a proof. An absent entry is zero. One that is not exact has `within`."""

    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> Any: ...
    @property
    def x(self) -> Mapping[str, Any]: ...
    @property
    def row_duals(self) -> Mapping[str, Any]: ...
    @property
    def ray(self) -> Mapping[str, Any]: ...
    @property
    def crossed_row(self) -> str | None: ...
    @property
    def crossed_column(self) -> str | None: ...


class Checked(NamedTuple):
    """What a valid proof shows besides its claim."""

    bound: Exact | None = None
    """Of an optimum within a distance: its duals' bound on the model's own optimum, if they give one."""
    margin: Exact | None = None
    """Of a Farkas ray: it fails once the rows' bounds may move by this, times 1 + their size."""


class _Side(NamedTuple):
    """The rows, or the columns. None is no bound."""

    kind: str
    multiplier: str
    names: Sequence[str]
    lower: Sequence[Exact]
    upper: Sequence[Exact]
    tick: Callable[[], None]

    def each(self, *vectors: Sequence[Exact]) -> Iterator[tuple[Any, ...]]:
        return _paced(
            zip(self.names, self.lower, self.upper, *vectors, strict=True), len(self.names), self.tick
        )

    def fault(self, name: str, cause: str) -> ProofError:
        return ProofError(f"{self.kind} {quoted(name)} {cause}")

    def slack_fault(self, name: str, multiplier: Exact, word: str) -> ProofError:
        has = f"has the {self.multiplier} {_shown(multiplier)}"
        return self.fault(name, f"{has}, but is not at a finite {word} bound")


def verify(model: Model, proof: Claim, *, within: Distance | None = None) -> None:
    """Return if the proof holds for the model. Otherwise raise `ProofError` at the first thing that fails.

    A certificate within a distance is refused unless `within` is at least that distance.
    """
    if not isinstance(model, Model) or not isinstance(proof, Claim):
        raise InputError(f"verify takes a Model and a Proof, not {quoted(model)} and {quoted(proof)}")
    allowed = read_distance(within)
    Checker.of(model, ratios_of(model)).check(proof, allowed)


def read_distance(within: object) -> Fraction | None:
    """The argument `within`, exactly. A float means its shortest decimal, as it does in a model."""
    if within is None:
        return None
    distance = Fraction(0)
    if isinstance(within, str | Decimal):
        try:
            distance = parse_rational(str(within).strip())
        except InputError as error:
            raise InputError(f"within: {error}") from None
    elif isinstance(within, Rational) and not isinstance(within, bool):
        distance = Fraction(int(within.numerator), int(within.denominator))
    elif isinstance(within, Real) and not isinstance(within, bool) and math.isfinite(within):
        distance = meaning(float(within))
    if distance <= 0:
        raise InputError(f'within must be a positive number, such as "1e-40", not {quoted(within)}')
    return distance


def _accepted_distance(proof: Claim, allowed: Fraction | None) -> Exact | None:
    if (stated := getattr(proof, "within", None)) is None:
        return None
    if (distance := mpq(*_ratio(stated, "within"))) <= 0:
        raise ProofError("a certificate within a distance must have a positive one")
    claim = f"the certificate claims {_CLAIMS[proof.status]} only within {_shown(distance)}"
    if allowed is None:
        raise ProofError(f"{claim}, which is not an exact proof; to accept that, give a `within` as large")
    if distance > mpq(allowed):
        raise ProofError(f"{claim}, and not within the {_shown(mpq(allowed))} that was asked for")
    return distance


class Checker:
    """For a model and its numbers, all times `one`. `tick` is called often, and may raise to stop a check."""

    def __init__(
        self,
        model: Model,
        numbers: ExactNumbers[Exact],
        tick: Callable[[], None] = lambda: None,
        one: int = 1,
    ) -> None:
        self.rows = _Side("row", "dual", model.row_names, numbers.row_lower, numbers.row_upper, tick)
        self.columns = _Side(
            "column", "reduced cost", model.col_names, numbers.col_lower, numbers.col_upper, tick
        )
        self.sign, self.c, self.offset = model.sign, numbers.c, mpq(numbers.offset, one)
        self.row_of, self.data = model.A.indices, np.fromiter(numbers.data, object, len(numbers.data))
        self.column_of = np.repeat(np.arange(model.shape[1]), np.diff(model.A.indptr))
        self.tick, self.one = tick, one

    @classmethod
    def of(cls, model: Model, ratios: list[Ratios], tick: Callable[[], None] = lambda: None) -> "Checker":
        """In integers, which are several times quicker, unless the common denominator is long."""
        one, denominators = 1, set().union(*(part.denominators.tolist() for part in ratios)) - {0}
        for denominator in denominators:
            if (one := math.lcm(one, denominator)).bit_length() > _SHORT_BITS:
                return cls(model, as_rationals(ratios, mpq, tick), tick)
        factors = {bottom: one // bottom for bottom in denominators}
        return cls(model, as_rationals(ratios, lambda top, bottom: top * factors[bottom], tick), tick, one)

    def check(self, proof: Claim, allowed: Fraction | None) -> Checked:
        if proof.status not in list(_CLAIMS):
            raise ProofError(f"there is no proof: the status is {quoted(str(proof.status))}")
        if (distance := _accepted_distance(proof, allowed)) is None:
            return self._check_at(proof, _ZERO)
        try:
            return self._check_at(proof, distance)
        except ProofError as error:
            raise ProofError(f"not {proof.status} within {_shown(distance)}: {error}") from None

    def _check_at(self, proof: Claim, distance: Exact) -> Checked:
        if proof.status == "optimal":
            return Checked(bound=self.check_optimal(proof, distance))
        if proof.status == "unbounded" and distance:
            self.check_unbounded_within(proof, distance)
        elif proof.status == "unbounded":
            self.check_unbounded(proof)
        elif proof.crossed_row is None and proof.crossed_column is None:
            return Checked(margin=self.check_infeasible(proof, distance))
        else:
            _check_crossed(self.rows, proof.crossed_row)
            _check_crossed(self.columns, proof.crossed_column)
        return Checked()

    def check_optimal(self, proof: Claim, distance: Exact) -> Exact | None:
        """x is feasible, every multiplier leans on a bound that x meets, and the objective is that of x.

        Row bounds and costs may each be off by the distance, times 1 + their size. If that is not zero, this
        returns the sum of the multipliers times their bounds, with the offset, unless one leans on no bound.
        """
        x, activity, x_scale = self.feasible_point(proof, distance)
        y, y_scale = scaled_vector(self.rows, proof.row_duals)
        one, is_near, rises = self.one, self.nearness(distance), self.sign > 0
        leaning = []
        for name, lower, upper, value, dual in self.rows.each(activity, y):
            if dual:
                word, bound = ("lower", lower) if (dual > 0) == rises else ("upper", upper)
                if bound is None or not is_near(value, bound, x_scale):
                    raise self.rows.slack_fault(name, mpq(dual, y_scale), word)
                if distance:
                    leaning.append((dual * one, bound))
        for name, lower, upper, value, c, total in self.columns.each(x, self.c, self.transposed_times(y)):
            if reduced := c * y_scale - total:
                word, bound = ("lower", lower) if (reduced > 0) == rises else ("upper", upper)
                if (bound is None or value != bound * x_scale) and not is_near(total, c, y_scale):
                    raise self.columns.slack_fault(name, mpq(reduced, y_scale * one), word)
                if distance:
                    leaning.append((reduced, bound))
        if error := mpq(*_ratio(proof.objective, "the objective")) - self.objective(x, x_scale):
            raise ProofError(f"the stated objective differs from that of x by {_shown(error)}")
        multipliers, bounds = [pair[0] for pair in leaning], [pair[1] for pair in leaning]
        if not distance or any(bound is None for bound in bounds):
            return None
        return mpq(self.dot(multipliers, bounds), y_scale * one**2) + self.offset

    def nearness(self, distance: Exact) -> Callable[[Exact, Exact, Exact], bool]:
        """Tells whether scaled / scale differs from a target by at most distance · (one + |target|)."""
        top, bottom, one = int(distance.numerator), int(distance.denominator), self.one

        def is_near(scaled: Exact, target: Exact, scale: Exact) -> bool:
            miss = scaled - target * scale
            return not miss or bool(abs(miss) * bottom <= top * (one + abs(target)) * scale)

        return is_near

    def check_infeasible(self, proof: Claim, distance: Exact) -> Exact:
        """y·Ax - Aᵀy·x is zero for every x, but the bounds say that it is positive.

        Unless the distance is zero, a column's missing bound counts as ±1 / distance. Returns the margin.
        """
        y, scale = scaled_vector(self.rows, proof.ray)
        least, unmatched, of_rows = 0, 0, [weight * self.one for weight in y]
        for side, weights in (self.rows, of_rows), (self.columns, [-t for t in self.transposed_times(y)]):
            for name, lower, upper, weight in side.each(weights):
                if weight:
                    word, bound = ("lower", lower) if weight > 0 else ("upper", upper)
                    if bound is not None:
                        least += weight * bound
                    elif distance and side is self.columns:
                        unmatched += abs(weight)
                    else:
                        raise side.fault(name, f"has no {word} bound, but the ray needs one")
        if unmatched:
            least -= unmatched * self.one / distance
        if least <= 0:
            total = _shown(mpq(least, scale * self.one**2))
            raise ProofError(f"the ray shows only that 0 >= {total}, which is no contradiction")
        used = ((abs(w), lower if w > 0 else upper) for _, lower, upper, w in self.rows.each(y) if w)
        return mpq(least, self.one * sum(weight * (self.one + abs(bound)) for weight, bound in used))

    def check_unbounded(self, proof: Claim) -> None:
        """x is feasible, and the ray approaches no bound and improves the objective."""
        self.feasible_point(proof, _ZERO)
        ray, _ = scaled_vector(self.columns, proof.ray)
        for side, changes in (self.rows, self.times(ray)), (self.columns, ray):
            for name, lower, upper, change in side.each(changes):
                if (change < 0 and lower is not None) or (change > 0 and upper is not None):
                    raise side.fault(
                        name, f"passes its {'lower' if change < 0 else 'upper'} bound along the ray"
                    )
        if self.sign * self.dot(self.c, ray) >= 0:
            raise ProofError("the ray does not improve the objective")

    def check_unbounded_within(self, proof: Claim, distance: Exact) -> None:
        """x misses no row by more than the distance allows, and its objective is as good as ∓1 / distance."""
        x, _, scale = self.feasible_point(proof, distance)
        if self.sign * (objective := self.objective(x, scale)) * distance > -1:
            needed = _shown(-self.sign / distance)
            raise ProofError(f"the objective of x is {_shown(objective)}, which does not reach {needed}")

    def objective(self, x: list[Exact], scale: Exact) -> Exact:
        """Of a point as `feasible_point` returns it."""
        return mpq(self.dot(self.c, x), scale * self.one**2) + self.offset

    def feasible_point(self, proof: Claim, distance: Exact) -> tuple[list[Exact], list[Exact], Exact]:
        """x and Ax, both times `one` and a positive scale, and that scale."""
        x, scale = scaled_vector(self.columns, proof.x)
        activity, one = self.times(x), self.one
        x = [value * one for value in _paced(iter(x), len(x), self.tick)]
        for side, values, leeway in (self.rows, activity, distance), (self.columns, x, _ZERO):
            is_near = self.nearness(leeway)
            for name, lower, upper, value in side.each(values):
                if lower is not None and value < lower * scale and not is_near(value, lower, scale):
                    miss = mpq(lower * scale - value, scale * one)
                    raise side.fault(name, f"is below its lower bound by {_shown(miss)}")
                if upper is not None and value > upper * scale and not is_near(value, upper, scale):
                    miss = mpq(value - upper * scale, scale * one)
                    raise side.fault(name, f"is above its upper bound by {_shown(miss)}")
        return x, activity, scale

    def dot(self, left: Sequence[Exact], right: Sequence[Exact]) -> Exact:
        terms = _paced(zip(left, right, strict=True), len(left), self.tick)
        return sum(a * b for a, b in terms if a and b)

    def times(self, x: list[Exact]) -> list[Exact]:
        return self.product(len(self.rows.names), self.row_of, self.column_of, x)

    def transposed_times(self, y: list[Exact]) -> list[Exact]:
        return self.product(len(self.columns.names), self.column_of, self.row_of, y)

    def product(
        self, size: int, targets: NDArray[Any], sources: NDArray[Any], entries: list[Exact]
    ) -> list[Exact]:
        vector, sums = np.fromiter(entries, object, len(entries)), np.zeros(size, object)
        used = np.flatnonzero(vector.astype(bool)[sources])
        bits = max((value.numerator.bit_length() for value in entries if value), default=0)
        step = 1 + _PACE_BITS // (bits + self.one.bit_length() + 64)
        for first in range(0, len(used), step):
            self.tick()
            some = used[first : first + step]
            np.add.at(sums, targets[some], self.data[some] * vector[sources[some]])
        return list(sums.tolist())


def _paced(items: Iterator[_Item], count: int, tick: Callable[[], None]) -> Iterator[_Item]:
    """The same items, with a tick before every few. All of them come, whatever the count."""

    def parts() -> Iterator[Iterator[_Item]]:
        for _ in range(count // _PACE):
            tick()
            yield islice(items, _PACE)
        tick()
        yield items

    return chain.from_iterable(parts())


def _check_crossed(side: _Side, name: str | None) -> None:
    if name is None:
        return
    if name not in side.names:
        raise side.fault(name, "is not in the model")
    lower, upper = side.lower[side.names.index(name)], side.upper[side.names.index(name)]
    if lower is None or upper is None or lower <= upper:
        raise side.fault(name, "does not have a lower bound above its upper one")


def scaled_vector(side: _Side, entries: Mapping[str, Any]) -> tuple[list[Exact], Exact]:
    """The entries in the model's order, times a positive scale, and that scale."""
    by_name = dict.fromkeys(side.names, (0, 1))
    for name, value in entries.items():
        if name not in by_name:
            raise side.fault(name, "is not in the model")
        by_name[name] = _ratio(value, name)
    ratios = list(by_name.values())
    factors = _factors([bottom for top, bottom in ratios if top], side.tick)
    paced = _paced(iter(ratios), len(ratios), side.tick)
    if factors is None:
        return [top and mpq(top, bottom) for top, bottom in paced], 1
    return [top and top * factors[bottom] for top, bottom in paced], factors[1]


def _factors(denominators: list[int], tick: Callable[[], None]) -> dict[int, Exact] | None:
    """What makes each denominator, and 1, a common one, unless that is too long. It spares sums a gcd."""
    room = _SCALING_GROWTH * (64 * len(denominators) + sum(map(int.bit_length, denominators)))
    scale, distinct = mpz(1), {1, *denominators}
    for denominator in _paced(iter(distinct), len(distinct), tick):
        scale = lcm(scale, denominator)
        if scale.bit_length() * len(denominators) > room:
            return None
    scale = int(scale) if scale.bit_length() < _SHORT_BITS else scale
    return {denominator: scale // denominator for denominator in _paced(iter(distinct), len(distinct), tick)}


def _ratio(value: object, name: str) -> tuple[int, int]:
    """In Python's own integers. A `Fraction` keeps those that it was made from, and NumPy's overflow."""
    if isinstance(value, (Fraction, int)):
        top, bottom = value.as_integer_ratio()
        if bottom > 0:
            return index(top), index(bottom)
    raise ProofError(f"the value of {quoted(name)} must be an exact rational, not {quoted(value)}")


def _shown(value: Exact) -> str:
    """A number rounded for a message."""
    return f"{mpfr(value):.3g}"
