"""The evidence of a basis as a proof about the user's model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from deferlp.certificate.basis import Finding
from deferlp.certificate.lifting import Quotients
from deferlp.certificate.program import Program
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import as_fraction
from deferlp.model.lp import Model, parts_of
from deferlp.model.numbers import meaning


def named_proof(model: Model, program: Program, finding: Finding, tick: Callable[[], None]) -> Proof:
    """By name and in the model's own sense. The largest entry of a ray is 1 or -1."""
    status, point, reduced_costs, ray, _ = finding
    columns, rows = slice(program.columns), slice(program.columns, None)
    proof = Proof(status=status)
    if ray is not None:
        names, entries = (model.row_names, ray[rows]) if point is None else (model.col_names, ray[columns])
        scaled = _by_name(names, Quotients(entries, max(abs(entries))), tick)
        proof = replace(proof, ray={name: value for name, value in scaled.items() if value})
    if point is not None:
        x = Quotients(point.numerators[columns], point.denominator)
        proof = replace(proof, x=_by_name(model.col_names, x, tick))
    if point is not None and reduced_costs is not None:
        duals = Quotients(reduced_costs.numerators[rows], model.sign * reduced_costs.denominator)
        objective = model.sign * _dot(
            Quotients(program.cost.numerators[columns], program.cost.denominator), x
        ) + meaning(parts_of(model).offset[0])
        proof = replace(proof, objective=objective, row_duals=_by_name(model.row_names, duals, tick))
    return proof


def _dot(left: Quotients, right: Quotients) -> Fraction:
    both = left.numerators.astype(bool) & right.numerators.astype(bool)
    total = (left.numerators[both] * right.numerators[both]).sum()
    return as_fraction(fmpq(1, left.denominator * right.denominator) * total)


def _by_name(names: Sequence[str], vector: Quotients, tick: Callable[[], None]) -> dict[str, Fraction]:
    numerators, share = vector.numerators, fmpq(1) / vector.denominator
    fractions = dict.fromkeys(names, Fraction(0))
    for at in np.flatnonzero(numerators).tolist():
        tick()
        fractions[names[at]] = as_fraction(share * numerators[at])
    return fractions
