"""Ranges against their definition: the basis is optimal up to each end, and something blocks it there.

The basis is factorised anew by SuperLU, and its solves are refined with residuals in twice the precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from deferlp.crosscheck.equations import Lines
from deferlp.crosscheck.findings import FLOOR, ROUNDING, SAFETY, Check, Log
from deferlp.fast.problem import Floats
from deferlp.model.lp import Model
from deferlp.model.result import BasisStatus

SAMPLED = 20
"""So many ranges are checked, at most, of each kind and of the basic and the other variables."""

UNSEEN = 1e-20
"""Refinement leaves up to this share of the largest rate where the true one is zero."""
NO_ROOM = 1e-13
"""The simplex method's solves drop what is below about a tenth of this share of the largest value."""


class Solved(NamedTuple):
    values: Floats
    noise: Floats
    """How far one rounding of each of the data could move them."""


class Basis:
    """Of [A −I]·z = 0, as a minimisation."""

    def __init__(self, model: Model, is_basic: Any) -> None:
        self.matrix = sparse.hstack([model.A, -sparse.eye_array(model.shape[0])], format="csc")
        self.rows, self.columns = Lines(self.matrix), Lines(self.matrix.T)
        self.is_basic = is_basic
        self.factors: Any = splu(self.matrix[:, is_basic])
        self.probes = np.random.default_rng(0).normal(size=(model.shape[0], 3))

    def values(self, nonbasic: Floats) -> Solved:
        values, noise = np.where(self.is_basic, 0, nonbasic), np.zeros(len(nonbasic))
        for _ in range(3):
            sums = self.rows @ values
            values[self.is_basic] -= (change := self.factors.solve(sums.values))
        moves = np.abs(self.factors.solve(sums.terms[:, None] * self.probes)).max(axis=1)
        noise[self.is_basic] = ROUNDING * moves + np.abs(change)
        return Solved(values, SAFETY * noise)

    def reduced(self, costs: Floats) -> Solved:
        duals, basic = np.zeros(len(self.probes)), self.is_basic
        for _ in range(3):
            sums = self.columns @ duals
            reduced, terms = costs - sums.high - sums.low, np.abs(costs) + sums.terms
            duals += (change := self.factors.solve(reduced[basic], "T"))
        moves = self.factors.solve(terms[basic, None] * self.probes, "T")
        noise = ROUNDING * (terms + np.abs(self.matrix.T @ moves).max(axis=1)) + np.abs(
            self.matrix.T @ change
        )
        return Solved(np.where(basic, 0, reduced), np.where(basic, 0, SAFETY * noise))


@np.errstate(all="ignore")
def check_ranges(model: Model, ranges: Any, log: Log) -> None:
    (height, width), sign, places = model.shape, model.sign, np.array(ranges.basis, dtype=str)
    lower, upper = np.append(model.col_lower, model.row_lower), np.append(model.col_upper, model.row_upper)
    is_basic, at_lower, at_upper = (
        places == each for each in (BasisStatus.BASIC, BasisStatus.LOWER, BasisStatus.UPPER)
    )
    try:
        basis = Basis(model, is_basic)
    except (RuntimeError, ValueError):
        log.require(Check.RANGES, False, "they are not of a basis")
        return
    point = basis.values(np.select([at_lower, at_upper], [lower, upper], 0.0))
    prices = basis.reduced(np.append(sign * model.c, np.zeros(height)))
    is_idle = is_basic | (lower == upper)
    least, most = np.where(is_idle | at_upper, -np.inf, 0), np.where(is_idle | at_lower, np.inf, 0)

    def compare(what: str, found: Any, value: float, rate: float, noise: float, *motion: Any) -> None:
        log.require(Check.RANGES, found.value == value, f"{what} is {value}, not {found.value}")
        error = max(abs(found.rate - rate) - noise, 0) / (1 + abs(rate))
        log.compare(Check.RANGES, error, FLOOR, f"the rate of {what} is {rate:.9g}, not {found.rate:.9g}")
        for way, end in ((-1, found.low), (1, found.high)):
            surely, possibly = _reach(way, *motion)
            step, size = way * (end - value), abs(value) + (abs(end) if math.isfinite(end) else 0)
            miss = 0 if surely <= step <= possibly else max(surely - step, step - possibly) / (size or 1)
            note = f"{what} can move from {value:.9g} to {value + way * possibly:.9g}, not to {end:.9g}"
            log.compare(Check.RANGES, miss, FLOOR, note)

    for column in _sampled(is_basic[:width], np.ones(width, bool)):
        rates = basis.reduced(sign * np.eye(1, len(places), column)[0])
        name, rate = model.col_names[column], (point.values[column], point.noise[column])
        compare(
            f"the cost of {name!r}", ranges.costs[name], model.c[column], *rate, prices, rates, least, most
        )
    for first, names, found in ((0, model.col_names, ranges.columns), (width, model.row_names, ranges.rows)):
        part = slice(first, first + len(names))
        for place in _sampled(is_basic[part], np.isfinite(lower[part]) | np.isfinite(upper[part])):
            at, each = first + place, found[names[place]]
            side = "both" if lower[at] == upper[at] else each.side if is_basic[at] else places[at]
            what = f"the bound of {names[place]!r}"
            log.require(Check.RANGES, each.side == side, f"{what} has the side {side}, not {each.side}")
            # Seen from the bound that moves, its own variable moves the other way, or stays on it.
            unit, low, high = np.eye(1, len(places), at)[0], lower.copy(), upper.copy()
            rates = Solved(-unit, 0 * unit) if is_basic[at] else basis.values(unit)
            if side != ("lower" if is_basic[at] else "upper") and (side != "both" or not is_basic[at]):
                low[at] = -np.inf
            if side != ("upper" if is_basic[at] else "lower") and (side != "both" or not is_basic[at]):
                high[at] = np.inf
            bound = upper[at] if side == "upper" else lower[at]
            compare(what, each, bound, sign * prices.values[at], prices.noise[at], point, rates, low, high)
    log.paths.add("ranges")


def _reach(way: int, start: Solved, rates: Solved, lower: Floats, upper: Floats) -> tuple[float, float]:
    """The longest step that surely keeps the values within their bounds, and the longest that possibly does.

    `ranges` takes what is within a few hundred times its noise for zero, and so both allow for that.
    """
    speed, doubt = np.abs(rates.values), SAFETY**2 * rates.noise + UNSEEN * np.abs(rates.values).max()
    room = np.where(way * rates.values > 0, upper - start.values, start.values - lower).clip(0)
    leeway = SAFETY**2 * start.noise + NO_ROOM * np.abs(start.values).max()
    moves, surely_moves = speed > 0, speed > doubt
    return (
        float(np.min((room - leeway).clip(0)[moves] / (speed + doubt)[moves], initial=math.inf)),
        float(np.min((room + leeway)[surely_moves] / (speed - doubt)[surely_moves], initial=math.inf)),
    )


def _sampled(is_basic: Any, is_offered: Any) -> list[int]:
    random = np.random.default_rng(0)
    groups = (np.flatnonzero(is_offered & kind) for kind in (is_basic, ~is_basic))
    return [place for group in groups for place in random.permutation(group)[:SAMPLED].tolist()]
