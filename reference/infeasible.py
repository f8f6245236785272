"""Step 3 outside the embedding (chapter 9), without rounding: each trial has two lengths."""

from collections.abc import Sequence
from functools import cache

from flint import fmpq

from deferlp.algorithm.protocol import SplitChoice, SplitTrial
from deferlp.reference.arithmetic import Number, rational
from deferlp.reference.paths import Kind, Path
from deferlp.reference.roots import Interval, restrict
from deferlp.reference.search import Search


class SplitSearch(Search):
    """The true mean is a quadratic in σ that Theorem 1 does not give, so it has two conditions of its own."""

    def best_split(self, trials: Sequence[SplitTrial]) -> SplitChoice | None:
        """The first trial whose smallest admissible σ leaves the smallest ratio."""
        best, ceiling = None, self.ceiling
        # The trials repeat a few numbers, which are known by identity since they are slow to hash.
        numbers = {id(number): number for trial in trials for number in trial}
        positive = cache(lambda kind, alpha, weight: self._positive(kind, numbers[alpha], numbers[weight]))
        halves = {key: rational(number) / 2 for key, number in numbers.items()}
        for primal, dual, weight in trials:
            if 1 - (length := halves[id(primal)] + halves[id(dual)]) >= ceiling:
                continue
            window = positive(Kind.PRIMAL, id(primal), id(weight))
            window = window and _common(window, positive(Kind.DUAL, id(dual), id(weight)))
            if not (window := window and _common(window, self._window(length, ceiling))):
                continue
            path = Path(self.span, primal, weight, dual)
            # Most trials fail on a pair that has blocked before, which is cheaper to find out.
            if self._smallest(path, window) is None or not (window := self._of_the_mean(path, window)):
                continue
            if (s := self._smallest(path, window)) is not None:
                best = SplitChoice(primal, dual, weight, self._sigma(s))
                ceiling = 1 - length + length * fmpq(s, 2**self.bits)
        return best

    def _positive(self, kind: Kind, alpha: Number, weight: Number) -> list[Interval]:
        """The σ below 1 at which one side is positive. Many trials share it."""
        path, low, high = Path(self.span, alpha, weight), 0, 2**self.bits - 1
        side = path.primal if kind is Kind.PRIMAL else path.dual
        for line in (path.factor(side, pair) for pair in range(path.pairs)):
            value, slope = int(line[0]) << self.bits, int(line[1])
            if slope > 0:
                low = max(low, -value // slope + 1)
            elif slope < 0:
                high = min(high, (value - 1) // -slope)
            elif value <= 0:
                return []
        return [Interval(low, high)]

    def _of_the_mean(self, path: Path, window: list[Interval]) -> list[Interval]:
        window = restrict(window, path.decrease(fmpq(1)), self.bits)
        return restrict(window, -path.decrease(self.least), self.bits)


def _common(first: list[Interval], second: list[Interval]) -> list[Interval]:
    meetings = (Interval(max(a.low, b.low), min(a.high, b.high)) for a in first for b in second)
    return [interval for interval in meetings if interval.low <= interval.high]
