# The embedding's Newton equations, to and from the system in Δx and Δy alone.

cdef class Equations:
    """The residuals at the current point, and the eliminations that depend on them.

    `residual` holds r_d for the columns and then r_p for the rows, and `size` the size of their terms.
    `diagonal` is each column's Σ q/p.
    """

    cdef Store store
    cdef readonly object diagonal
    cdef const double[::1] cost, rhs, bounds, units
    cdef double[::1] residual, size, bound_residual, curvature, reciprocal
    cdef double gap, tau_pivot

    def __init__(self, Store store, cost, rhs, bounds, units):
        """`units` is what 1 in the user's model has become, for each column's cost and each row."""
        self.store, self.cost, self.rhs, self.bounds, self.units = store, cost, rhs, bounds, units
        self.residual = np.zeros(store.width + store.height)
        self.size = np.zeros(store.width + store.height)
        self.curvature = self.diagonal = np.zeros(store.width)
        self.bound_residual = np.zeros(store.pairs - 1)
        self.reciprocal = np.zeros(store.pairs)

    def update(self, const double[:, ::1] rows, const double[:, ::1] columns):
        """Take the new point, given its `products` with the matrix.

        Returns μ (zero unless the point is positive), cᵀx, the dual objective, the worst relative primal
        and dual residuals, and the relative errors of the dual and the primal part as rays.
        """
        cdef Store store = self.store
        cdef int last = store.pairs - 1, i, j, k
        cdef const double* p = store.point
        cdef const double* q = p + store.pairs
        cdef const double* x = q + store.pairs
        cdef const double* y = x + store.width
        cdef double tau = p[last], gap = tau * q[last], least = smaller(tau, q[last]), sign, error
        cdef double objective = 0, dual_objective = 0, primal = 0, dual = 0
        cdef double largest_x = 0, largest_y = 0, primal_drift = 0, dual_drift = 0
        with nogil:
            for j in range(store.width):
                self.residual[j], self.curvature[j] = -columns[j, 0], 0
            for k in range(last):
                j, sign = (k, 1.0) if k < store.lower else (k - store.lower, -1.0)
                self.reciprocal[k] = 1 / p[k]
                self.curvature[j] += q[k] * self.reciprocal[k]
                self.residual[j] -= sign * q[k]
                error = self.bound_residual[k] = p[k] - sign * (x[j] - self.bounds[k] * tau)
                primal = larger(fabs(error) / (tau / self.units[j] + fabs(x[j]) + p[k]), primal)
                primal_drift = larger(-sign * x[j], primal_drift)
                dual_objective += sign * self.bounds[k] * q[k]
                gap += p[k] * q[k]
                least = smaller(smaller(p[k], q[k]), least)
            for j in range(store.width):
                dual_drift = larger(fabs(self.residual[j]), dual_drift)
                self.residual[j] += self.cost[j] * tau
                self.size[j] = tau * (self.units[j] + fabs(self.cost[j])) + columns[j, 1]
                dual = larger(fabs(self.residual[j]) / self.size[j], dual)
                objective += self.cost[j] * x[j]
                largest_x = larger(fabs(x[j]), largest_x)
            for i in range(store.height):
                j = store.width + i
                self.residual[j] = self.rhs[i] * tau - rows[i, 0]
                self.size[j] = tau * self.units[j] + rows[i, 1]
                primal = larger(fabs(self.residual[j]) / self.size[j], primal)
                primal_drift = larger(fabs(rows[i, 0]), primal_drift)
                dual_objective += self.rhs[i] * y[i]
                largest_y = larger(fabs(y[i]), largest_y)
        self.gap = gap
        return (
            gap / store.pairs if least > 0 else 0.0, objective, dual_objective, primal, dual,
            dual_drift / largest_y if largest_y > 0 else INFINITY,
            primal_drift / largest_x if largest_x > 0 else INFINITY,
        )

    def weigh(self, double of_terms, double of_gap, double rounding, double[::1] softness, double[::1] weights):
        """The scales on which the Newton system is regularised and refined.

        An equation's `softness` is the size of its terms over the size of its own x or y. Its weight is
        one over the residual that it may keep: the share `of_terms` of its terms, or less if that could
        move the gap by the share `of_gap`, but never less than the share `rounding`.
        """
        cdef Store store = self.store
        cdef const double* p = store.point
        cdef const double* unknown = p + 2 * store.pairs
        cdef double typical_x = rough_geometric_mean(p, store.pairs)
        cdef double typical_y = rough_geometric_mean(p + store.pairs, store.pairs), room = of_gap * self.gap, reach
        cdef Py_ssize_t j
        with nogil:
            for j in range(store.width + store.height):
                reach = fabs(unknown[j])
                softness[j] = self.size[j] / (reach + (typical_x if j < store.width else typical_y))
                if j < store.upper:
                    reach = larger(larger(p[j], p[store.lower + j]), reach)
                elif j < store.lower:
                    reach = larger(p[j], reach)
                weights[j] = larger(1 / (of_terms * self.size[j]), reach / room)
                weights[j] = smaller(weights[j], 1 / (rounding * self.size[j]))

    def aim_newton(self, double[:, ::1] targets):
        """h for the τ column, the affine direction and the centring direction: −2pq, −pq and μ."""
        cdef const double* p = self.store.point
        cdef const double* q = p + self.store.pairs
        cdef double mean = self.gap / self.store.pairs
        cdef int k
        for k in range(self.store.pairs):
            targets[k, 0], targets[k, 1], targets[k, 2] = -2 * p[k] * q[k], -p[k] * q[k], mean

    def aim_products(self, tuple step, double[:, ::1] targets):
        """h for each coefficient of −δp(σ)·δq(σ)."""
        cdef int pairs = self.store.pairs, k
        cdef const double* a = self.store.at(step[0])
        cdef const double* b = self.store.at(step[len(step) - 1])
        for k in range(pairs):
            targets[k, 0] = -a[k] * a[pairs + k]
        if len(step) > 1:
            for k in range(pairs):
                targets[k, 1] = -(a[k] * b[pairs + k] + b[k] * a[pairs + k])
                targets[k, 2] = -b[k] * b[pairs + k]

    def aim_box(self, tuple main, double alpha, double sigma, double low, double high, double[:, ::1] targets):
        """h that moves the trial point's products into [low, high], by no more than `high` downwards."""
        cdef Step step = step_of(self.store, main, ())
        cdef double weights[TERMS]
        cdef double* h = &targets[0, 0]
        cdef double total = 0
        cdef int first = 0, k
        weights_of(&step, alpha, 0, sigma, weights)
        with nogil:
            while first < step.pairs:
                first += trial_products(&step, weights, first, h + first, False)
            for k in range(step.pairs):
                h[k] = larger(smaller(larger(h[k], low), high) - h[k], -high)
                total += h[k]
            total /= step.pairs
            for k in range(step.pairs):
                h[k] -= total

    def eliminate(self, const double[:, ::1] targets, tuple shares, double[:, ::1] rhs):
        """The right-hand sides for Δx and Δy, given each direction's h and η."""
        cdef FourLanes eta = lanes_of(shares)
        with nogil:
            if rhs.shape[1] == 1:
                eliminate_lanes(self, <OneLane*> &targets[0, 0], eta.lane, <OneLane*> &rhs[0, 0])
            else:
                eliminate_lanes(self, <FourLanes*> &targets[0, 0], eta.lane, <FourLanes*> &rhs[0, 0])

    def recover(
        self, const double[:, ::1] targets, tuple shares, const double[:, ::1] solution, tuple rows, int tau_row
    ):
        """Complete each solution to a direction, in these rows of the store.

        The solves hold τ fixed. The one bound for `tau_row`, plus the point itself, is the direction that
        moves τ; the others get as much of it as the equation of κ asks for.
        """
        cdef FourLanes eta = lanes_of(shares), excess
        cdef Store store = self.store
        cdef double* directions[4]
        cdef double* tau_column = store.at(tau_row)
        cdef int count = len(rows), l
        for l in range(count):
            directions[l] = store.at(rows[l])
        with nogil:
            if solution.shape[1] == 1:
                recover_lanes(self, <OneLane*> &targets[0, 0], eta.lane, <OneLane*> &solution[0, 0], directions, excess.lane)
            else:
                recover_lanes(self, <FourLanes*> &targets[0, 0], eta.lane, <FourLanes*> &solution[0, 0], directions, excess.lane)
            for l in range(count):
                if directions[l] == tau_column:
                    add_multiple(tau_column, 1, store.point, store.length)
                    self.tau_pivot = -excess.lane[l]
                else:
                    add_multiple(directions[l], excess.lane[l] / self.tau_pivot, tau_column, store.length)


cdef void recover_lanes(
    Equations self, Lanes* h, const double* eta, Lanes* solution, double** directions, double* excess
) noexcept nogil:
    """Each `excess` is η·gap + Σh − (Δyᵀr_p + Δqᵀr_k − Δxᵀr_d), which the whole direction must make zero."""
    cdef int lanes = sizeof(Lanes) // sizeof(double), used = min(lanes, 3), l
    cdef Py_ssize_t pairs = self.store.pairs, last = pairs - 1, lower = self.store.lower, j, k
    cdef Py_ssize_t width = self.store.width, height = self.store.height
    cdef const double* q = self.store.point + pairs
    cdef const double* residual = &self.residual[0]
    cdef const double* bound_residual = &self.bound_residual[0]
    cdef const double* reciprocal = &self.reciprocal[0]
    cdef double* out[3]
    cdef Lanes share, total, here, target, dp, dq
    cdef double sign, error, dual, inverse
    for l in range(lanes):
        share.lane[l], total.lane[l] = eta[l], eta[l] * self.gap + h[last].lane[l]
    for l in range(used):
        out[l] = directions[l]
        out[l][last], out[l][pairs + last] = 0, h[last].lane[l] / self.store.point[last]
    for j in range(width + height):
        here, error = solution[j], residual[j] if j < width else -residual[j]
        for l in range(lanes):
            total.lane[l] += here.lane[l] * error
        for l in range(used):
            out[l][2 * pairs + j] = here.lane[l]
    for k in range(last):
        j, sign = (k, 1.0) if k < lower else (k - lower, -1.0)
        here, target, error, dual, inverse = solution[j], h[k], bound_residual[k], q[k], reciprocal[k]
        for l in range(lanes):
            dp.lane[l] = sign * here.lane[l] - share.lane[l] * error
            dq.lane[l] = (target.lane[l] - dual * dp.lane[l]) * inverse
            total.lane[l] += target.lane[l] - dq.lane[l] * error
        for l in range(used):
            out[l][k], out[l][pairs + k] = dp.lane[l], dq.lane[l]
    for l in range(lanes):
        excess[l] = total.lane[l]


cdef double rough_geometric_mean(const double* values, Py_ssize_t count) noexcept nogil:
    """To within 6%: the bits of a positive double, read as an integer, are nearly linear in its logarithm."""
    cdef int64_t bits, total = 0
    cdef double mean
    cdef Py_ssize_t k
    for k in range(count):
        memcpy(&bits, values + k, sizeof(double))
        total += bits >> 32
    bits = (total // count) << 32
    memcpy(&mean, &bits, sizeof(double))
    return mean


cdef FourLanes lanes_of(tuple values) except *:
    cdef FourLanes result
    cdef int l
    for l in range(4):
        result.lane[l] = values[l] if l < len(values) else 0
    return result


cdef void eliminate_lanes(Equations self, Lanes* h, const double* eta, Lanes* rhs) noexcept nogil:
    cdef int lanes = sizeof(Lanes) // sizeof(double), lower = self.store.lower, j, k, l
    cdef const double* q = self.store.point + self.store.pairs
    cdef Lanes share
    cdef double factor, shift
    for l in range(lanes):
        share.lane[l] = eta[l]
    for j in range(self.store.width + self.store.height):
        shift = self.residual[j]
        for l in range(lanes):
            rhs[j].lane[l] = share.lane[l] * shift
    for k in range(self.store.pairs - 1):
        j, factor = (k, self.reciprocal[k]) if k < lower else (k - lower, -self.reciprocal[k])
        shift = q[k] * self.bound_residual[k]
        for l in range(lanes):
            rhs[j].lane[l] -= factor * (h[k].lane[l] + share.lane[l] * shift)
