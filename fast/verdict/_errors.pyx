"""The errors of a point against bounds."""

from libc.math cimport fabs, isinf

from deferlp.fast.lanes cimport larger, smaller


def bound_errors(
    const double[:] values, const double[:] value_sizes, const double[:] multipliers,
    const double[:] multiplier_sizes, const double[::1] lower, const double[::1] upper,
    double rounding, double negligible, double far,
):
    """The worst relative violation of a bound and of a sign, and three sums of multiplier × slack.

    A multiplier leans on the lower bound if it is positive, and on the upper one if not. It counts as a
    violation, and leans on zero, if that bound is infinite, or if the bound is farther than zero and the
    multiplier's relative size `negligible`. The first sum is this part's share of the duality gap. The second
    takes each term's magnitude, less the share `rounding` of what cancels in it. The third adds that share
    instead, and neglects a multiplier only beside a bound beyond `far`.
    """
    cdef double primal = 0, dual = 0, gap = 0, spread = 0, uncertainty = 0
    cdef double value, multiplier, bound, share, term, noise
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        value, multiplier = values[k], multipliers[k]
        primal = larger(larger(lower[k] - value, value - upper[k]) / (1 + value_sizes[k]), primal)
        bound = lower[k] if multiplier > 0 else upper[k]
        share = fabs(multiplier) / (1 + multiplier_sizes[k])
        if isinf(bound) or (share <= negligible and fabs(value) < fabs(value - bound)):
            if fabs(bound) < far:
                uncertainty += fabs(multiplier * bound)
            bound, dual = 0, larger(share, dual)
        term = multiplier * (value - bound)
        noise = rounding * (fabs(multiplier) * value_sizes[k] + multiplier_sizes[k] * fabs(value))
        gap += term
        spread += larger(fabs(term) - noise, 0)
        uncertainty += fabs(term) + noise
    return primal, dual, gap, spread, uncertainty


def hidden_violation(
    const double[:, ::1] rows, const double[::1] row_lower, const double[::1] row_upper,
    const double[::1] reduced_costs, const double[:] sizes, const double[::1] cost, const double[::1] col_lower,
    const double[::1] col_upper, double rounding,
):
    """The worst miss of a row beside its bound, and of a reduced cost's sign beside its cost.

    `rows` has each activity beside the size of its terms. The share `rounding` of the terms counts as missed.
    """
    cdef double worst = 0, nearest, wrong, z
    cdef Py_ssize_t k
    for k in range(rows.shape[0]):
        nearest = smaller(larger(rows[k, 0], row_lower[k]), row_upper[k])
        worst = larger((fabs(rows[k, 0] - nearest) + rounding * rows[k, 1]) / (1 + fabs(nearest)), worst)
    for k in range(cost.shape[0]):
        z = reduced_costs[k]
        wrong = fabs(z) if isinf(col_lower[k] if z > 0 else col_upper[k]) else 0
        worst = larger((wrong + rounding * sizes[k]) / (1 + fabs(cost[k]) + (fabs(z) - wrong)), worst)
    return worst
