"""A result in a few lines, for people."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from deferlp.model import table
from deferlp.model.errors import quoted
from deferlp.model.findings import Findings, Real, Status

SHOWN_ENTRIES = 10
_LABEL_WIDTH = 12
_WIDEST_NAME = 40


def summary(result: Findings) -> str:
    facts = _facts(result)
    if result.has_objective:
        label, entries = "x", result.named.x
    else:
        label, entries = "ray (rows)" if result.status == Status.INFEASIBLE else "ray", result.named.ray
    if entries:
        facts[label] = listing(((name, _number(value)) for name, value in _largest(entries)), len(entries))
    return labelled(facts)


def summary_html(result: Findings) -> str:
    """The same facts, and the first columns and rows with the vectors that mean something."""
    columns: dict[str, Any]
    rows: dict[str, Any]
    if result.has_objective:
        columns = {"value": result.x, "reduced cost": result.reduced_costs, "basis": result.col_basis}
        rows = {"dual": result.row_duals, "basis": result.row_basis}
    elif result.status == Status.INFEASIBLE:
        columns, rows = {}, {"ray": result.ray}
    else:
        columns, rows = {"value": result.x, "ray": result.ray}, {}
    tables = _html_table("column", result.col_names, columns), _html_table("row", result.row_names, rows)
    return table.notebook(_facts(result), *tables)


def _html_table(kind: str, names: Sequence[str], vectors: Mapping[str, Any]) -> str:
    shown = {label: vector for label, vector in vectors.items() if vector is not None}
    lines = zip(
        names[: table.SHOWN_LINES], *(map(_number, vector) for vector in shown.values()), strict=False
    )
    return table.as_html([kind, *shown], lines, len(names)) if shown and names else ""


def _facts(result: Findings) -> dict[str, object]:
    facts: dict[str, object] = {"status": result.status}
    if result.has_objective:
        remark = "" if result.status.is_verdict else " (of the best point found, which may be infeasible)"
        facts["objective"] = _number(result.objective) + remark
        facts["residuals"] = ", ".join(
            f"{name} {size:.1e}" for name, size in result.residuals._asdict().items()
        )
    for kind, name in (("row", result.crossed_row), ("column", result.crossed_column)):
        if name is not None:
            facts["cause"] = f"the lower bound of {kind} {quoted(name)} exceeds its upper bound"
    if result.status == Status.INFEASIBLE:
        facts["next"] = "`repair` finds the least moves of bounds that make the model feasible"
    if len(result.stages) > 1:
        facts["stages"] = ", ".join(result.stages)
    if result.caveats:
        facts["caveats"] = "\n".join(result.caveats)
    return facts | {"iterations": result.iterations, "seconds": f"{result.seconds:.3f}"}


def labelled(facts: Mapping[str, object]) -> str:
    """Two columns: the labels, and values that may have several lines."""
    indent = "\n" + " " * _LABEL_WIDTH
    return "\n".join(
        label.ljust(_LABEL_WIDTH) + str(fact).replace("\n", indent) for label, fact in facts.items()
    )


def listing(entries: Iterable[tuple[str, str]], total: int) -> str:
    """Names with their values, out of `total`. A name cannot send control codes to a terminal."""
    shown = [
        (name if name.isprintable() and len(name) <= _WIDEST_NAME else quoted(name), value)
        for name, value in entries
    ]
    width = max((len(name) for name, _ in shown), default=0)
    lines = [f"{name:{width}} = {value}" for name, value in shown]
    return "\n".join(lines + [f"and {total - len(shown):,} more"] * (total > len(shown)))


def _largest(entries: Mapping[str, Real]) -> list[tuple[str, Real]]:
    if len(entries) <= SHOWN_ENTRIES:
        return list(entries.items())
    return sorted(entries.items(), key=lambda entry: -abs(entry[1]))[:SHOWN_ENTRIES]


def _number(value: Real) -> str:
    """A float to the digits that a solve can get right, and any other number in full."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
