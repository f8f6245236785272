"""A result as a JSON or a CSV file."""

import csv
import io
import json
import math

from deferlp.model.findings import Findings, Real, Status
from deferlp.model.output import FilePath, as_path, write_atomically

FORMAT, VERSION = "deferlp-solution", 1
_FORMULA_STARTS = ("=", "+", "-", "@")


def save(result: Findings, path: FilePath) -> None:
    write_atomically(path, as_csv(result) if as_path(path).lower().endswith(".csv") else as_json(result))


def json_number(value: Real) -> float | str | None:
    """A float as a number, or null if it is not finite. Longer numbers are strings, to keep their digits."""
    if not isinstance(value, float | int):
        return str(value)
    return value if math.isfinite(value) else None


def headline(result: Findings) -> dict[str, object]:
    """Everything but the vectors, in JSON's types."""
    crossings = {"crossed_row": result.crossed_row, "crossed_column": result.crossed_column}
    return {
        "status": str(result.status),
        "objective": json_number(result.objective) if result.has_objective else None,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "stages": list(result.stages),
        "residuals": {name: json_number(size) for name, size in result.residuals._asdict().items()},
        **{key: name for key, name in crossings.items() if name is not None},
    }


def as_json(result: Findings) -> str:
    document = {"format": FORMAT, "version": VERSION, **headline(result)}
    for key, entries in result.named._asdict().items():
        if key != "ray" or entries:
            document[key] = {name: json_number(value) for name, value in entries.items()}
    if result.row_basis is not None and result.col_basis is not None:
        document["row_basis"] = dict(zip(result.row_names, result.row_basis, strict=True))
        document["col_basis"] = dict(zip(result.col_names, result.col_basis, strict=True))
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def as_csv(result: Findings) -> str:
    text, named = io.StringIO(), result.named
    row_ray, col_ray = (named.ray, {}) if result.status == Status.INFEASIBLE else ({}, named.ray)
    writer = csv.writer(text)
    writer.writerow(["kind", "name", "value", "dual", "ray", "basis"])

    def write(kind: str, name: str, *cells: object) -> None:
        writer.writerow([kind, _as_text(name), *cells, *[None] * (4 - len(cells))])

    write("format", FORMAT, VERSION)
    write("status", result.status)
    write("objective", "", result.objective if result.has_objective else None)
    for index, name in enumerate(result.col_names):
        basis = result.col_basis and result.col_basis[index]
        write("column", name, named.x[name], named.reduced_costs[name], col_ray.get(name), basis)
    for index, name in enumerate(result.row_names):
        basis = result.row_basis and result.row_basis[index]
        write("row", name, None, named.row_duals[name], row_ray.get(name), basis)
    return text.getvalue()


def _as_text(name: str) -> str:
    """An apostrophe stops a spreadsheet from running a name as a formula. Dropping one undoes it."""
    return f"'{name}" if name.startswith((*_FORMULA_STARTS, "'")) or name[:1].isspace() else name
