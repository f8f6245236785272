"""Sparse products in twice the precision of float64. They share no code with the fast path."""

from libc.math cimport fabs, fma

import numpy as np


def products(const int[::1] starts, const int[::1] places, const double[::1] entries, const double[::1] vector):
    """Three rows: each line's sum as a high and a low part, and the sum of its terms' magnitudes.

    Every rounding error of a product or an addition is found exactly, and only their own sum is rounded. So
    with n terms and u = 2⁻⁵³, high + low is within (2nu)² of those magnitudes, barring underflow.
    """
    result = np.empty((3, starts.shape[0] - 1))
    cdef double[:, ::1] out = result
    cdef double high, low, size, term, total, taken
    cdef Py_ssize_t line, k
    with nogil:
        for line in range(starts.shape[0] - 1):
            high = low = size = 0
            for k in range(starts[line], starts[line + 1]):
                term = entries[k] * vector[places[k]]
                total = high + term
                taken = total - high
                low += (high - (total - taken)) + (term - taken) + fma(entries[k], vector[places[k]], -term)
                high, size = total, size + fabs(term)
            out[0, line], out[1, line], out[2, line] = high, low, size
    return result
