"""Sparse L·D·Lᵀ of a symmetric quasi-definite matrix: `analyse` once, then factorise and solve often."""

from deferlp.fast.newton.factor.analysis import Analysis, analyse
from deferlp.fast.newton.factor.ldl import Factor

__all__ = ["Analysis", "Factor", "analyse"]
