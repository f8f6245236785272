"""The interior-point frame: its start, its directions, and the search for σ and α."""

from deferlp.fast.interior.attempts import Options, Outcome, conclusive, embed
from deferlp.fast.interior.embedding import POINT, TAU_COLUMN, Embedding
from deferlp.fast.interior.infeasible import Infeasible

__all__ = ["POINT", "TAU_COLUMN", "Embedding", "Infeasible", "Options", "Outcome", "conclusive", "embed"]
