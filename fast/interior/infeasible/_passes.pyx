"""The passes of the infeasible frame over its vectors.

The point and each direction are one row of a store, laid out as [p | x | q | y], so that each step length
moves one half. Pair k < `lower` is the lower bound of column k, and pair `lower` + k its upper bound.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from deferlp.fast.columns cimport Columns, Sum, sum_of_terms
from deferlp.fast.interior.scales cimport Weighing, rough_exp, rough_log, weigh_lines
from deferlp.fast.lanes cimport larger, smaller
from deferlp.fast.team cimport MOST_PIECES, Team, pieces_for, share_of

import numpy as np

cdef extern from "machine.h" nogil:
    """
    KERNEL static void deferlp_add(void *, int, int), deferlp_move(void *, int, int);
    KERNEL static void deferlp_update(void *, int, int), deferlp_weigh(void *, int, int);
    KERNEL static void deferlp_box(void *, int, int), deferlp_eliminate(void *, int, int);
    KERNEL static void deferlp_recover(void *, int, int);
    KERNEL static void deferlp_gram(void *, int, int), deferlp_scan(void *, int, int);
    """
    ctypedef struct quad:
        pass
    quad spread(double)
    quad load(const double *)
    quad plus(quad, quad)
    quad times(quad, quad)
    double lane(quad, int)

cpdef enum:
    POINT, AFFINE, CENTRING, CORRECTION, ROWS

cdef enum:
    CHUNK = 256  # products of a trial point that are held at once, in the first-level cache


cdef struct Layout:
    Py_ssize_t lower, upper, width, height, pairs
    Py_ssize_t dual, length  # where the dual half begins and ends
    double* row[<int> ROWS]


cdef struct Step:
    # To point + length·(affine + σ·centring + weight·correction), with each half's own length.
    Layout at
    int pieces
    double primal, dual, sigma, weight


@cython.final
cdef class Store:
    """The point and the directions."""

    cdef readonly object vectors
    cdef Layout at
    cdef Team team

    def __init__(self, int lower, int upper, int width, int height, Team team):
        cdef int row, pairs = lower + upper
        self.team, self.vectors = team, np.zeros((ROWS, 2 * pairs + width + height))
        cdef double[:, ::1] vectors = self.vectors
        self.at.lower, self.at.upper, self.at.width, self.at.height = lower, upper, width, height
        self.at.pairs, self.at.dual, self.at.length = pairs, pairs + width, vectors.shape[1]
        for row in range(ROWS):
            self.at.row[row] = &vectors[row, 0]

    cdef Step step(self, double primal, double dual, double sigma, double weight) noexcept nogil:
        cdef Step step
        step.at, step.pieces = self.at, pieces_for(self.at.pairs)
        step.primal, step.dual, step.sigma, step.weight = primal, dual, sigma, weight
        return step

    def absorb(self, double weight):
        """Add a multiple of the correction to the affine direction."""
        cdef Step step = self.step(0, 0, 0, weight)
        with nogil:
            self.team.run(add_piece, &step, step.pieces)

    def move(self, double primal, double dual, double sigma):
        cdef Step step = self.step(primal, dual, sigma, 0)
        with nogil:
            self.team.run(move_piece, &step, step.pieces)


cdef inline double moved(const Step* step, double length, Py_ssize_t place, bint corrected) noexcept nogil:
    """One entry of the trial point. Every caller sums in this order, so all see the same point."""
    cdef double affine = step.at.row[<int> AFFINE][place]
    if corrected:
        affine += step.weight * step.at.row[<int> CORRECTION][place]
    return step.at.row[<int> POINT][place] + length * (affine + step.sigma * step.at.row[<int> CENTRING][place])


cdef void add_piece "deferlp_add"(void* shared, int piece, int thread) noexcept nogil:
    cdef Step step = (<Step*> shared)[0]
    cdef Py_ssize_t k
    for k in range(share_of(step.at.length, piece, step.pieces), share_of(step.at.length, piece + 1, step.pieces)):
        step.at.row[<int> AFFINE][k] += step.weight * step.at.row[<int> CORRECTION][k]


cdef void move_piece "deferlp_move"(void* shared, int piece, int thread) noexcept nogil:
    cdef Step step = (<Step*> shared)[0]
    cdef Py_ssize_t k, first = share_of(step.at.length, piece, step.pieces)
    cdef Py_ssize_t end = share_of(step.at.length, piece + 1, step.pieces)
    for k in range(first, min(end, step.at.dual)):
        step.at.row[<int> POINT][k] = moved(&step, step.primal, k, False)
    for k in range(max(first, step.at.dual), end):
        step.at.row[<int> POINT][k] = moved(&step, step.dual, k, False)


include "equations.pxi"
include "directions.pxi"
include "search.pxi"
