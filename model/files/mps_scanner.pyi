from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from deferlp.model.files.words import Words

_Integers: TypeAlias = NDArray[np.int32]

def scan(text: bytes, fixed: bool) -> tuple[Words, _Integers, _Integers, _Integers, _Integers]:
    """The distinct words of UTF-8 text, then four arrays about the lines that are not blank or comments.

    They hold a line's first six words by their numbers, its number in the file, its count of
    words, and its indent. With `fixed`, a name may hold spaces within its field.
    """
