"""`deferlp repair`."""

import math
from typing import TYPE_CHECKING, Any

import click

from deferlp._cli import options, source
from deferlp._cli.options import PATH
from deferlp._cli.terminal import finish, note
from deferlp.model.files import write
from deferlp.model.solution import headline

if TYPE_CHECKING:
    from deferlp._repair import Repair


@click.command()
@options.model_file
@click.option(
    "--rows",
    multiple=True,
    metavar="PATTERN",
    help="The rows that may move: all by default, and none for ''.",
)
@click.option(
    "--columns", multiple=True, metavar="PATTERN", help="The columns that may move: none by default."
)
@click.option(
    "--weight",
    type=(str, float),
    multiple=True,
    metavar="PATTERN W",
    help="The cost of a move by one unit, if not 1.",
)
@click.option("--output", "-o", type=PATH, metavar="FIXED.lp", help="Write the repaired model, as LP or MPS.")
@options.time_limit
@options.as_json
@options.quiet
def repair(
    file: str,
    relax: bool,
    maximize: bool,
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    weight: tuple[tuple[str, float], ...],
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Move the bounds in FILE as little as possible to make it feasible.

    In a PATTERN, * is any text and ? is any character. Each option that takes one may be repeated.
    """
    from deferlp import _repair

    if output is not None:
        options.check_model_name(output)
    options.check_outputs([file], output)
    model = source.read_model(file, relax, maximize)
    if not quiet:
        note(options.describe(source.label(file), model))
    chosen = [*filter(None, rows)] if rows else None, [*filter(None, columns)]
    fix = _repair.repair(model, *chosen, dict(weight), time_limit)
    is_found = math.isfinite(fix.total)
    if is_found and output is not None:
        write(fix.model, output)
    finish(_headline(fix) if as_json else str(fix), is_found and fix.result.status.is_verdict)


def _headline(fix: "Repair") -> dict[str, Any]:
    solved = headline(fix.result)
    return {
        "status": solved["status"],
        "objective": solved["objective"] if fix.result.status.is_verdict else None,
        "caveats": solved["caveats"],
        "total": fix.total if math.isfinite(fix.total) else None,
        "rows": fix.rows,
        "columns": fix.columns,
        "moves": [move._asdict() for move in fix.moves],
        "seconds": fix.seconds,
    }
