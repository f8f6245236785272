from typing import Any

from numpy.typing import NDArray

from deferlp.model.files.words import Words

NAMES: tuple[int, ...]
"""The kinds of token that are names, and likewise for the others."""
NUMBERS: tuple[int, ...]
SIGNS: tuple[int, ...]
COMPARISONS: tuple[int, ...]

class Tokens:
    """The tokens of UTF-8 text without a zero byte. With `is_spaced`, only a blank or a colon ends a name."""

    words: Words
    records: NDArray[Any]
    """Each token's `word`, `line`, `kind` and whether it `is_attached` to the last; then an empty one."""

    def __init__(self, text: bytes, is_spaced: bool) -> None: ...
