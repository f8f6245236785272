"""Solving Newton systems: formulation, assembly, ordering, factor, regularisation and refinement."""

from deferlp.fast.newton.factor import single_threaded_blas
from deferlp.fast.newton.formulation import choose_elimination
from deferlp.fast.newton.system import NewtonSystem

__all__ = ["NewtonSystem", "choose_elimination", "single_threaded_blas"]
