"""The errors of a point against bounds."""

from libc.math cimport fabs, isinf

from deferlp.fast.lanes cimport larger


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
