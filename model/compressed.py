"""A SciPy matrix without the checks of its constructor, which take longer than a small solve."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

_FIELDS = vars(csc_array((0, 0)))


def unchecked_matrix(
    data: NDArray[np.float64], indices: NDArray[np.int32], starts: NDArray[np.int32], height: int
) -> "csc_array[np.float64]":
    """By columns, from arrays that are sorted and have no place twice."""
    matrix: csc_array[np.float64] = object.__new__(csc_array)
    vars(matrix).update(_FIELDS, data=data, indices=indices, indptr=starts, _shape=(height, len(starts) - 1))
    matrix.has_canonical_format = True
    return matrix
