"""The interior-point frame: its start, its directions, and the search for σ and α."""

from deferlp.fast.interior.attempts import Options, Outcome, conclusive, embed
from deferlp.fast.interior.embedding import POINT, Embedding
from deferlp.fast.interior.infeasible import Infeasible

__all__ = ["POINT", "Embedding", "Infeasible", "Options", "Outcome", "conclusive", "embed"]
