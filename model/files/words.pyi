from typing import Any

import numpy as np
from numpy.typing import NDArray

class Words:
    """The distinct words that a scanner has found in UTF-8 text, by number. The first is the empty word."""

    def __len__(self) -> int: ...
    def __getitem__(self, word: int | np.integer[Any]) -> str: ...
    def spell_all(self, chosen: NDArray[np.integer[Any]]) -> list[str]: ...
    def joined(self, chosen: NDArray[np.integer[Any]]) -> str: ...
    def outlines(self) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
        """Each word's first byte, and its count of bytes."""

    def evaluate(self) -> tuple[NDArray[np.float64], NDArray[np.uint64], NDArray[np.bool_]]:
        """Each word's float, its significant digits if it has 16 to 19, and whether it has more.

        The float is NaN unless the word is a decimal of a size at which float64 has all its digits.
        """
