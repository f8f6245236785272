"""Presolve, the standard form and scaling, each with its undo."""

from deferlp.fast.prepare.prepared import Prepared, prepared_from
from deferlp.fast.prepare.presolve import ALL_RULES, Presolved, Rule
from deferlp.fast.prepare.presolve import presolve as presolved_by
from deferlp.fast.prepare.standard import StandardForm
from deferlp.fast.prepare.units import Units, own_units

__all__ = [
    "ALL_RULES",
    "Prepared",
    "Presolved",
    "Rule",
    "StandardForm",
    "Units",
    "own_units",
    "prepared_from",
    "presolved_by",
]
