from libc.math cimport fabs

from deferlp.fast.team cimport MOST_PIECES


cdef struct Sum:
    double total, size


cdef class Columns:
    cdef readonly int height, width
    cdef readonly object indptr, indices, data
    cdef const int* start
    cdef const int* row
    cdef const double* value
    cdef Columns by_rows
    cdef readonly int pieces
    cdef int cut[<int> MOST_PIECES + 1]  # the first column of each piece


cdef inline Sum sum_of_terms(
    const int* start, const int* index, const double* value, const double* vector
) noexcept nogil:
    """The product with a vector of the line that `start` points at, and the size of its terms."""
    cdef double total = 0, size = 0, term
    cdef Py_ssize_t k
    for k in range(start[0], start[1]):
        term = value[k] * vector[index[k]]
        total += term
        size += fabs(term)
    return Sum(total, size)
