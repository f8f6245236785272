"""The Newton system with most columns eliminated. Its unknowns are the rows, then the kept columns."""

from libc.math cimport fabs

from deferlp.fast.columns cimport Columns
from deferlp.fast.lanes cimport FourLanes, Lanes, OneLane, larger

import numpy as np

cdef extern from "machine.h":
    """
    KERNEL static void deferlp_reduce(void *, int, const double *, double *, double *);
    KERNEL static void deferlp_expand(
        void *, int, const double *, const double *, const double *, double *, double *, double *, double *);
    """


cdef tuple by_rows(int height, int width, const int* start, const int* row):
    """For each row, the columns that meet it, and where in them."""
    cdef int count = start[width], i, j, k, at
    cdef int[::1] row_start = np.zeros(height + 2, np.int32)
    cdef int[::1] column = np.empty(count, np.int32), place = np.empty(count, np.int32)
    for k in range(count):
        row_start[row[k] + 2] += 1
    for i in range(height):
        row_start[i + 2] += row_start[i + 1]
    for j in range(width):
        for k in range(start[j], start[j + 1]):
            at = row_start[row[k] + 1]
            row_start[row[k] + 1] += 1
            column[at], place[at] = j, k
    return row_start, column, place


def reduced_pattern(Columns matrix, const int[::1] kept):
    """The reduced system's pattern: both triangles, without the diagonal."""
    cdef int height = matrix.height, size = height + kept.shape[0], i, j, k, at, other
    cdef Py_ssize_t used = 0
    cdef int[::1] row_start, column, place
    row_start, column, place = by_rows(height, matrix.width, matrix.start, matrix.row)
    cdef int[::1] unknown = np.full(matrix.width, -1, np.int32), seen = np.full(size, -1, np.int32)
    indptr, indices = np.zeros(size + 1, np.int32), np.empty(4 * matrix.start[matrix.width] + size, np.int32)
    cdef int[::1] start = indptr, found = indices
    for k in range(kept.shape[0]):
        unknown[kept[k]] = height + k
    for i in range(size):
        if used + size > found.shape[0]:
            if 2 * used + size >= 2**31:
                raise MemoryError("the Newton system has over a thousand million nonzeros")
            found = indices = np.concatenate([indices[:used], np.empty(used + size, np.int32)])
        if i >= height:
            j = kept[i - height]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                found[used] = matrix.row[k]
                used += 1
        else:
            seen[i] = i
            for at in range(row_start[i], row_start[i + 1]):
                j = column[at]
                if unknown[j] >= 0:
                    found[used] = unknown[j]
                    used += 1
                    continue
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    other = matrix.row[k]
                    found[used] = other
                    used += seen[other] != i
                    seen[other] = i
        start[i + 1] = used
    return indptr, indices[:used]


def inverse_diagonal(
    const double[::1] diagonal, const double[::1] softness, double stiffness, double free_stiffness,
    double[::1] theta,
):
    """Θ = 1/max(D, stiffness·softness), with the other stiffness where D is zero."""
    cdef Py_ssize_t j
    for j in range(diagonal.shape[0]):
        theta[j] = 1 / larger(diagonal[j], softness[j] * (stiffness if diagonal[j] > 0 else free_stiffness))


cdef class Reduction:
    """Assembles the reduced system in pivot order, and carries right-hand sides to it and back.

    A block for the whole system has a row for each column of the matrix, then one for each of its rows.
    """

    cdef readonly object indptr, indices
    """The lower triangle's pattern, the diagonal first in each column."""
    cdef int height, width, size
    cdef const int[::1] order
    cdef int[::1] position  # of each unknown among the pivots
    cdef int[::1] kept_at  # each column's position, or −1 if it is eliminated
    cdef int[::1] start, row  # the matrix by columns, with positions for rows, in rising order
    cdef int[::1] row_start, column, place, kept_here, lower_start, lower_row
    cdef double[::1] value, work

    def __init__(self, Columns matrix, const int[::1] kept, const int[::1] order, pattern):
        cdef int k
        self.height, self.width, self.size = matrix.height, matrix.width, order.shape[0]
        self.order, self.position = order, np.empty(self.size, np.int32)
        self.kept_at, self.kept_here = np.full(self.width, -1, np.int32), np.full(self.size, -1, np.int32)
        self.work = np.zeros(self.size)
        for k in range(self.size):
            self.position[order[k]] = k
        for k in range(kept.shape[0]):
            self.kept_at[kept[k]] = self.position[self.height + k]
            self.kept_here[self.position[self.height + k]] = kept[k]
        self.sort_columns(matrix, order)
        self.row_start, self.column, self.place = by_rows(self.size, self.width, &self.start[0], &self.row[0])
        self.take_lower_triangle(order, pattern[0], pattern[1])

    cdef sort_columns(self, Columns matrix, const int[::1] order):
        cdef int[::1] row_start, column, place, free = matrix.indptr.copy()
        cdef int k, at, j
        row_start, column, place = by_rows(self.height, self.width, matrix.start, matrix.row)
        self.start = matrix.indptr.copy()
        self.row, self.value = np.empty(column.shape[0], np.int32), np.empty(column.shape[0])
        for k in range(self.size):
            if order[k] < self.height:
                for at in range(row_start[order[k]], row_start[order[k] + 1]):
                    j = column[at]
                    self.row[free[j]], self.value[free[j]] = k, matrix.value[place[at]]
                    free[j] += 1

    cdef take_lower_triangle(self, const int[::1] order, const int[::1] start, const int[::1] neighbour):
        cdef int k, at, used = 0
        self.lower_start = self.indptr = np.zeros(self.size + 1, np.int32)
        self.lower_row = self.indices = np.empty(self.size + neighbour.shape[0] // 2, np.int32)
        for k in range(self.size):
            self.lower_row[used] = k
            used += 1
            for at in range(start[order[k]], start[order[k] + 1]):
                if self.position[neighbour[at]] > k:
                    self.lower_row[used] = self.position[neighbour[at]]
                    used += 1
            self.lower_start[k + 1] = used

    def assemble(
        self, const double[::1] theta, const double[::1] delta, double shift, double[::1] values, double[::1] scales
    ):
        """The lower triangle of [[A_E Θ A_Eᵀ + δ, A_K], [A_Kᵀ, −1/Θ]], for eliminated E and kept K.

        The diagonal grows by the share `shift` of what it would be with every column eliminated. `scales`
        gets its magnitude.
        """
        cdef double* work = &self.work[0]
        cdef const int* row = &self.row[0]
        cdef const double* value = &self.value[0]
        cdef int pivot, at, j, k
        cdef double factor
        with nogil:
            for pivot in range(self.size):
                j = self.kept_here[pivot]
                if j < 0:
                    work[pivot] = delta[self.order[pivot]]
                else:
                    work[pivot] = -1 / theta[j]
                    for k in range(self.start[j], self.start[j + 1]):
                        if row[k] > pivot:
                            work[row[k]] = value[k]
                for at in range(self.row_start[pivot], self.row_start[pivot + 1]):
                    j = self.column[at]
                    if self.kept_at[j] < 0:
                        factor = theta[j] * value[self.place[at]]
                        for k in range(self.place[at], self.start[j + 1]):
                            work[row[k]] += factor * value[k]
                    else:
                        work[pivot] += shift * theta[j] * value[self.place[at]] * value[self.place[at]]
                        if self.kept_at[j] > pivot:
                            work[self.kept_at[j]] = value[self.place[at]]
                scales[pivot] = fabs(work[pivot])
                work[pivot] *= 1 + shift
                for at in range(self.lower_start[pivot], self.lower_start[pivot + 1]):
                    values[at] = work[self.lower_row[at]]
                    work[self.lower_row[at]] = 0

    def reduce(self, const double[::1] theta, const double[:, ::1] rhs, double[:, ::1] reduced):
        """Eliminate from the right-hand sides (f, g): the rows get g + A_E Θ f, and the kept columns f."""
        with nogil:
            reduce_block(<void*> self, rhs.shape[1], &theta[0], <double*> &rhs[0, 0], &reduced[0, 0])

    def expand(
        self, const double[::1] theta, const double[::1] diagonal, const double[::1] weights,
        double[:, ::1] reduced, double[:, ::1] rhs, double[:, ::1] solution,
    ):
        """Recover (Δx, Δy) from the reduced solution, and leave its residual in `rhs`.

        That residual is of the system with the unregularised `diagonal`. Returns its largest weighted
        entry among the columns, and among the rows.
        """
        cdef double worst[2]
        with nogil:
            expand_block(
                <void*> self, rhs.shape[1], &theta[0], &diagonal[0], &weights[0],
                &reduced[0, 0], &rhs[0, 0], &solution[0, 0], worst,
            )
        return worst[0], worst[1]


include "substitution.pxi"
