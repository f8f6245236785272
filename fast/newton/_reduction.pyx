"""The Newton system with most columns eliminated. Its unknowns are the rows, then the kept columns."""

cimport cython
from libc.math cimport fabs
from scipy.linalg.cython_blas cimport dgemm

from deferlp.fast.columns cimport Columns
from deferlp.fast.lanes cimport MOST_LANES, Block, block_of, larger
from deferlp.fast.team cimport MOST_PIECES, Team, pieces_for, share_of

import numpy as np

cdef extern from "machine.h":
    """
    KERNEL static void deferlp_reduce(void *, int, int);
    KERNEL static void deferlp_expand_columns(void *, int, int);
    KERNEL static void deferlp_check_rows(void *, int, int);
    """

cdef enum:
    # A column's role, if it is not kept. That of a kept one is its unknown.
    SPARSE = -1
    DENSE = -2


include "pattern.pxi"
include "assembly.pxi"
include "gram.pxi"
include "substitution.pxi"


cdef roles_of(int height, int width, kept, dense):
    roles = np.full(width, SPARSE, np.int32)
    roles[dense], roles[kept] = DENSE, np.arange(height, height + len(kept))
    return roles


@cython.final
cdef class Reduction:
    """Assembles the reduced system in pivot order, and carries right-hand sides to it and back.

    A block for the whole system has a row for each column of the matrix, then one for each of its rows.
    """

    cdef readonly object indptr, values
    """Of the lower triangle, which has the diagonal first in each column."""
    cdef object indices
    cdef readonly object theta
    """Θ for the eliminated columns, and zero for the kept ones."""
    cdef Columns columns, rows
    cdef Team team
    cdef const int[::1] kept, dense_rows
    cdef int[::1] role, position, dense_place
    cdef int[::1] pair_start, partner, place, diagonal_place  # each row's later neighbours, and their values
    cdef double[::1] folded, kept_theta, value_view
    cdef double[:, ::1] work

    def __init__(self, Columns columns, kept, dense, dense_rows, order, pattern, Team team):
        cdef int size = len(order)
        self.columns, self.rows, self.kept, self.team = columns, columns.transpose, kept, team
        self.role, self.dense_rows = roles_of(columns.height, columns.width, kept, dense), dense_rows
        position, dense_place = np.empty(size, np.int32), np.full(columns.height, -1, np.int32)
        position[order], dense_place[dense_rows] = np.arange(size), np.arange(len(dense_rows))
        self.position, self.dense_place = position, dense_place
        self.folded = self.theta = np.empty(columns.width)
        self.kept_theta, self.work = np.empty(len(kept)), np.zeros((team.size, columns.height))
        self.indptr = np.zeros(size + 1, np.int32)
        lower_triangle(self, pattern[0], pattern[1])

    def take_indices(self):
        """The lower triangle's rows, which are not kept."""
        indices, self.indices = self.indices, None
        return indices

    def invert(self, diagonal, softness, double stiffness, double free_stiffness):
        """Θ = 1/max(D, stiffness·softness), with the other stiffness where D is zero."""
        cdef Inversion task = Inversion(
            block_of(diagonal).data, block_of(softness).data, &self.folded[0], stiffness, free_stiffness,
            self.columns.width, pieces_for(self.columns.width),
        )
        cdef Py_ssize_t k
        with nogil:
            self.team.run(invert_piece, &task, task.pieces)
            for k in range(self.kept.shape[0]):
                self.kept_theta[k], self.folded[self.kept[k]] = self.folded[self.kept[k]], 0

    def assemble(self, softness, double stiffness, gram, double shift):
        """The lower triangle of [[A_E Θ A_Eᵀ + δ, A_K], [A_Kᵀ, −1/Θ]], for eliminated E and kept K.

        δ is the rows' `softness` times `stiffness`, and `gram` the dense columns' part. The diagonal grows by
        the share `shift` of what it would be with every column eliminated.
        """
        cdef Assembly task = Assembly(<void*> self, block_of(softness).data, block_of(gram).data, stiffness, shift)
        with nogil:
            self.team.run(assemble_piece, &task, self.rows.pieces)

    def reduce(self, rhs, reduced):
        """Eliminate from the right-hand sides (f, g): the rows get g + A_E Θ f, and the kept columns f."""
        cdef Substitution task
        cdef Block sides = block_of(rhs)
        task.reduction, task.lanes, task.rhs, task.reduced = <void*> self, sides.lanes, sides.data, block_of(reduced).data
        with nogil:
            self.team.run(reduce_piece, &task, self.rows.pieces)

    def expand(self, diagonal, weights, reduced, rhs, solution, rest):
        """Recover (Δx, Δy) from the reduced solution. Unless `rest` is None, leave its residual there.

        That residual is of the system with the unregularised `diagonal`, and `rest` may be `rhs`. Returns its
        largest weighted entry among the columns, and among the rows, or zeros without `rest`.
        """
        cdef Substitution task
        cdef Block sides = block_of(rhs)
        cdef double of_columns = 0, of_rows = 0
        cdef int piece
        task.reduction, task.lanes, task.rhs, task.reduced = <void*> self, sides.lanes, sides.data, block_of(reduced).data
        task.solution, task.rest = block_of(solution).data, NULL
        if rest is not None:
            task.diagonal, task.weights, task.rest = block_of(diagonal).data, block_of(weights).data, block_of(rest).data
        with nogil:
            self.team.run(expand_rows_piece, &task, pieces_for(self.columns.height))
            self.team.run(expand_columns_piece, &task, self.columns.pieces)
            for piece in range(self.columns.pieces):
                of_columns = larger(task.worst[piece], of_columns)
            if task.rest:
                self.team.run(check_rows_piece, &task, self.rows.pieces)
                for piece in range(self.rows.pieces):
                    of_rows = larger(task.worst[piece], of_rows)
        return of_columns, of_rows


include "blocks.pxi"
