"""What is checked, and what one check finds."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

FLOOR = 1e-7
"""No comparison is asked for more. It is a few times the slack that a float64 search leaves."""
TIGHT = 1e-6
"""The share of steps that are compared at least this closely is reported."""
CAP = 1e-3
"""A comparison whose conditioning would excuse more than this is not made."""

ROUNDING = 2.0**-53
SAFETY = 30
"""For the roundings that pile up in a long sum, and for probes that miss the worst perturbation."""


class Kind(StrEnum):
    """How the steps of a case are checked."""

    REFERENCE = "reference"
    """The reference repeats each operation."""
    AUDIT = "audit"
    """Each answer is put into the equations and inequalities that define it."""


class Check(StrEnum):
    NEWTON = "newton direction"
    PRODUCT = "product corrector"
    CENTRALITY = "centrality corrector"
    ADMISSIBLE = "admissible set"
    CHOICE = "target and length"
    NEXT_POINT = "next point"
    GAP = "gap identity"
    DECREASE = "safe decrease"
    MEMBERSHIP = "membership"
    DISTANCE = "distance"
    RECORD = "step record"
    LEMMA_2 = "lemma 2"
    LEMMA_3 = "lemma 3"
    LEMMA_4 = "lemma 4"
    LEMMA_5 = "lemma 5"
    THEOREM_2 = "theorem 2"
    THEOREM_3 = "theorem 3"
    UNITS = "units"
    PRESOLVE = "presolve rule"
    UNDO = "presolve undo"
    SCALING = "scaling"
    START = "start"
    FACTOR = "factorisation"
    SETUP = "setup"
    JUDGE = "judge"
    LIMITS = "limits"
    THREADS = "threads"
    CROSSOVER = "crossover"
    WARM = "warm start"
    WORKSPACE = "workspace"
    RANGES = "ranges"
    STAGES = "stages"
    PUBLIC = "public solve"
    FIELDS = "result fields"
    ANSWER = "final answer"


_IN_ORDER = list(Check)
OF_STEPS = _IN_ORDER[: _IN_ORDER.index(Check.UNITS)]
"""The others are of the stages before and after the steps."""
STATEMENTS = OF_STEPS[_IN_ORDER.index(Check.LEMMA_2) :]


class Finding(NamedTuple):
    step: int
    check: Check
    error: float
    limit: float
    """The largest error that passes."""
    tolerance: float
    """What of that limit allows for rounding. It is zero for a test in exact arithmetic."""
    note: str = ""

    @classmethod
    def within(cls, step: int, check: Check, error: float, tolerance: float, note: str = "") -> "Finding":
        return cls(step, check, error, tolerance, tolerance, note)

    @property
    def judged(self) -> bool:
        return self.tolerance <= CAP

    @property
    def failed(self) -> bool:
        return self.judged and not self.error <= self.limit

    @property
    def margin(self) -> float:
        """The share of its limit that the error takes up."""
        return math.inf if math.isnan(self.error) else self.error / self.limit


@dataclass
class Log:
    """What one case has found so far. Its steps are numbered on through every run that it makes."""

    step: int = 0
    findings: list[Finding] = field(default_factory=list)
    paths: set[str] = field(default_factory=set)
    retries: list[str] = field(default_factory=list)

    def compare(self, check: Check, error: float, tolerance: float, note: str = "") -> None:
        self.findings.append(Finding.within(self.step, check, float(error), float(tolerance), note))

    def require(self, check: Check, holds: object, note: str) -> None:
        self.compare(check, 0 if holds else math.inf, FLOOR, note)

    def bound(self, check: Check, holds: bool, share: float, note: str) -> None:
        """An inequality that was decided exactly, and roughly what share of its bound was taken up."""
        share = min(share, 1) if holds else max(share, math.nextafter(1, 2))
        self.findings.append(Finding(self.step, check, share, 1, 0, note))
