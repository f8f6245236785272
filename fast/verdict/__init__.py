"""Measuring a point or a ray on the user's model."""

from deferlp.fast.verdict.evidence import Evidence
from deferlp.fast.verdict.judge import ROUNDING, Judge, Point

__all__ = ["ROUNDING", "Evidence", "Judge", "Point"]
