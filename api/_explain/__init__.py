"""Explaining an answer: how far its prices hold, or which bounds conflict.

The modules that compute exactly are loaded on use, so that the ranges of a float64 result need no FLINT.
"""

from deferlp._explain.conflict import Conflict, find_conflict
from deferlp._explain.ranging import Ranges, ranges

__all__ = ["Conflict", "Ranges", "find_conflict", "ranges"]
