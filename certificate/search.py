"""The search for a proof: an interior solution, a basis near it, and that basis made exact."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from deferlp.certificate.basis import Finding
from deferlp.certificate.checker import Checker, Distance, ProofError, read_distance
from deferlp.certificate.clock import Clock, Progress, Stage
from deferlp.certificate.comparison import ray_margin, with_remarks
from deferlp.certificate.grid import Grid
from deferlp.certificate.naming import named_proof
from deferlp.certificate.program import Program
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import as_fraction
from deferlp.certificate.repair import Repair
from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex import Ending, Form, Place, Places, Simplex, conflicting_basis, started_simplex
from deferlp.fast.solver import Options, solve
from deferlp.model.errors import InputError, check_callback, quoted
from deferlp.model.exact import as_rationals, ratios_of
from deferlp.model.lp import Model, check_model, find_crossing
from deferlp.model.result import BasisStatus, Result, Status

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
    start: Result | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Proof:
    """Prove the model's verdict in exact arithmetic, from an earlier solve of it if `start` is given.

    With `within`, an optimum is proved for a model whose row bounds and costs are that near to this one's.
    Every proof has passed `verify`. At the time limit or on Ctrl-C there is none, and the status says so.
    """
    return search(model, within=within, start=start, time_limit=time_limit, callback=callback).proof


def search(
    model: Model,
    *,
    within: Distance | None = None,
    start: Result | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Outcome:
    """`certify`, with the final basis."""
    _check_arguments(model, start, time_limit, callback)
    distance, clock = read_distance(within), Clock(time_limit, callback)
    try:
        if start is None:
            start = _solve_in_float64(model, clock)
            if start.status == Status.INTERRUPTED:
                raise KeyboardInterrupt
        with np.errstate(all="ignore"):
            proof, places = _Search(model, start, distance, clock).outcome()
    except TimeoutError:
        proof, places = Proof(status=Status.TIME_LIMIT), None
    except KeyboardInterrupt:
        proof, places = Proof(status=Status.INTERRUPTED), None
    if start is not None:
        objective = float(start.objective) if start.status == Status.OPTIMAL else None
        proof = replace(
            proof, float_status=start.status, float_objective=objective, iterations=start.iterations
        )
    return Outcome(replace(proof, pivots=clock.pivots, seconds=clock.seconds), places)


def _check_arguments(model: Model, start: object, time_limit: object, callback: object) -> None:
    check_model(model)
    if start is not None:
        if not isinstance(start, Result):
            raise InputError(f"start must be the Result of a solve, not {quoted(start)}")
        if (shape := (len(start.row_duals), len(start.x))) != model.shape:
            raise InputError(f"start has {shape} rows and columns, but the model has {model.shape}")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be a number of seconds, not {quoted(time_limit)}")
    check_callback(callback)


def _solve_in_float64(model: Model, clock: Clock) -> Result:
    clock.begin(Stage.INTERIOR_POINT)
    return solve(model, Options(time_limit=clock.seconds_left, listener=lambda step: clock.tick()))


class _Search:
    def __init__(self, model: Model, start: Result, within: Fraction | None, clock: Clock) -> None:
        clock.begin(Stage.CROSSOVER)
        self._model, self._start, self._within, self._clock = model, start, within, clock
        self._ratios = ratios_of(model, clock.tick)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self._model, as_rationals(self._ratios, mpq, self._clock.tick), self._clock.tick)

    def outcome(self) -> Outcome:
        proof, places = self._crossed_bounds() or self._from_a_basis()
        return Outcome(with_remarks(self._checker, proof, self._start), places)

    def _crossed_bounds(self) -> Outcome | None:
        if (crossing := find_crossing(self._model, exactly=True)) is None:
            return None
        row, column = (crossing.name, None) if crossing.kind == "row" else (None, crossing.name)
        return Outcome(self._checked(Proof(status=Status.INFEASIBLE, crossed_row=row, crossed_column=column)))

    def _from_a_basis(self) -> Outcome:
        model, start, within, clock = self._model, self._start, self._within, self._clock
        problem = Problem.of(model)
        form = Form.of(problem)
        basis = _basis_from_ray(problem, start, clock) or _basis_from_point(
            problem, form, model.sign, start, clock
        )
        program = Program.of(model, self._ratios, clock.tick)
        repair = Repair(program, form, *basis, clock)
        if within is None:
            return self._proved(program, repair.exact_finding())
        grid = Grid.of(problem, form, within)
        outcome = self._first_that_holds(repair, grid)
        margin = ray_margin(self._checker, outcome.proof)
        if outcome.proof.status == Status.INFEASIBLE and margin is not None and margin < _WIDENING * within:
            basis = _basis_from_point(problem, form, model.sign, start, clock)
            repair = Repair(program.widened(_WIDENING * within), form, *basis, clock)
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
        self._clock.begin(Stage.CHECK)
        proof = named_proof(self._model, program, finding)
        if proof.status == Status.OPTIMAL:
            proof = replace(proof, within=self._within)
        return Outcome(self._checked(proof), finding.places)

    def _checked(self, proof: Proof) -> Proof:
        bound = self._checker.check(proof, self._within)
        return proof if bound is None else replace(proof, bound=as_fraction(bound))


def _basis_from_ray(problem: Problem, start: Result, clock: Clock) -> tuple[Places, Ending] | None:
    if start.status != Status.INFEASIBLE or start.ray is None or len(start.ray) != len(start.row_duals):
        return None
    return conflicting_basis(problem, _floats(start.ray), clock.count_pivots)


def _basis_from_point(
    problem: Problem, form: Form, sign: int, start: Result, clock: Clock
) -> tuple[Places, Ending]:
    if start.col_basis is not None and start.row_basis is not None:
        simplex = Simplex(form, clock.count_pivots)
        simplex.start_at_basis(_places_of(form, [*start.col_basis, *start.row_basis]))
    else:
        point = _floats(start.x), sign * _floats(start.row_duals)
        simplex = started_simplex(problem, *point, start.status == Status.OPTIMAL, clock.count_pivots)
    ending = simplex.optimise()
    return simplex.places(), ending


def _places_of(form: Form, statuses: Sequence[BasisStatus]) -> Places:
    """A basis of another model may hold a variable at a bound that this one lacks."""
    codes = {BasisStatus[place.name]: place.value for place in Place}
    places = np.array([codes[status] for status in statuses], np.int8)
    places[(places == Place.LOWER) & np.isinf(form.lower)] = Place.ZERO
    places[(places == Place.UPPER) & np.isinf(form.upper)] = Place.ZERO
    return places


def _floats(values: object) -> Floats:
    return np.asarray(values, dtype=np.float64)
