"""The errors of a point against a problem's bounds, in one pass over its matrix."""

from libc.math cimport INFINITY, fabs, isinf

from deferlp.fast.columns cimport Columns
from deferlp.fast.lanes cimport larger, smaller

import numpy as np


cdef struct Thresholds:
    double rounding, negligible, far


cdef struct Errors:
    double primal, dual  # the worst relative violation of a bound, and of a sign
    double gap, spread, uncertainty  # sums of multiplier × slack


def point_errors(problem, const double[:] x, const double[:] y, double rounding, double negligible, double far):
    """x moved inside its bounds, y with its signs, and c − Aᵀy; the `Errors` of the rows and of the columns;
    and the worst hidden violation.

    That is the miss of a row beside its bound alone, or of a reduced cost's sign beside its cost. The share
    `rounding` of the terms counts as missed.
    """
    cdef Columns matrix = problem.columns
    cdef const double[::1] cost = problem.cost, col_lower = problem.col_lower, col_upper = problem.col_upper
    cdef const double[::1] row_lower = problem.row_lower, row_upper = problem.row_upper
    if x.shape[0] != matrix.width or y.shape[0] != matrix.height:
        raise ValueError("the point and the problem differ in size")
    vectors = np.empty(matrix.width), np.empty(matrix.height), np.empty(matrix.width)
    cdef double[::1] inside = vectors[0], duals = vectors[1], reduced_costs = vectors[2]
    cdef double[:, ::1] rows = np.zeros((matrix.height, 2))
    cdef Thresholds limits = Thresholds(rounding, negligible, far)
    cdef Errors of_rows = Errors(0, 0, 0, 0, 0), of_columns = of_rows
    cdef double hidden = 0, value, total, size, term, nearest, wrong, z
    cdef Py_ssize_t i, j, k
    with nogil:
        for i in range(matrix.height):
            duals[i] = y[i] if (row_lower[i] > -INFINITY if y[i] > 0 else row_upper[i] < INFINITY) else 0
        for j in range(matrix.width):
            value, total, size = smaller(col_upper[j], larger(col_lower[j], x[j])), 0, 0
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                term = matrix.value[k] * duals[i]
                total += term
                size += fabs(term)
                term = matrix.value[k] * value
                rows[i, 0] += term
                rows[i, 1] += fabs(term)
            z, size = cost[j] - total, size + fabs(cost[j])
            inside[j], reduced_costs[j] = value, z
            add_errors(&of_columns, value, fabs(value), z, size, col_lower[j], col_upper[j], limits)
            wrong = fabs(z) if isinf(col_lower[j] if z > 0 else col_upper[j]) else 0
            hidden = larger((wrong + rounding * size) / (1 + fabs(cost[j]) + (fabs(z) - wrong)), hidden)
        for i in range(matrix.height):
            value, size = rows[i, 0], rows[i, 1]
            add_errors(&of_rows, value, size, duals[i], fabs(duals[i]), row_lower[i], row_upper[i], limits)
            nearest = smaller(larger(value, row_lower[i]), row_upper[i])
            hidden = larger((fabs(value - nearest) + rounding * size) / (1 + fabs(nearest)), hidden)
    return vectors, of_rows, of_columns, hidden


cdef inline void add_errors(
    Errors* errors, double value, double value_size, double multiplier, double multiplier_size,
    double lower, double upper, Thresholds limits,
) noexcept nogil:
    """A multiplier leans on the lower bound if it is positive, and on the upper one if not.

    It counts as a violation, and leans on zero, if that bound is infinite, or if the bound is farther than zero
    and the multiplier's relative size `negligible`. `gap` is a share of the duality gap. `spread` takes each
    term's magnitude, less the share `rounding` of what cancels in it. `uncertainty` adds that share instead, and
    neglects a multiplier only beside a bound beyond `far`.
    """
    cdef double bound = lower if multiplier > 0 else upper, share = fabs(multiplier) / (1 + multiplier_size)
    errors.primal = larger(larger(lower - value, value - upper) / (1 + value_size), errors.primal)
    if isinf(bound) or (share <= limits.negligible and fabs(value) < fabs(value - bound)):
        if fabs(bound) < limits.far:
            errors.uncertainty += fabs(multiplier * bound)
        bound, errors.dual = 0, larger(share, errors.dual)
    cdef double term = multiplier * (value - bound)
    cdef double noise = limits.rounding * (fabs(multiplier) * value_size + multiplier_size * fabs(value))
    errors.gap += term
    errors.spread += larger(fabs(term) - noise, 0)
    errors.uncertainty += fabs(term) + noise
