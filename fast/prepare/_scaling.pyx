"""Scaling, and the matrix of the standard form."""

from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt

from deferlp.fast.columns cimport Columns
from deferlp.fast.lanes cimport larger, smaller

import numpy as np


def scale_factors(Columns matrix, int passes):
    """Powers of two for the rows and the columns.

    Each pass divides every row, then every column, by the geometric mean of its extreme entries. At the
    end each row's largest entry is brought near 1.
    """
    rows, columns = np.ones(matrix.height), np.ones(matrix.width)
    cdef double[::1] row_scale = rows, col_scale = columns
    cdef double[::1] low = np.empty(matrix.height), high = np.empty(matrix.height)
    cdef int done, i, j, k
    cdef double entry, least, most
    with nogil:
        for done in range(passes + 1):
            for i in range(matrix.height):
                low[i], high[i] = INFINITY, 0
            for j in range(matrix.width):
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    i, entry = matrix.row[k], fabs(matrix.value[k]) * col_scale[j]
                    low[i], high[i] = smaller(low[i], entry), larger(high[i], entry)
            if done == passes:
                break
            for i in range(matrix.height):
                if high[i] > 0:
                    row_scale[i] = 1 / (sqrt(low[i]) * sqrt(high[i]))
            for j in range(matrix.width):
                least, most = INFINITY, 0
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    entry = fabs(matrix.value[k]) * row_scale[matrix.row[k]]
                    least, most = smaller(least, entry), larger(most, entry)
                if most > 0:
                    col_scale[j] = 1 / (sqrt(least) * sqrt(most))
        for i in range(matrix.height):
            row_scale[i] = power_of_two(1 / high[i]) if high[i] > 0 else 1
        for j in range(matrix.width):
            col_scale[j] = power_of_two(col_scale[j])
    return rows, columns


cdef inline double power_of_two(double value) noexcept nogil:
    cdef int exponent
    frexp(value * sqrt(0.5), &exponent)
    return ldexp(1, exponent)


def scaled_columns(
    Columns matrix, const int[::1] chosen, const double[::1] col_scale, const int[::1] new_row,
    const double[::1] row_scale, int height,
):
    """The chosen columns of [matrix, −I], scaled. Row i becomes `new_row[i]`, or is dropped if that is −1."""
    cdef int width = chosen.shape[0], room = matrix.start[matrix.width] + matrix.height, used = 0, i, j, k, at
    indptr, indices, data = np.zeros(width + 1, np.int32), np.empty(room, np.int32), np.empty(room)
    cdef int[::1] start = indptr, row = indices
    cdef double[::1] value = data
    for at in range(width):
        j = chosen[at]
        if j >= matrix.width:
            i = j - matrix.width
            row[used], value[used] = new_row[i], -row_scale[i] * col_scale[at]
            used += 1
        else:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                if new_row[i] >= 0:
                    row[used], value[used] = new_row[i], matrix.value[k] * row_scale[i] * col_scale[at]
                    used += 1
        start[at + 1] = used
    return Columns(height, indptr, indices[:used], data[:used])
