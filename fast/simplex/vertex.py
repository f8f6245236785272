"""The vertex of a problem that an interior solution leads to."""

import math
from dataclasses import dataclass

import numpy as np

from deferlp.algorithm.stopping import STOPPAGES, status_after
from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex.form import Form, Place
from deferlp.fast.simplex.simplex import Simplex, stop_at
from deferlp.model.result import BasisStatus, Status

_BASIS_STATUS = np.array([BasisStatus[place.name] for place in Place], dtype=object)


@dataclass(frozen=True, eq=False)
class Vertex:
    """An optimal basic solution if the status is `optimal`. Otherwise the starting point, without a basis."""

    status: Status
    x: Floats
    row_duals: Floats
    row_basis: tuple[BasisStatus, ...] | None
    col_basis: tuple[BasisStatus, ...] | None
    pivots: int


def crossover(problem: Problem, x: Floats, row_duals: Floats, deadline: float = math.inf) -> Vertex:
    """Move from a point, the nearer to optimal the better, to an optimal vertex.

    The deadline is on the clock of `time.perf_counter`. No verdict but `optimal` is given: a problem that
    seems to have no optimum ends in `numerical_trouble`.
    """
    form = Form.of(problem)
    simplex = Simplex(form, stop_at(deadline))
    try:
        with np.errstate(all="ignore"):
            simplex.start_at_point(x, row_duals)
            solved = simplex.optimise().status == Status.OPTIMAL
        status = Status.OPTIMAL if solved else Status.NUMERICAL_TROUBLE
    except STOPPAGES as stoppage:
        status = status_after(stoppage)
    if status != Status.OPTIMAL:
        return Vertex(status, x, row_duals, None, None, simplex.pivots)
    columns = len(x)
    basis = _BASIS_STATUS[simplex.places()]
    return Vertex(
        status,
        np.clip((simplex.x * form.unit)[:columns], problem.col_lower, problem.col_upper),
        (simplex.reduced * form.cost_unit / form.unit)[columns:],
        tuple(basis[columns:]),
        tuple(basis[:columns]),
        simplex.pivots,
    )
