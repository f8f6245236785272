"""A sparse matrix's pattern with some entries written over it."""

import numpy as np


def merged(
    const int[::1] starts, const int[::1] indices, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns,
    const double[::1] values, const Py_ssize_t[::1] order, int width,
):
    cdef Py_ssize_t old = indices.shape[0], written = order.shape[0], at = 0, k = 0, count = 0, end, new
    new_starts, new_indices = np.zeros(width + 1, np.int32), np.empty(old + written, np.int32)
    sources = np.empty(old + written, np.intp)
    cdef int[::1] start = new_starts, index = new_indices
    cdef Py_ssize_t[::1] source = sources
    cdef int column
    for column in range(width):
        end = starts[min(column + 1, starts.shape[0] - 1)]
        while k < written and columns[order[k]] == column:
            new = order[k]
            k += 1
            if k < written and columns[order[k]] == column and rows[order[k]] == rows[new]:
                continue
            while at < end and indices[at] <= rows[new]:
                index[count], source[count] = indices[at], at
                count += indices[at] < rows[new]
                at += 1
            index[count], source[count] = <int> rows[new], old + new
            count += values[new] != 0
        while at < end:
            index[count], source[count] = indices[at], at
            count += 1
            at += 1
        start[column + 1] = <int> count
    return new_starts, new_indices[:count], sources[:count]
