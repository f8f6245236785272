"""Rays that involve no bound: equations that contradict each other, or free columns whose costs do.

With either, the Newton system has no solution, and the iteration can fail before it finds the ray.
Each is a projection onto a null space, so two solves find it directly.
"""

import numpy as np

from deferlp.fast.newton import NewtonSystem
from deferlp.fast.prepare import StandardForm
from deferlp.fast.problem import Floats

IMMOVABLE = 1e30
"""The entry of D that takes a column out of the system."""

PROJECTIONS = 3


def contradictory_rows(form: StandardForm, system: NewtonSystem) -> Floats:
    """The part of b with Aᵀy = 0, by inverse iteration: (A·Aᵀ + δ)⁻¹ magnifies just that part."""
    width = form.matrix.width
    system.factorise_unweighted(np.ones(width))
    y = form.rhs
    for _ in range(PROJECTIONS):
        y = unit(system.project(np.zeros(width), y)[width:])
    return y


def contradictory_columns(form: StandardForm, system: NewtonSystem) -> Floats:
    """The part of −c that moves only free columns and has Ax = 0."""
    width, height = form.matrix.width, form.matrix.height
    free = np.arange(width) >= len(form.lower)
    system.factorise_unweighted(np.where(free, 1, IMMOVABLE))
    x = -form.cost * free
    for _ in range(PROJECTIONS):
        x = unit(system.project(-x, np.zeros(height))[:width] * free)
    return x


def unit(values: Floats) -> Floats:
    return values / float(np.abs(values).max(initial=0) or 1)
