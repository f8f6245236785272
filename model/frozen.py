"""The matrix that a model shows, which must stay in step with the model's exact numbers."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array

UNCHANGING = "a Model does not change; make another with model.replace(...)"
_CONTENT = ("data", "indices", "indptr", "_shape")


class _FrozenMatrix(csc_array):
    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """SciPy builds each result from its operand's class. A result is the user's to change."""
        return csc_array(*arguments, **keywords)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _CONTENT:
            super().__setattr__(name, value)
        # SciPy's own checks put back what they found.
        elif not np.array_equal(value, getattr(self, name)):
            raise AttributeError(UNCHANGING)

    def __reduce__(self) -> tuple[Any, ...]:
        return csc_array, ((self.data, self.indices, self.indptr), self.shape)


def freeze(matrix: "csc_array[np.float64]") -> None:
    """From now on, the matrix's arrays can be neither written to nor replaced."""
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    matrix.__class__ = _FrozenMatrix
