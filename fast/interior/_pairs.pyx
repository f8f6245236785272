"""Loops over the complementary pairs of the self-dual embedding.

A point or a direction is one row of a store, laid out as [p, τ | q, κ | x | y], and is known by that row's
number. Row 0 is the current point. Pair k < `lower` is the lower bound of column k, and pair
`lower` + k the upper bound of column k.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from deferlp.fast.lanes cimport FourLanes, Lanes, OneLane, larger, smaller

import numpy as np

cdef extern from "machine.h":
    """
    KERNEL static void deferlp_add_multiple(double *, double, const double *, Py_ssize_t);
    KERNEL static void deferlp_trial_values(void *, const double *, Py_ssize_t, int, double *);
    KERNEL static double deferlp_tally(const double *, int, double *, double *);
    """

cdef enum:
    CHUNK = 256  # pairs of a trial point that are held at once, in the first-level cache
    TERMS = 6  # directions in a step: three coefficients, and three of a correction


cdef class Store:
    """The point and the directions."""

    cdef readonly object vectors
    cdef readonly int pairs
    cdef int lower, upper, width, height
    cdef Py_ssize_t length
    cdef double* point

    def __init__(self, int rows, int lower, int upper, int width, int height):
        self.lower, self.upper, self.width, self.height = lower, upper, width, height
        self.pairs = lower + upper + 1
        self.length = 2 * self.pairs + width + height
        self.vectors = np.zeros((rows, self.length))
        cdef double[:, ::1] vectors = self.vectors
        self.point = &vectors[0, 0]

    cdef inline double* at(self, int row) noexcept nogil:
        return self.point + row * self.length

    def add(self, int target, double weight, int source):
        """Add a multiple of one row to another."""
        add_multiple(self.at(target), weight, self.at(source), self.length)


cdef void add_multiple "deferlp_add_multiple"(
    double* target, double weight, const double* source, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        target[k] += weight * source[k]


include "trial.pxi"
include "newton.pxi"
include "roots.pxi"
include "search_wide.pxi"
include "search_euclidean.pxi"
