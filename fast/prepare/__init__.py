"""Presolve, the standard form and scaling, each with its undo."""

from deferlp.fast.prepare.prepared import Prepared, prepared_from
from deferlp.fast.prepare.presolve import Presolved
from deferlp.fast.prepare.standard import StandardForm
from deferlp.fast.prepare.units import Units, own_units

__all__ = ["Prepared", "Presolved", "StandardForm", "Units", "own_units", "prepared_from"]
