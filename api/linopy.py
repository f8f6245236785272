"""Importing this lets linopy, and so PyPSA, take `solver_name="deferlp"`."""

from deferlp._adapters.versions import require

require("linopy", "0.9")

from deferlp._adapters.linopy_solver import Deferlp, register

__all__ = ["Deferlp"]

register()
