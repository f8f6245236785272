"""Why a model is infeasible, in words."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from deferlp.certificate.checker import Checker, verify
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import short_decimal
from deferlp.model.errors import InputError, quoted
from deferlp.model.exact import exact_numbers
from deferlp.model.lp import Model
from deferlp.model.result import Status

_BOUND_DIGITS = 20
"""Enough to show any float64 as the user wrote it."""


class Condition(NamedTuple):
    """One bound of a row or a column, and its multiplier in the sum that is impossible."""

    kind: str
    name: str
    bound: Any
    multiplier: Any

    def __str__(self) -> str:
        relation = ">=" if self.multiplier > 0 else "<="
        return f"{self.kind} {quoted(self.name)} {relation} {short_decimal(self.bound, _BOUND_DIGITS)}"


def conflicting_conditions(checker: Checker, proof: Proof) -> list[Condition]:
    """The bounds that a valid proof of infeasibility uses: those of rows, and then those of columns."""
    for side, name in (checker.rows, proof.crossed_row), (checker.columns, proof.crossed_column):
        if name is not None:
            at = side.names.index(name)
            ends = (side.lower[at], mpq(1)), (side.upper[at], mpq(-1))
            return [Condition(side.kind, name, *end) for end in ends]
    return leaning_conditions(checker, proof.ray)


def leaning_conditions(
    checker: Checker, by_row: Mapping[str, Fraction], with_costs: bool = False
) -> list[Condition]:
    """Bounds whose sum has no terms; or, for the duals of an optimum, those of the objective to minimise."""
    sign = checker.sign if with_costs else 1
    y = [sign * mpq(by_row.get(name, 0)) for name, *_ in checker.rows.each()]
    sums = checker.columns.each(checker.c, checker.transposed_times(y))
    weights = [(sign * c if with_costs else 0) - total for *_, c, total in sums]
    return [
        Condition(side.kind, name, lower if multiplier > 0 else upper, multiplier)
        for side, multipliers in ((checker.rows, y), (checker.columns, weights))
        for name, lower, upper, multiplier in side.each(multipliers)
        if multiplier
    ]


def shortfall(conditions: Sequence[Condition]) -> Any:
    """The positive number that the conditions, times their multipliers, say is at most zero."""
    return sum(condition.multiplier * condition.bound for condition in conditions)


def describe_conflict(model: Model, proof: Proof, limit: int | None = 20) -> str:
    """Say which rows and bounds cannot hold together, listing at most `limit` of them."""
    verify(model, proof, within=getattr(proof, "within", None))
    if proof.status != Status.INFEASIBLE:
        raise InputError(f"only an infeasible model has a conflict, and the status is {proof.status}")
    if limit is not None and (type(limit) is not int or limit < 0):
        raise InputError(f"limit must be a count or None, not {quoted(limit)}")
    conditions = conflicting_conditions(Checker(model, exact_numbers(model, mpq)), proof)
    listed = conditions[:limit]
    width = max((len(str(condition)) for condition in listed), default=0)
    lines = [f"  {condition!s:{width}}  times {short_decimal(condition.multiplier)}" for condition in listed]
    if unlisted := conditions[len(listed) :]:
        rows = sum(condition.kind == "row" for condition in unlisted)
        lines.append(
            f"  and {len(unlisted):,} more: {rows:,} on rows and {len(unlisted) - rows:,} on columns"
        )
    ending = f"Multiplied as shown and added up, they say that 0 >= {short_decimal(shortfall(conditions))}."
    return "\n".join(["No point meets all of these bounds:", *lines, ending])
