"""The search for a proof: an interior solution, a basis near it, and that basis made exact."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Real

import numpy as np

from deferlp.certificate.checker import verify
from deferlp.certificate.clock import Clock, Progress, Stage
from deferlp.certificate.comparison import disagreement
from deferlp.certificate.naming import named_proof
from deferlp.certificate.program import Program
from deferlp.certificate.proof import Proof
from deferlp.certificate.repair import prove
from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex import Ending, Form, Places, Simplex, conflicting_basis
from deferlp.fast.solver import Options, solve
from deferlp.model.errors import InputError, check_callback, quoted
from deferlp.model.lp import Model, check_model, find_crossing
from deferlp.model.result import Result, Status


def certify(
    model: Model,
    *,
    start: Result | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Proof:
    """Prove the model's verdict in exact arithmetic, from an earlier solve of it if `start` is given.

    Every proof has passed `verify`. At the time limit or on Ctrl-C there is none, and the status says so.
    """
    _check_arguments(model, start, time_limit, callback)
    clock = Clock(time_limit, callback)
    try:
        if start is None:
            start = _solve_in_float64(model, clock)
            if start.status == Status.INTERRUPTED:
                raise KeyboardInterrupt
        proof = _crossed_bounds(model) or _search(model, start, clock)
        clock.begin(Stage.CHECK)
        verify(model, proof)
        proof = replace(proof, disagreement=disagreement(model, proof, start))
    except TimeoutError:
        proof = Proof(status=Status.TIME_LIMIT)
    except KeyboardInterrupt:
        proof = Proof(status=Status.INTERRUPTED)
    if start is not None:
        objective = float(start.objective) if start.status == Status.OPTIMAL else None
        proof = replace(
            proof, float_status=start.status, float_objective=objective, iterations=start.iterations
        )
    return replace(proof, pivots=clock.pivots, seconds=clock.seconds)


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


def _crossed_bounds(model: Model) -> Proof | None:
    if (crossing := find_crossing(model, exactly=True)) is None:
        return None
    if crossing.kind == "row":
        return Proof(status=Status.INFEASIBLE, crossed_row=crossing.name)
    return Proof(status=Status.INFEASIBLE, crossed_column=crossing.name)


def _search(model: Model, start: Result, clock: Clock) -> Proof:
    clock.begin(Stage.CROSSOVER)
    program = Program.of(model)
    problem = Problem.of(model)
    with np.errstate(all="ignore"):
        form = Form.of(problem)
        places, ending = _basis_from_ray(problem, start, clock) or _basis_from_point(
            form, model.sign, start, clock
        )
        finding = prove(program, form, places, ending, clock)
    return named_proof(model, program, finding, clock.tick)


def _basis_from_ray(problem: Problem, start: Result, clock: Clock) -> tuple[Places, Ending] | None:
    if start.status != Status.INFEASIBLE or start.ray is None or len(start.ray) != len(start.row_duals):
        return None
    return conflicting_basis(problem, _floats(start.ray), clock.count_pivots)


def _basis_from_point(form: Form, sign: int, start: Result, clock: Clock) -> tuple[Places, Ending]:
    simplex = Simplex(form, clock.count_pivots)
    simplex.start_at_point(_floats(start.x), sign * _floats(start.row_duals))
    ending = simplex.optimise()
    return simplex.places(), ending


def _floats(values: object) -> Floats:
    return np.asarray(values, dtype=np.float64)
