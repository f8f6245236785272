"""Why a model is infeasible, in words."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gmpy2 import mpq

from deferlp.certificate.checker import verify
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import short_decimal
from deferlp.model.errors import InputError, quoted
from deferlp.model.exact import ExactNumbers, exact_numbers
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


def conflicting_conditions(model: Model, proof: Proof) -> list[Condition]:
    """The bounds that a valid proof of infeasibility uses: those of rows, and then those of columns."""
    if proof.crossed_row is None and proof.crossed_column is None:
        return leaning_conditions(model, proof.ray)
    rows, columns = _sides(model, exact_numbers(model, mpq))
    kind, names, lower, upper = columns if proof.crossed_row is None else rows
    at = names.index(proof.crossed_row or proof.crossed_column)
    return [Condition(kind, names[at], lower[at], mpq(1)), Condition(kind, names[at], upper[at], mpq(-1))]


def leaning_conditions(
    model: Model, by_row: Mapping[str, Fraction], with_costs: bool = False
) -> list[Condition]:
    """Bounds whose sum has no terms; or, for the duals of an optimum, those of the objective to minimise."""
    numbers, sign = exact_numbers(model, mpq), model.sign if with_costs else 1
    y = [sign * mpq(by_row.get(name, 0)) for name in model.row_names]
    weights = [sign * c for c in numbers.c] if with_costs else [mpq(0)] * model.shape[1]
    matrix = model.A.tocoo()
    for i, j, entry in zip(matrix.row.tolist(), matrix.col.tolist(), numbers.data, strict=True):
        if y[i]:
            weights[j] -= entry * y[i]
    rows, columns = _sides(model, numbers)
    return [*_conditions(*rows, y), *_conditions(*columns, weights)]


def _sides(model: Model, numbers: ExactNumbers[Any]) -> list[tuple[str, Sequence[str], list[Any], list[Any]]]:
    return [
        ("row", model.row_names, numbers.row_lower, numbers.row_upper),
        ("column", model.col_names, numbers.col_lower, numbers.col_upper),
    ]


def _conditions(
    kind: str, names: Sequence[str], lower: Sequence[Any], upper: Sequence[Any], multipliers: Sequence[Any]
) -> Iterator[Condition]:
    for at, multiplier in enumerate(multipliers):
        if multiplier:
            yield Condition(kind, names[at], (lower if multiplier > 0 else upper)[at], multiplier)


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
    conditions = conflicting_conditions(model, proof)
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
