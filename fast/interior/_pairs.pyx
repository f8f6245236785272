"""Loops over the complementary pairs of the self-dual embedding.

A point or a direction is one row of a store, laid out as [p, τ | q, κ | x | y], and is known by that row's
number. Row 0 is the current point. Pair k < `lower` is the lower bound of column k, and pair
`lower` + k the upper bound of column k.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from deferlp.fast.columns cimport Columns, Sum, sum_of_terms
from deferlp.fast.interior.scales cimport Weighing, rough_exp, rough_log, weigh_lines
from deferlp.fast.lanes cimport MOST_LANES, Block, block_of, larger, smaller
from deferlp.fast.team cimport MOST_PIECES, Team, pieces_for, share_of

import numpy as np

cdef extern from "machine.h":
    """
    KERNEL static void deferlp_trial_values(void *, const double *, Py_ssize_t, int, double *);
    KERNEL static double deferlp_tally(const double *, int, double *, double *);
    KERNEL static void deferlp_add(void *, int, int), deferlp_scan(void *, int, int);
    KERNEL static void deferlp_update(void *, int, int), deferlp_weigh(void *, int, int);
    KERNEL static void deferlp_box(void *, int, int), deferlp_eliminate(void *, int, int);
    KERNEL static void deferlp_leverage(void *, int, int), deferlp_recover(void *, int, int);
    """

cdef enum:
    CHUNK = 256  # pairs of a trial point that are held at once, in the first-level cache
    TERMS = 6  # directions in a step: three coefficients, and three of a correction


@cython.final
cdef class Store:
    """The point and the directions."""

    cdef readonly object vectors
    cdef readonly int pairs
    cdef int lower, upper, width, height
    cdef Py_ssize_t length
    cdef double* point
    cdef Team team

    def __init__(self, int rows, int lower, int upper, int width, int height, Team team):
        self.team = team
        self.lower, self.upper, self.width, self.height = lower, upper, width, height
        self.pairs = lower + upper + 1
        self.length = 2 * self.pairs + width + height
        self.vectors = np.empty((rows, self.length))  # Rows that a method never fills take no memory.
        cdef double[:, ::1] vectors = self.vectors
        self.point = &vectors[0, 0]

    cdef inline double* at(self, int row) noexcept nogil:
        return self.point + row * self.length

    def add(self, int target, double weight, int source):
        """Add a multiple of one row to another."""
        cdef Addition task = Addition(self.at(target), self.at(source), weight, self.length, pieces_for(self.length // 4))
        with nogil:
            self.team.run(add_piece, &task, task.pieces)


cdef struct Addition:
    double* target
    const double* source
    double weight
    Py_ssize_t count
    int pieces


cdef void add_piece "deferlp_add"(void* shared, int piece, int thread) noexcept nogil:
    cdef Addition task = (<Addition*> shared)[0]
    cdef Py_ssize_t k
    for k in range(share_of(task.count, piece, task.pieces), share_of(task.count, piece + 1, task.pieces)):
        task.target[k] += task.weight * task.source[k]


include "trial.pxi"
include "equations.pxi"
include "directions.pxi"
include "roots.pxi"
include "search_wide.pxi"
include "search_euclidean.pxi"
