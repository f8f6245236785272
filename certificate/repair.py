"""From a basis that float64 accepts to one that proves a verdict."""

import numpy as np

from deferlp.certificate.basis import Basis, Finding
from deferlp.certificate.clock import Clock, Stage
from deferlp.certificate.pivots import pivot_to_proof
from deferlp.certificate.program import Program
from deferlp.certificate.refinement import Refinement
from deferlp.fast.simplex import Ending, Form, Places
from deferlp.model.result import Status

_PATIENCE = 6
"""Refinements in a row that may leave the violations no smaller. Few bases need more than one in all."""


def prove(program: Program, form: Form, places: Places, ending: Ending, clock: Clock) -> Finding:
    """Test the simplex method's basis exactly. While it fails, refine it; when that stops helping, pivot."""
    refinement = Refinement(form, clock.count_pivots)
    tried: set[tuple[bytes, int]] = set()
    zooms: list[int] = []
    clock.begin(Stage.EXACT_SOLVE)
    basis = Basis(program, places, clock.tick)
    while not (finding := _confirm(basis, ending, refinement)):
        attempt = basis.places.tobytes(), len(refinement.stand_ins)
        if attempt in tried or max(zooms, default=0) in zooms[:-_PATIENCE]:
            clock.begin(Stage.EXACT_PIVOTS)
            return pivot_to_proof(basis, clock.count_pivots)
        tried.add(attempt)
        clock.begin(Stage.REFINEMENT)
        places, ending = refinement.improve(basis)
        zooms.append(refinement.zoom)
        clock.begin(Stage.EXACT_SOLVE)
        if not np.array_equal(places, basis.places):
            basis = Basis(program, places, clock.tick)
    return finding


def _confirm(basis: Basis, ending: Ending, refinement: Refinement) -> Finding | None:
    return _infeasibility(basis, ending, refinement) or _unboundedness(basis, ending) or basis.optimum()


def _infeasibility(basis: Basis, ending: Ending, refinement: Refinement) -> Finding | None:
    """Try the variable that float64 could not mend, then the violated equations, which may be dependent.

    The refinement learns from each that proves nothing.
    """
    if ending.status != Status.INFEASIBLE or not basis.violated_side[ending.variable]:
        return None
    equations = np.flatnonzero(basis.program.is_fixed & (basis.violated_side != 0)).tolist()
    for variable in dict.fromkeys([ending.variable, *equations]):
        costs = basis.violation_costs(variable)
        if finding := basis.infeasibility(variable, costs):
            return finding
        refinement.reveal(basis, variable, costs)
    return None


def _unboundedness(basis: Basis, ending: Ending) -> Finding | None:
    if ending.status != Status.UNBOUNDED or basis.violated_side.any():
        return None
    if ending.variable not in basis.improving(basis.reduced_costs):
        return None
    return basis.unboundedness(basis.edge(ending.variable))
