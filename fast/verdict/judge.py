"""Measures points and rays on the user's own problem: unscaled, and row by row."""

import math
from typing import NamedTuple

import numpy as np

from deferlp.fast.columns import products
from deferlp.fast.problem import FAR_BOUND, Floats, Problem
from deferlp.fast.verdict._errors import bound_errors
from deferlp.model.result import Residuals

ROUNDING = 2.0**-50
"""What a sum cannot resolve, as a share of the size of its terms."""

NEGLIGIBLE = 1e-13
"""A multiplier this small is rounding noise, which a bound of 1e10 must not magnify into a gap."""

LEAST_GAIN = 1e-11
"""A ray's gain must be this share of its terms, or rounding the data could have made it."""

MOST_CLEANINGS = 30


class Point(NamedTuple):
    x: Floats
    row_duals: Floats
    reduced_costs: Floats
    objective: float
    residuals: Residuals

    @property
    def error(self) -> float:
        """The largest residual; infinite if there is a NaN."""
        return math.inf if math.isnan(sum(self.residuals) + self.objective) else max(self.residuals)


class Ray(NamedTuple):
    values: Floats
    error: float
    """The worst violation of a sign, relative to its own terms, or to the gain if that is less."""


class Judge:
    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance, self.matrix = problem, tolerance, problem.columns
        self.dual_lower = np.where(problem.row_upper < np.inf, -np.inf, 0.0)
        self.dual_upper = np.where(problem.row_lower > -np.inf, np.inf, 0.0)

    def multiply(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A·x beside |A|·|x|, and Aᵀ·y beside |A|ᵀ·|y|."""
        rows, columns = np.empty((len(y), 2)), np.empty((len(x), 2))
        products(self.matrix, x, y, rows, columns)
        return rows, columns

    def origin(self) -> Point:
        """The point to return when there is no iterate."""
        return self.point(np.zeros(self.matrix.width), np.zeros(self.matrix.height))

    def point(self, x: Floats, y: Floats) -> Point:
        """The point, with x moved inside its bounds and y given its signs, and its errors."""
        problem = self.problem
        x = np.minimum(np.maximum(x, problem.col_lower), problem.col_upper)
        y = np.minimum(np.maximum(y, self.dual_lower), self.dual_upper)
        rows, columns = self.multiply(x, y)
        z, z_sizes = problem.cost - columns[:, 0], np.abs(problem.cost) + columns[:, 1]
        of_rows = bound_errors(
            rows[:, 0], rows[:, 1], y, np.abs(y), problem.row_lower, problem.row_upper, ROUNDING, NEGLIGIBLE
        )
        of_columns = bound_errors(
            x, np.abs(x), z, z_sizes, problem.col_lower, problem.col_upper, ROUNDING, NEGLIGIBLE
        )
        objective = float(problem.cost @ x) + problem.offset
        # Terms of either sign could hide each other in the gap, so their magnitudes count too.
        gap = max(abs(of_rows[2] + of_columns[2]), of_rows[3] + of_columns[3]) / (1 + abs(objective))
        residuals = Residuals(of_rows[0], of_columns[1], gap)
        return Point(x, y, z, objective, residuals)

    def infeasibility(self, y: Floats) -> Ray:
        """y as Farkas multipliers, once the noise that spoils a column's sign is removed."""
        problem = self.problem
        y = np.clip(y, self.dual_lower, self.dual_upper)
        for _ in range(MOST_CLEANINGS):
            _, columns = self.multiply(np.zeros(self.matrix.width), y)
            z, sizes = -columns[:, 0], columns[:, 1]
            bounds = np.where(z > 0, problem.col_lower, problem.col_upper)
            bounds[(np.abs(bounds) >= FAR_BOUND) & (np.abs(z) <= NEGLIGIBLE * sizes)] = np.inf
            wrong = np.where(np.isinf(bounds), np.abs(z), 0)
            spoilt = wrong > self.tolerance * sizes
            if not spoilt.any():
                break
            y[self.multiply(spoilt.astype(float), y)[0][:, 1] > 0] = 0
        bounds[np.isinf(bounds)] = 0
        sides = np.where(y > 0, problem.row_lower, np.where(y < 0, problem.row_upper, 0))
        gain, terms = y @ sides + z @ bounds, np.abs(y) @ np.abs(sides) + np.abs(z) @ np.abs(bounds)
        return ray_of(y, wrong, sizes, float(gain), float(terms))

    def unboundedness(self, x: Floats) -> Ray:
        """x as an improving direction, once the noise that spoils a row's sign is removed."""
        problem = self.problem
        x = np.where(np.isinf(np.where(x > 0, problem.col_upper, problem.col_lower)), x, 0)
        for _ in range(MOST_CLEANINGS):
            rows, _ = self.multiply(x, np.zeros(self.matrix.height))
            change, sizes = rows[:, 0], rows[:, 1]
            wrong = np.where(
                np.isinf(np.where(change > 0, problem.row_upper, problem.row_lower)), 0, np.abs(change)
            )
            spoilt = wrong > self.tolerance * sizes
            if not spoilt.any():
                break
            x[self.multiply(x, spoilt.astype(float))[1][:, 1] > 0] = 0
        return ray_of(x, wrong, sizes, -float(problem.cost @ x), float(np.abs(problem.cost) @ np.abs(x)))


def ray_of(values: Floats, wrong: Floats, sizes: Floats, gain: float, terms: float) -> Ray:
    if not gain > LEAST_GAIN * terms or not values.any():
        return Ray(values, math.inf)
    violated = wrong > 0
    error = np.max(wrong[violated] / np.minimum(sizes[violated], gain), initial=0)
    return Ray(values / np.abs(values).max(), float(error))
