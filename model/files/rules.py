"""What the readers report, and the rules that both formats share."""

import math
from dataclasses import dataclass, field

from deferlp.model.errors import InputError, quoted
from deferlp.model.numbers import Number, add, is_infinity, simplest
from deferlp.model.rationals import parse_rational

INFINITE_BOUND = 10**20
"""As in HiGHS, an upper bound of this size is no bound, nor is a lower one of minus this."""
CUSTOMARY_INFINITY = 10**30
"""From here on every solver agrees that a bound is infinite, so there is nothing to warn of."""
MAX_NAME_LENGTH = 10_000
CONSTANT_COLUMN = "Constant"
"""Gurobi's name for a column that is fixed at 1, and whose cost is the objective's constant."""


class Fault(Exception):
    """Why a file cannot be read. `read` adds the file's name, and raises it as an `InputError`."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = int(line)


@dataclass
class Doubts:
    """The warnings about a file: of each kind, the first, with its line."""

    found: dict[str, tuple[str, int]] = field(default_factory=dict)

    def add(self, template: str, line: int, *names: str) -> None:
        if template not in self.found:
            self.found[template] = template.format(*map(quoted, names)), int(line)

    def note(self, message: str, line: int) -> None:
        """Add a message that is no template."""
        self.found[message] = message, int(line)


def not_linear(what: str, line: int) -> Fault:
    return Fault(f"{what} cannot be solved: deferlp takes linear programs only", line)


def integer_column(name: str, line: int) -> Fault:
    advice = "use --relax (relax=True in Python) to solve with integer columns as continuous ones"
    return Fault(f"column {quoted(name)} is integer, and deferlp takes linear programs only; {advice}", line)


def check_name(name: str, line: int) -> None:
    if len(name) > MAX_NAME_LENGTH:
        raise Fault(
            f"the name {quoted(name)} is longer than the limit of {MAX_NAME_LENGTH:,} characters", line
        )


def total(left: Number, right: Number, line: int) -> Number:
    try:
        return add(left, right)
    except InputError as error:
        raise Fault(str(error), line) from None


def unused_name(wanted: str, taken: set[str]) -> str:
    """A name like the wanted one, which is then taken too."""
    name, number = wanted, len(taken)
    while name in taken:
        name, number = f"{wanted}_{number}", number + 1
    taken.add(name)
    return name


def coefficient(word: str, line: int) -> Number:
    """The finite number that a word spells."""
    if is_infinity(word):
        raise Fault(f"{quoted(word)} is infinite, which only a bound may be", line)
    try:
        return simplest(parse_rational(word))
    except InputError as error:
        raise Fault(str(error), line) from None


def bound(word: str, side: int, line: int, doubts: Doubts) -> Number:
    """The bound that a word spells: a lower one for side -1, an upper one for +1, and both for 0.

    A ratio is always finite. That is how a file can hold a bound past `INFINITE_BOUND`.
    """
    if is_infinity(word):
        if side * float(word) > 0:
            return float(word)
        kind = {-1: "a lower bound", 0: "a fixed value", 1: "an upper bound"}[side]
        raise Fault(f"{quoted(word)} cannot be {kind}", line)
    try:
        value = parse_rational(word)
        if side * value < INFINITE_BOUND or "/" in word:
            return simplest(value)
    except InputError as error:
        raise Fault(str(error), line) from None
    if abs(value) < CUSTOMARY_INFINITY:
        doubts.add("the bound {} is taken as infinite, like every bound from 1e20 on", line, word)
    return side * math.inf


NEGATIVE_UPPER_BOUND = (
    "column {} has a negative upper bound and no lower one, so its lower bound stays 0 and the model is "
    "infeasible; some solvers would remove the lower bound"
)
