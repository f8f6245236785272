"""`deferlp conflict`."""

import os
import re
from typing import TYPE_CHECKING, Any

import click

from deferlp._cli import options, source
from deferlp._cli.options import PATH
from deferlp._cli.terminal import finish, note
from deferlp.model.errors import InputError
from deferlp.model.files import write
from deferlp.model.rationals import format_rational

if TYPE_CHECKING:
    from deferlp._explain import Conflict

_MODEL_NAME = re.compile(r".+\.(lp|mps)(\.gz|\.bz2|\.xz)?", re.IGNORECASE | re.DOTALL)


@click.command()
@click.argument("file", type=PATH)
@options.relax
@click.option("--output", "-o", type=PATH, metavar="PART.lp", help="Write the part as an LP or MPS file.")
@click.option("--proof", type=PATH, metavar="CERTIFICATE", help="Write its proof, for `verify`.")
@click.option("--within", metavar="W", help="Accept a short proof within this distance, such as 1e-40.")
@options.time_limit
@options.as_json
@options.quiet
def conflict(
    file: str,
    relax: bool,
    output: str | None,
    proof: str | None,
    within: str | None,
    time_limit: float | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Find a small infeasible part of the model in FILE, and prove it."""
    from deferlp._explain.conflict import FeasibleError, find_conflict
    from deferlp.certificate.checker import read_distance

    distance = read_distance(within)
    if output is not None and not _MODEL_NAME.fullmatch(os.path.basename(output)):
        raise InputError(f"{output}: the name must end in .lp or .mps, and then perhaps in .gz, .bz2 or .xz")
    options.check_outputs([file], output, proof)
    model = source.read_model(file, relax, maximize=False)
    if not quiet:
        note(options.describe(source.label(file), model))
    try:
        found = find_conflict(model, within=distance, time_limit=time_limit)
    except FeasibleError as error:
        finish(
            {"status": "feasible", "minimal": False, "bounds": []} if as_json else str(error), success=False
        )
    if found.model is not None and output is not None:
        write(found.model, output)
    if found.model is not None and proof is not None:
        found.proof.save(proof)
    finish(_headline(found) if as_json else str(found), found.model is not None)


def _headline(found: "Conflict") -> dict[str, Any]:
    from deferlp.certificate.rationals import shortest_text

    bounds = [
        bound._asdict()
        | {"value": format_rational(bound.value), "multiplier": format_rational(bound.multiplier)}
        for bound in found.bounds
    ]
    within = {} if found.proof.within is None else {"within": shortest_text(found.proof.within)}
    return {"status": str(found.status), **within, "minimal": found.is_minimal, "bounds": bounds}
