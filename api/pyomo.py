"""Importing this lets Pyomo's `SolverFactory("deferlp")` find the solver."""

from deferlp._adapters.versions import require

require("pyomo", "6.9.3")

from pyomo.contrib.solver.common.factory import SolverFactory

from deferlp._adapters.pyomo_solver import Deferlp

__all__ = ["Deferlp"]

# This enters it in `pyomo.environ.SolverFactory` too.
SolverFactory.register("deferlp", doc="A linear-programming solver that proves its answers")(Deferlp)
