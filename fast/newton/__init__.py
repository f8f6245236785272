"""Solving Newton systems: formulation, assembly, ordering, factor, regularisation and refinement."""

from deferlp.fast.newton.formulation import choose_elimination
from deferlp.fast.newton.least_norm import LeastNorm
from deferlp.fast.newton.system import PROJECTION_DELTA, NewtonSystem

__all__ = ["PROJECTION_DELTA", "LeastNorm", "NewtonSystem", "choose_elimination"]
