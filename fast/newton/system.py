"""The Newton system in Δx and Δy, for a block of right-hand sides:

    ⎡ −D  Aᵀ ⎤ ⎡ Δx ⎤   ⎡ f ⎤
    ⎣  A  0  ⎦ ⎣ Δy ⎦ = ⎣ g ⎦        D ≥ 0 diagonal.

What is factorised is regularised, so free columns and dependent rows need no case of their own.
Refinement then answers to the system as it stands here.
"""

import sys

import numpy as np

from deferlp.fast.columns import Columns
from deferlp.fast.machine import require_memory
from deferlp.fast.newton._reduction import Reduction, inverse_diagonal
from deferlp.fast.newton.factor import Factor
from deferlp.fast.newton.formulation import Elimination
from deferlp.fast.newton.regularisation import Regularisation
from deferlp.fast.problem import Floats

DIAGONAL_SHIFT = 1e-15
"""The diagonal grows by this share of itself, and a pivot no larger than that is rounding noise."""

PIVOT_REPLACEMENT = 1e40
"""The multiple of its diagonal that such a pivot becomes, which takes its row out of this solve."""

PROJECTION_DELTA = 1e-10
"""Stands for the zero block in a projection, whose scaled matrix has entries near 1."""

MOST_REFINEMENTS = 6
REFINEMENT_MUST_LEAVE = 0.8
LONGEST_REFINEMENT = 1e3
"""A correction is magnified no more than this, or one that is noise would fill the null space."""

TINY = sys.float_info.min


class NewtonSystem:
    def __init__(self, matrix: Columns, elimination: Elimination, threads: int, deadline: float) -> None:
        kept, pattern, analysis, _ = self.elimination = elimination
        require_memory(analysis.nonzeros, analysis.memory)
        self.solves_per_factorisation = elimination.solves_per_factorisation(matrix)
        self.height, self.deadline = matrix.height, deadline
        self.reduction = reduction = Reduction(matrix, kept, analysis.order, pattern)
        signs = np.where(analysis.order < matrix.height, 1.0, -1.0)
        self.factor = Factor(analysis, reduction.indptr, reduction.indices, signs, threads)
        self.size = len(signs)
        self.values, self.scales = np.empty(len(reduction.indices)), np.empty(self.size)
        self.reduced = {lanes: np.zeros((2 * self.size, lanes)) for lanes in (1, 4)}
        self.diagonal, self.theta = np.empty((2, matrix.width))
        self.regularisation = Regularisation(has_kept_columns=len(kept) > 0)

    def factorise(self, diagonal: Floats, softness: Floats) -> None:
        of_bounded, of_free, of_rows = self.regularisation.stiffness()
        self.factorise_with(diagonal, softness, of_bounded, of_free, of_rows * softness[len(diagonal) :])

    def factorise_unweighted(self, diagonal: Floats) -> None:
        """For projections, where D is positive and a few digits are enough."""
        self.factorise_with(diagonal, diagonal, 0, 0, np.full(self.height, PROJECTION_DELTA))

    def factorise_with(
        self, diagonal: Floats, softness: Floats, of_bounded: float, of_free: float, delta: Floats
    ) -> None:
        self.diagonal, theta, scales = diagonal, self.theta, self.scales
        inverse_diagonal(diagonal, softness, of_bounded, of_free, theta)
        self.reduction.assemble(theta, delta, DIAGONAL_SHIFT, self.values, scales)
        self.factor.factorise(self.values, DIAGONAL_SHIFT * scales, PIVOT_REPLACEMENT * scales, self.deadline)

    def project(self, of_columns: Floats, of_rows: Floats) -> Floats:
        """One solve with the regularised system, for one right-hand side."""
        rhs = np.concatenate([of_columns, of_rows])[:, None]
        solution = np.empty_like(rhs)
        self.solve_regularised(rhs, np.zeros(len(rhs)), solution)
        return solution[:, 0]

    def solve(self, rhs: Floats, weights: Floats, solution: Floats) -> bool:
        """Refine until no weighted residual exceeds 1, and say whether that was reached. `rhs` is spent."""
        errors = self.solve_regularised(rhs, weights, solution)
        self.regularisation.observe(*errors)
        if max(errors) <= 1:
            return True
        residual, step = rhs.copy(), np.empty_like(rhs)
        if max(self.solve_regularised(rhs, weights, step)) <= 1:
            solution += step
            return True
        correction, error = self.accelerate(residual, step, rhs, weights, max(errors))
        solution += correction
        return error <= 1

    def solve_regularised(self, rhs: Floats, weights: Floats, solution: Floats) -> tuple[float, float]:
        """Leaves the residual in `rhs`, and returns its weighted size in each block of equations."""
        reduced = self.reduced[rhs.shape[1]]
        self.reduction.reduce(self.theta, rhs, reduced)
        self.factor.solve(reduced[: self.size])
        return self.reduction.expand(self.theta, self.diagonal, weights, reduced, rhs, solution)

    def accelerate(
        self, residual: Floats, step: Floats, rest: Floats, weights: Floats, error: float
    ) -> tuple[Floats, float]:
        """The correction by generalised conjugate residuals, when a plain `step` has left too large a `rest`.

        If the error will not fall, the system may have no solution, and the regularised one is left as it is.
        """
        scale, first_error = weights[:, None], error
        left, correction = residual * scale, np.zeros_like(step)
        history: list[tuple[Floats, Floats, Floats]] = []
        while True:
            image = left - rest * scale
            for old_step, old_image, old_square in history:
                overlap = dots(image, old_image) / old_square
                step -= overlap * old_step
                image -= overlap * old_image
            square = dots(image, image) + TINY
            length = (dots(image, left) / square).clip(-LONGEST_REFINEMENT, LONGEST_REFINEMENT)
            correction += length * step
            left -= length * image
            history.append((step, image, square))
            before, error = error, float(np.abs(left).max())
            stuck = len(history) > 1 and not error < REFINEMENT_MUST_LEAVE * before
            if error <= 1 or stuck or len(history) == MOST_REFINEMENTS:
                return correction if error < REFINEMENT_MUST_LEAVE * first_error else np.zeros_like(
                    step
                ), error
            step = np.empty_like(step)
            self.solve_regularised(np.divide(left, scale, out=rest), weights, step)


def dots(first: Floats, second: Floats) -> Floats:
    """The inner product of each column with its match."""
    products: Floats = np.einsum("ij,ij->j", first, second)
    return products
