"""An interface for optlang, like `optlang.glpk_interface`. Importing it lets COBRApy take "deferlp"."""

import sys

from deferlp._adapters.versions import require

require("optlang", "1.8")

import optlang

from deferlp._adapters.optlang_solver.configuration import Configuration
from deferlp._adapters.optlang_solver.elements import Constraint, Objective, Variable
from deferlp._adapters.optlang_solver.model import Model

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable"]

# optlang finds each of an interface's classes in the module of any other.
for _class in (Configuration, Constraint, Model, Objective, Variable):
    _class.__module__ = __name__

# COBRApy lists optlang's interfaces once, when it is imported.
optlang.deferlp_interface = sys.modules[__name__]
if "cobra.util.solver" in sys.modules:
    sys.modules["cobra.util.solver"].solvers["deferlp"] = sys.modules[__name__]
