"""The search for a proof: a basis that float64 accepts, and that basis made exact."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from deferlp.certificate.basis import Finding
from deferlp.certificate.checker import Checker, Distance, ProofError, read_distance
from deferlp.certificate.comparison import ray_margin, with_remarks
from deferlp.certificate.first_basis import FirstBasis
from deferlp.certificate.grid import Grid
from deferlp.certificate.naming import named_proof
from deferlp.certificate.program import Program
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import as_fraction
from deferlp.certificate.repair import Repair
from deferlp.fast.simplex import Form, Places
from deferlp.model.control import Control, Progress, Stage
from deferlp.model.errors import InputError, check_callback, quoted
from deferlp.model.exact import Ratios, ratios_of
from deferlp.model.lp import Model, check_model, find_crossing
from deferlp.model.result import Result, Status

_WIDENING = Fraction(9, 10)
"""The share of the distance by which the rows of an infeasible model are widened. Rounding needs the rest."""


class Outcome(NamedTuple):
    proof: Proof
    places: Places | None = None
    """The basis from which a proof of an optimum came."""


def certify(
    model: Model,
    *,
    within: Distance | None = None,
    start: Result | Proof | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Proof:
    """Prove the model's verdict in exact arithmetic, from an earlier result or proof if `start` is given.

    With `within`, an optimum is proved for a model whose row bounds and costs are that near to this one's.
    Every proof has passed `verify`. At the time limit or on Ctrl-C there is none, and the status says so.
    """
    _check_arguments(model, start, time_limit, callback)
    distance = read_distance(within)
    return search(model, Control(time_limit, callback), within=distance, start=start).proof


def search(
    model: Model, control: Control, *, within: Fraction | None = None, start: Result | Proof | None = None
) -> Outcome:
    """`certify`, with the final basis."""
    first = FirstBasis(model, start, control)
    try:
        with np.errstate(all="ignore"):
            proof, places = _Search(model, first, within, control).outcome()
    except TimeoutError:
        proof, places = Proof(status=Status.TIME_LIMIT), None
    except KeyboardInterrupt:
        proof, places = Proof(status=Status.INTERRUPTED), None
    proof = replace(
        proof,
        float_status=first.answer.status,
        float_objective=first.answer.objective,
        iterations=first.answer.iterations,
        pivots=control.pivots,
        seconds=control.seconds,
        _places=b"" if places is None else places.tobytes(),
    )
    return Outcome(proof, places)


def _check_arguments(model: Model, start: object, time_limit: object, callback: object) -> None:
    check_model(model)
    if start is not None and not isinstance(start, Result | Proof):
        raise InputError(f"start must be the Result of a solve or a Proof, not {quoted(start)}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be a number of seconds, not {quoted(time_limit)}")
    check_callback(callback)


class _Search:
    def __init__(self, model: Model, first: FirstBasis, within: Fraction | None, control: Control) -> None:
        self._model, self._first, self._within, self._control = model, first, within, control

    @cached_property
    def _ratios(self) -> list[Ratios]:
        return ratios_of(self._model, self._control.tick)

    @cached_property
    def _checker(self) -> Checker:
        return Checker.of(self._model, self._ratios, self._control.tick)

    def outcome(self) -> Outcome:
        proof, places = self._crossed_bounds() or self._from_a_basis()
        return Outcome(with_remarks(self._checker, proof, self._first.answer), places)

    def _crossed_bounds(self) -> Outcome | None:
        if (crossing := find_crossing(self._model, exactly=True)) is None:
            return None
        self._first.solve()  # only to learn whether float64 sees it
        self._control.begin(Stage.CHECK)
        row, column = (crossing.name, None) if crossing.kind == "row" else (None, crossing.name)
        return Outcome(self._checked(Proof(status=Status.INFEASIBLE, crossed_row=row, crossed_column=column)))

    def _from_a_basis(self) -> Outcome:
        first, within, control = self._first, self._within, self._control
        form = Form.of(first.problem)
        basis = first.find(form)
        program = Program.of(self._model, self._ratios, control.tick)
        repair = Repair(program, form, *basis, control)
        if within is None:
            if finding := repair.likely_finding():
                with suppress(ProofError):
                    return self._proved(program, finding)
            return self._proved(program, repair.exact_finding())
        grid = Grid.of(first.problem, form, within)
        outcome = self._first_that_holds(repair, grid)
        margin = ray_margin(self._checker, outcome.proof)
        if outcome.proof.status == Status.INFEASIBLE and margin is not None and margin < _WIDENING * within:
            repair = Repair(
                program.widened(_WIDENING * within), form, *first.find(form, use_ray=False), control
            )
            # A proof of unboundedness fails the check, as its point is not feasible for the model itself.
            with suppress(ProofError):
                return self._first_that_holds(repair, grid)
        return outcome

    def _first_that_holds(self, repair: Repair, grid: Grid) -> Outcome:
        for finding in repair.rounded_findings(grid):
            with suppress(ProofError):
                return self._proved(repair.program, finding)
        return self._proved(repair.program, repair.exact_finding())

    def _proved(self, program: Program, finding: Finding) -> Outcome:
        self._control.begin(Stage.CHECK)
        proof = named_proof(self._model, program, finding)
        if proof.status == Status.OPTIMAL:
            proof = replace(proof, within=self._within)
        return Outcome(self._checked(proof), finding.places)

    def _checked(self, proof: Proof) -> Proof:
        bound = self._checker.check(proof, self._within)
        return proof if bound is None else replace(proof, bound=as_fraction(bound))
