"""Powers of two that bring a matrix's entries near 1."""

from libc.math cimport INFINITY, rint
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

cdef int BALANCING_PASSES = 3
cdef double FAINT_EXPONENT = -30  # an entry this far below its row's and column's would only unbalance them


cdef struct Side:
    # The rows or the columns.
    int lines
    const int* line_of  # each entry
    double* exponent
    double* count


cdef void equilibrate(Side side, Side other, const double[::1] logs, double limit) noexcept nogil:
    """Make the largest entry of each line about 1."""
    cdef Py_ssize_t at
    cdef int line
    for line in range(side.lines):
        side.exponent[line] = -INFINITY
    for at in range(logs.shape[0]):
        line = side.line_of[at]
        side.exponent[line] = max(side.exponent[line], logs[at] - other.exponent[other.line_of[at]])
    for line in range(side.lines):
        if side.exponent[line] == -INFINITY:
            side.exponent[line] = 0
        side.exponent[line] = min(max(rint(side.exponent[line]), -limit), limit)


cdef void balance(Side side, Side other, const double[::1] logs, const char* counted) noexcept nogil:
    """Make the logarithms of each line's entries sum to zero."""
    cdef Py_ssize_t at
    cdef int line
    for line in range(side.lines):
        side.exponent[line] = 0
    for at in range(logs.shape[0]):
        if counted[at]:
            side.exponent[side.line_of[at]] += logs[at] - other.exponent[other.line_of[at]]
    for line in range(side.lines):
        side.exponent[line] /= max(side.count[line], 1)


def exponents(
    int height, int width, const int[::1] row_of, const int[::1] column_of, const double[::1] logs,
    double limit,
):
    cdef double[:, ::1] found = np.zeros((2, width + height))
    cdef Side columns = Side(width, &column_of[0], &found[0, 0], &found[1, 0])
    cdef Side rows = Side(height, &row_of[0], &found[0, width], &found[1, width])
    cdef bytearray memory = bytearray(logs.shape[0])
    cdef char* counted = memory
    cdef Py_ssize_t at
    cdef double scaled
    with nogil:
        equilibrate(rows, columns, logs, limit)
        equilibrate(columns, rows, logs, limit)
        for at in range(logs.shape[0]):
            scaled = logs[at] - rows.exponent[row_of[at]] - columns.exponent[column_of[at]]
            counted[at] = scaled > FAINT_EXPONENT
            rows.count[row_of[at]] += counted[at]
            columns.count[column_of[at]] += counted[at]
        for _ in range(BALANCING_PASSES):
            balance(rows, columns, logs, counted)
            balance(columns, rows, logs, counted)
        equilibrate(rows, columns, logs, limit)
        equilibrate(columns, rows, logs, limit)
    return found.base[0, width:], found.base[0, :width]


def level(*vectors):
    cdef const double[::1] values
    cdef Py_ssize_t k, total = 0, count = 0
    cdef uint64_t bits
    cdef int exponent
    cdef bint is_counted
    for values in vectors:
        for k in range(values.shape[0]):
            memcpy(&bits, &values[k], sizeof(double))
            exponent = bits >> 52 & 2047
            is_counted = (exponent > 0) & (exponent < 2047)
            total += is_counted * (exponent - 1023)
            count += is_counted
    return <double> total / max(count, 1)
