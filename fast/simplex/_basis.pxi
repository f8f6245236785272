# A basis of M x = 0, M = [A -I]: choosing and factoring it, and its basic solution.


cdef class Basis(Owner):
    """A basic variable's position is its step in the factors."""

    cdef readonly double[::1] x, reduced, cost, lower, upper, primal_tolerance, dual_tolerance, weight
    cdef readonly int[::1] position
    cdef int height, size
    cdef Lines columns
    cdef Elimination lu
    cdef Inverse inverse
    cdef Vector spare
    cdef int* basic  # the variable at each position, or -1
    cdef int* chosen
    cdef double* by_row

    def __init__(self, matrix, int max_candidates):
        self.height, self.size = matrix.shape
        self.columns = Lines(self.size)
        self.columns.load(matrix.indptr, matrix.indices, matrix.data)
        self.x, self.reduced, self.cost, self.lower, self.upper = np.zeros((5, self.size))
        self.primal_tolerance, self.dual_tolerance, self.weight = np.ones((3, self.size))
        self.position = np.zeros(self.size, np.int32)
        self.inverse = Inverse(self.height, max_candidates)
        self.lu, self.spare = self.inverse.lu, Vector(self.inverse.capacity)
        self.basic, self.chosen = self.ints(self.inverse.capacity), self.ints(max_candidates)
        self.by_row = self.doubles(self.height)

    @property
    def updates(self):
        return self.inverse.updates()

    @property
    def is_worn(self):
        return self.inverse.is_worn()

    def factor(self, const int[::1] candidates, double floor, watch):
        cdef int k, count = <int> min(candidates.shape[0], self.lu.short_columns.lines)
        for k in range(count):
            self.chosen[k] = candidates[k]
        self.lu.watch = watch
        try:
            with nogil:
                self.factor_chosen(count, floor)
                while self.lu.rank < self.height:
                    self.complete_with_slacks()
                    self.factor_chosen(self.height, min(floor, NEGLIGIBLE))
        finally:
            self.lu.watch = None
        self.position[:] = -1
        for k in range(self.height):
            self.position[self.basic[k]] = k
        self.inverse.credit += 3 * (self.columns.used + self.size)

    cdef int factor_chosen(self, int count, double floor) except -1 nogil:
        cdef int k
        cdef Py_ssize_t at
        self.lu.given.used = 0
        for k in range(count):
            at = self.columns.start[self.chosen[k]]
            self.lu.given.fill(
                k, self.columns.index + at, self.columns.value + at, self.columns.length(self.chosen[k])
            )
        self.inverse.factor(count, floor)
        for k in range(self.lu.rank):
            self.basic[k] = self.chosen[self.lu.column_of[k]]
        return 0

    cdef void complete_with_slacks(self) noexcept nogil:
        cdef int k, count = self.lu.rank
        for k in range(count):
            self.chosen[k] = self.basic[k]
        for k in range(self.height):
            if self.lu.row_step[k] < 0:
                self.chosen[count] = self.size - self.height + k
                count += 1

    cdef inline double dot(self, int variable, const double* by_row) noexcept nogil:
        cdef Py_ssize_t at
        cdef double total = 0
        for at in range(self.columns.start[variable], self.columns.end[variable]):
            total += self.columns.value[at] * by_row[self.columns.index[at]]
        return total

    cdef void gather_by_row(self, Vector vector, double* by_row) noexcept nogil:
        cdef int k
        for k in range(self.height):
            by_row[self.lu.row_of[k]] = vector.value[k]

    cdef void add_solution(self, double sign, const double* by_row, double* by_variable) noexcept nogil:
        """by_variable[basic] += sign B⁻¹ by_row"""
        cdef int k
        for k in range(self.height):
            self.spare.set(k, by_row[self.lu.row_of[k]])
        self.inverse.solve(self.spare)
        for k in range(self.spare.count):
            by_variable[self.basic[self.spare.index[k]]] += sign * self.spare.value[self.spare.index[k]]
        self.spare.clear()

    cdef void add_transposed_solution(self, const double* by_variable, double* by_row) noexcept nogil:
        """by_row += B⁻ᵀ by_variable[basic]"""
        cdef int k
        for k in range(self.inverse.steps):
            if self.basic[k] >= 0:
                self.spare.set(k, by_variable[self.basic[k]])
        self.inverse.solve_transposed(self.spare)
        for k in range(self.spare.count):
            by_row[self.lu.row_of[self.spare.index[k]]] += self.spare.value[self.spare.index[k]]
        self.spare.clear()

    def solve(self, const double[::1] by_row):
        cdef double[::1] by_variable = np.zeros(self.size)
        with nogil:
            self.add_solution(1, &by_row[0], &by_variable[0])
        return by_variable.base

    def solve_transposed(self, const double[::1] by_variable):
        cdef double[::1] by_row = np.zeros(self.height)
        with nogil:
            self.add_transposed_solution(&by_variable[0], &by_row[0])
        return by_row.base

    cdef void multiply(self, const double* by_variable, bint magnitudes) noexcept nogil:
        """by_row = M by_variable, or the same sums without signs."""
        cdef int j
        cdef Py_ssize_t at
        cdef double term
        memset(self.by_row, 0, self.height * sizeof(double))
        for j in range(self.size):
            if by_variable[j] != 0:
                for at in range(self.columns.start[j], self.columns.end[j]):
                    term = self.columns.value[at] * by_variable[j]
                    self.by_row[self.columns.index[at]] += fabs(term) if magnitudes else term

    def price_with(self, const double[::1] duals):
        cdef int j
        with nogil:
            for j in range(self.size):
                self.reduced[j] = self.cost[j] - self.dot(j, &duals[0])

    def refresh(self, const double[::1] signs, double tolerance, double rounding):
        cdef double[:, ::1] duals = np.zeros((2, self.height + 1))
        cdef double[::1] noise = np.zeros(self.size + 1)
        with nogil:
            self.refresh_primal(&signs[0], &noise[0], tolerance, rounding)
            self.refresh_dual(&signs[0], &noise[0], &duals[0, 0], &duals[1, 0], tolerance, rounding)

    cdef void refresh_primal(
        self, const double* signs, double* noise, double tolerance, double rounding
    ) noexcept nogil:
        cdef int j, i
        for j in range(self.size):
            self.x[j] = min(max(self.x[j], self.lower[j]), self.upper[j]) if self.position[j] < 0 else 0
        for _ in range(2):
            self.multiply(&self.x[0], False)
            self.add_solution(-1, self.by_row, &self.x[0])
        self.multiply(&self.x[0], True)
        for i in range(self.height):
            self.by_row[i] *= signs[i]
        self.add_solution(1, self.by_row, noise)
        for j in range(self.size):
            self.primal_tolerance[j] = tolerance + rounding * (fabs(self.x[j]) + fabs(noise[j]))

    cdef void refresh_dual(
        self, const double* signs, double* sides, double* duals, double* noise,
        double tolerance, double rounding,
    ) noexcept nogil:
        cdef int j, k
        cdef Py_ssize_t at
        cdef double terms
        for _ in range(2):
            for j in range(self.size):
                if self.position[j] >= 0:
                    sides[j] = self.cost[j] - self.dot(j, duals)
            self.add_transposed_solution(sides, duals)
        k = 0
        for j in range(self.size):
            terms = fabs(self.cost[j])
            for at in range(self.columns.start[j], self.columns.end[j]):
                terms += fabs(self.columns.value[at] * duals[self.columns.index[at]])
            self.dual_tolerance[j] = tolerance + rounding * terms
            if self.position[j] >= 0:
                self.reduced[j], sides[j] = 0, signs[k] * terms
                k += 1
            else:
                self.reduced[j] = self.cost[j] - self.dot(j, duals)
        self.add_transposed_solution(sides, noise)
        for j in range(self.size):
            self.dual_tolerance[j] += rounding * fabs(self.dot(j, noise))
