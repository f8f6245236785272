"""Bases: a sparse LU, pivoting, the crossover from an interior solution, and warm starts."""

from deferlp.fast.simplex._scaling import level
from deferlp.fast.simplex.farkas import basic_ray, conflicting_basis
from deferlp.fast.simplex.form import Form, Place, Places, places_of, statuses_of, with_slacks
from deferlp.fast.simplex.simplex import Ending, Simplex
from deferlp.fast.simplex.vertex import Vertex, crossover, started_simplex
from deferlp.fast.simplex.warm import Start, Strain, WarmSimplex

__all__ = [
    "Ending",
    "Form",
    "Place",
    "Places",
    "Simplex",
    "Start",
    "Strain",
    "Vertex",
    "WarmSimplex",
    "basic_ray",
    "conflicting_basis",
    "crossover",
    "level",
    "places_of",
    "started_simplex",
    "statuses_of",
    "with_slacks",
]
