"""The bounds on which a Farkas ray leans."""

import numpy as np

from deferlp.fast.problem import Floats, Problem


def column_multipliers(problem: Problem, ray: Floats, noise: float) -> Floats:
    """Those that balance the rows'. One below the share `noise` of its terms is zero."""
    sums, terms = problem.columns.multiply(np.zeros(len(problem.cost)), np.ascontiguousarray(ray))[1].T
    return np.where(np.abs(sums) <= noise * terms, 0.0, -sums)


def leaned_on(multipliers: Floats, lower: Floats, upper: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Where a multiplier is zero or its bound is infinite, the point nearest to `otherwise`."""
    bounds = np.where(multipliers > 0, lower, upper)
    nearest = np.minimum(np.maximum(otherwise, lower), upper)
    return np.where((multipliers != 0) & np.isfinite(bounds), bounds, nearest)
