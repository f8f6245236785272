"""Bases: a sparse LU, pivoting, and the crossover from an interior solution."""

from deferlp.fast.simplex.farkas import conflicting_basis
from deferlp.fast.simplex.form import Form, Place, Places, with_slacks
from deferlp.fast.simplex.simplex import Ending, Simplex
from deferlp.fast.simplex.vertex import Vertex, crossover, started_simplex

__all__ = [
    "Ending",
    "Form",
    "Place",
    "Places",
    "Simplex",
    "Vertex",
    "conflicting_basis",
    "crossover",
    "started_simplex",
    "with_slacks",
]
