"""`deferlp.solve`."""

from deferlp import _stages
from deferlp._arguments import seconds, tolerance, whole_number
from deferlp.algorithm.methods import DEFAULT_METHOD, Method, method_of
from deferlp.algorithm.records import Listener
from deferlp.fast import solver
from deferlp.model.errors import InputError, check_callback
from deferlp.model.lp import Model, check_model
from deferlp.model.result import Result


def solve(
    model: Model,
    *,
    method: Method | str = DEFAULT_METHOD,
    tol: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    callback: Listener | None = None,
    presolve: bool = True,
    vertex: bool = False,
    digits: int | None = None,
) -> Result:
    """Solve a linear program.

    A verdict holds on the model itself, row by row, to the relative tolerance `tol` (1e-8 by default),
    and an optimum is right to about 100·`tol` of itself. Where float64 cannot show that, the solve goes on
    to a vertex and to higher precision, and the result's `stages` say so.

    After `time_limit` seconds or `max_iterations` iterations, or at Ctrl-C, the best point so far is
    returned. `threads` defaults to every core. `callback` gets each step's `StepRecord`, and ends the
    solve by returning True. `vertex` asks for a basic solution.

    With `digits`, the arbitrary-precision reference solves the exact model, on one thread and without
    presolve, until the objective has that many correct digits.
    """
    check_model(model)
    check_callback(callback)
    iterations = None if max_iterations is None else whole_number(max_iterations, "max_iterations", 0)
    threads = None if threads is None else whole_number(threads, "threads", 1)
    if digits is not None:
        if vertex:
            raise InputError("vertex and digits do not go together; certify gives an exact vertex")
        from deferlp.reference import solver as reference

        return reference.solve(
            model,
            digits=whole_number(digits, "digits", 1),
            method=method,
            tol=tol,
            time_limit=seconds(time_limit),
            max_iterations=iterations,
            listener=callback,
        )
    options = solver.Options(
        method=method_of(method),
        tolerance=solver.Options.tolerance if tol is None else tolerance(tol),
        time_limit=seconds(time_limit),
        max_iterations=solver.Options.max_iterations if iterations is None else iterations,
        threads=threads,
        presolve=bool(presolve),
        vertex=bool(vertex),
        listener=callback,
    )
    return _stages.solve(model, options)
