"""`deferlp certify` and `deferlp verify`."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from deferlp._cli import options, source
from deferlp._cli.options import PATH
from deferlp._cli.terminal import finish, note, progress
from deferlp.model.errors import InputError
from deferlp.model.exact import ratios_of
from deferlp.model.lp import Model
from deferlp.model.output import write_atomically
from deferlp.model.rationals import format_rational
from deferlp.model.result import Status
from deferlp.model.solution import json_number
from deferlp.model.summary import SHOWN_ENTRIES, labelled, listing

if TYPE_CHECKING:
    from deferlp.certificate.proof import Proof
    from deferlp.model.control import Progress

_SHOWN_DIGITS = 15
_LONGEST_SHOWN = 200
"""The characters of a rational that a summary prints. JSON and the certificate have them all."""


@click.command()
@options.model_file
@click.option("--output", "-o", type=PATH, metavar="CERTIFICATE", help="Write the proof, for `verify`.")
@click.option(
    "--digits", type=click.IntRange(min=1), metavar="N", help="Give the optimum rounded to N digits."
)
@click.option("--within", metavar="W", help="Give a short proof within this distance, such as 1e-40.")
@click.option("--vipr", type=PATH, metavar="OUT", help="Write the model and its proof for VIPR's checker.")
@options.time_limit
@options.as_json
@options.quiet
def certify(
    file: str,
    relax: bool,
    maximize: bool,
    output: str | None,
    digits: int | None,
    within: str | None,
    vipr: str | None,
    time_limit: float | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Prove the answer to the model in FILE, exactly or within a distance."""
    from deferlp.certificate.checker import read_distance
    from deferlp.certificate.proof import MAX_DECIMAL_DIGITS
    from deferlp.certificate.vipr import to_vipr

    distance = read_distance(within)
    if distance and vipr is not None:
        raise InputError("--vipr writes an exact proof, so it cannot go with --within")
    if digits and digits > MAX_DECIMAL_DIGITS:
        raise InputError(f"--digits can be at most {MAX_DECIMAL_DIGITS:,}")
    options.check_outputs([file], output, vipr)
    model = source.read_model(file, relax, maximize)
    if not quiet:
        note(options.describe(source.label(file), model))
    proof = _watch(model, distance, time_limit, quiet)
    if output is not None and proof.status.is_verdict:
        proof.save(output)
    is_complete = proof.status.is_verdict
    if vipr is not None and proof.status == Status.UNBOUNDED:
        note(f"{vipr}: not written, because VIPR's format cannot say that a model is unbounded")
        is_complete = False
    elif vipr is not None and proof.status.is_verdict:
        write_atomically(vipr, to_vipr(model, proof))
    if as_json and (remark := proof.disagreement or proof.hint):
        note(remark)
    finish(_headline(proof, digits) if as_json else _summary(model, proof, digits), is_complete)


@click.command()
@options.model_file
@click.argument("certificate", type=PATH)
@click.option("--within", metavar="W", help="Also accept a certificate within this distance.")
@options.as_json
def verify(
    file: str, relax: bool, maximize: bool, certificate: str, within: str | None, as_json: bool
) -> None:
    """Check a CERTIFICATE against the model in FILE.

    The check is exact, and does not trust the solver.
    """
    from deferlp.certificate import checker
    from deferlp.certificate.proof import Proof
    from deferlp.certificate.rationals import as_fraction

    distance = checker.read_distance(within)
    model, proof = source.read_model(file, relax, maximize), Proof.load(certificate)
    try:
        bound = checker.Checker.of(model, ratios_of(model)).check(proof, distance).bound
    except checker.ProofError as error:
        finish({"valid": False, "reason": str(error)} if as_json else f"invalid: {error}", success=False)
    if bound is not None:
        proof = replace(proof, bound=as_fraction(bound))
    if as_json:
        finish({"valid": True, **_claim(proof)}, success=True)
    optimum = "" if proof.objective is None else f", with objective {_number(proof, proof.objective)}"
    own = "" if proof.bound is None else f"\nbound: {_bound(model, proof, proof.bound)}"
    finish(f"valid: {proof.verdict}{optimum}{own}", success=True)


def _watch(model: Model, within: Fraction | None, time_limit: float | None, quiet: bool) -> "Proof":
    from deferlp.certificate import search

    noted: set[str] = set()
    with progress(not quiet, "pivots") as bar:

        def listen(now: "Progress") -> None:
            if now.stage not in noted:
                noted.add(now.stage)
                bar.note(f"{now.seconds:7.2f} s  {now.stage}")
            if now.digits and (size := f"the exact answer may have {now.digits:.0e} digits") not in noted:
                noted.add(size)
                bar.note(f"{now.seconds:7.2f} s  {size}")
            bar.show(now.pivots, now.stage)

        return search.certify(model, within=within, time_limit=time_limit, callback=None if quiet else listen)


def _claim(proof: "Proof") -> dict[str, Any]:
    from deferlp.certificate.rationals import shortest_text

    def ratio(value: Fraction | None) -> str | None:
        return None if value is None else format_rational(value)

    claim = {"status": str(proof.status), "objective": ratio(proof.objective)}
    if proof.within is not None:
        claim |= {"within": shortest_text(proof.within), "bound": ratio(proof.bound)}
    return claim


def _headline(proof: "Proof", digits: int | None) -> dict[str, Any]:
    return {
        **_claim(proof),
        "decimal": None if proof.objective is None else proof.decimal(digits or _SHOWN_DIGITS),
        "iterations": proof.iterations,
        "pivots": proof.pivots,
        "seconds": proof.seconds,
        "float_status": proof.float_status,
        "float_objective": None if proof.float_objective is None else json_number(proof.float_objective),
        "disagreement": proof.disagreement,
        "hint": proof.hint,
    }


def _summary(model: Model, proof: "Proof", digits: int | None) -> str:
    from deferlp.certificate.conflict import describe_conflict

    facts: dict[str, object] = {
        "status": f"{proof.verdict}, {'proved' if proof.status.is_verdict else 'no proof'}"
    }
    if proof.objective is not None:
        facts |= {
            "objective": _number(proof, proof.objective),
            "decimal": proof.decimal(digits or _SHOWN_DIGITS),
        }
    if proof.bound is not None:
        facts["bound"] = _bound(model, proof, proof.bound)
    facts |= {"iterations": proof.iterations, "pivots": proof.pivots, "seconds": f"{proof.seconds:.3f}"}
    label, entries = ("ray", proof.ray) if proof.status == Status.UNBOUNDED else ("x", proof.x)
    if proof.status == Status.UNBOUNDED and proof.within is not None:
        label = "approximate ray"
    if entries:
        chosen = (entry for entry in entries.items() if entry[1] or len(entries) <= SHOWN_ENTRIES)
        shown = [(name, _number(proof, value)) for name, value in islice(chosen, SHOWN_ENTRIES)]
        facts[label] = listing(shown, len(entries))
    conflict = describe_conflict(model, proof) if proof.status == Status.INFEASIBLE else None
    return "\n\n".join(filter(None, [labelled(facts), proof.disagreement or proof.hint, conflict]))


def _bound(model: Model, proof: "Proof", bound: Fraction) -> str:
    side = "below" if model.sense == "min" else "above"
    return f"no feasible point of the model itself is {side} {_number(proof, bound)}"


def _number(proof: "Proof", value: Fraction) -> str:
    from deferlp.certificate.rationals import rounded_decimal, shortest_text

    text = format_rational(value) if proof.within is None else shortest_text(value)
    if len(text) <= _LONGEST_SHOWN:
        return text
    return f"about {rounded_decimal(value, _SHOWN_DIGITS)} (a ratio of {len(text):,} characters)"
