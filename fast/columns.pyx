"""A sparse matrix as the kernels of every stage take it, and its products."""

from libc.math cimport fabs

import numpy as np


cdef class Columns:
    """A matrix by columns, without the cost of making a SciPy one."""

    def __init__(self, int height, indptr, indices, data):
        cdef const int[::1] start = indptr, row = indices
        cdef const double[::1] value = data
        self.height, self.width = height, start.shape[0] - 1
        self.indptr, self.indices, self.data = indptr, indices, data
        self.start, self.row, self.value = &start[0], &row[0], &value[0]

    def multiply(self, x, y):
        """A·x beside |A|·|x|, and Aᵀ·y beside |A|ᵀ·|y|."""
        rows, columns = np.empty((self.height, 2)), np.empty((self.width, 2))
        products(self, x, y, rows, columns)
        return rows, columns


def products(Columns matrix, const double[::1] x, const double[::1] y, double[:, ::1] rows, double[:, ::1] columns):
    """Fill `rows` with A·x and |A|·|x|, and `columns` with Aᵀ·y and |A|ᵀ·|y|, side by side."""
    cdef int i, j, k
    cdef double total, size, term, here
    cdef double* activity = &rows[0, 0]
    with nogil:
        for i in range(2 * matrix.height):
            activity[i] = 0
        for j in range(matrix.width):
            total, size, here = 0, 0, x[j]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                term = matrix.value[k] * y[i]
                total += term
                size += fabs(term)
                term = matrix.value[k] * here
                activity[2 * i] += term
                activity[2 * i + 1] += fabs(term)
            columns[j, 0], columns[j, 1] = total, size
