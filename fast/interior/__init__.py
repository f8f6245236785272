"""The interior-point frame: its start, its directions, and the search for σ and α."""

from deferlp.fast.interior.attempts import Options, Outcome, conclusive, embed
from deferlp.fast.interior.embedding import POINT, Embedding

__all__ = ["POINT", "Embedding", "Options", "Outcome", "conclusive", "embed"]
