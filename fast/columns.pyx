"""A sparse matrix as the kernels of every stage take it, and its products."""

from deferlp.fast.team cimport pieces_for, share_of

import numpy as np

cdef enum:
    # What a column costs a product for being apart, in entries, and how many make an element of a vector pass.
    COLUMN_WORK = 3
    ENTRIES_PER_ELEMENT = 4


cdef class Columns:
    """A matrix by columns, without the cost of making a SciPy one. They are cut into pieces of equal work."""

    def __init__(self, int height, indptr, indices, data):
        cdef const int[::1] start = indptr, row = indices
        cdef const double[::1] value = data
        self.height, self.width = height, start.shape[0] - 1
        self.indptr, self.indices, self.data = indptr, indices, data
        self.start, self.row, self.value = &start[0], &row[0], &value[0]
        cdef Py_ssize_t j = 0, work = start[self.width] + COLUMN_WORK * <Py_ssize_t> self.width, wanted
        cdef int piece
        self.pieces = pieces_for(work // ENTRIES_PER_ELEMENT)
        for piece in range(1, self.pieces):
            wanted = share_of(work, piece, self.pieces)
            while start[j] + COLUMN_WORK * j < wanted:
                j += 1
            self.cut[piece] = j
        self.cut[self.pieces] = self.width

    @property
    def transpose(self):
        """Made on first use."""
        if self.by_rows is None:
            self.by_rows = transposed(self)
        return self.by_rows

    def multiply(self, const double[::1] x, const double[::1] y):
        """A·x beside |A|·|x|, and Aᵀ·y beside |A|ᵀ·|y|."""
        of_rows, of_columns = np.zeros((self.height, 2)), np.empty((self.width, 2))
        cdef double[:, ::1] rows = of_rows, columns = of_columns
        cdef Py_ssize_t i, j, k
        cdef double total, size, term, here
        with nogil:
            for j in range(self.width):
                total, size, here = 0, 0, x[j]
                for k in range(self.start[j], self.start[j + 1]):
                    i = self.row[k]
                    term = self.value[k] * y[i]
                    total += term
                    size += fabs(term)
                    term = self.value[k] * here
                    rows[i, 0] += term
                    rows[i, 1] += fabs(term)
                columns[j, 0], columns[j, 1] = total, size
        return of_rows, of_columns


cdef Columns transposed(Columns matrix):
    cdef int count = matrix.start[matrix.width], i, j, k, at
    indptr, indices, data = np.zeros(matrix.height + 2, np.int32), np.empty(count, np.int32), np.empty(count)
    cdef int[::1] start = indptr, column = indices
    cdef double[::1] value = data
    with nogil:
        for k in range(count):
            start[matrix.row[k] + 2] += 1
        for i in range(matrix.height):
            start[i + 2] += start[i + 1]
        for j in range(matrix.width):
            for k in range(matrix.start[j], matrix.start[j + 1]):
                at = start[matrix.row[k] + 1]
                start[matrix.row[k] + 1] += 1
                column[at], value[at] = j, matrix.value[k]
    return Columns(matrix.width, indptr[: matrix.height + 1], indices, data)
