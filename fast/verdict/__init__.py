"""Measuring a point or a ray on the user's model."""

from deferlp.fast.verdict.caveats import Cause, Caveat
from deferlp.fast.verdict.evidence import Evidence
from deferlp.fast.verdict.judge import LEAST_GAIN, Judge, Point, Ray
from deferlp.fast.verdict.refinement import RayRefinement

__all__ = ["LEAST_GAIN", "Cause", "Caveat", "Evidence", "Judge", "Point", "Ray", "RayRefinement"]
