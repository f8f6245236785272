# A basis of M x = 0, M = [A -I], and the operations of which pushes and simplex steps are made.

cdef double AGREEMENT = 1e-7  # a pivot found by its row and by its column may differ by this share
cdef double ROUGH_AGREEMENT = 1e-3  # the same on fresh factors, where the only remedy is another pivot


@cython.final
cdef class Watchlist(Owner):
    """The variables that may violate a condition, so that pricing need not look at the others."""

    cdef int* member
    cdef char* listed
    cdef int size, count

    def __init__(self, int size):
        self.size, self.member, self.listed = size, self.ints(size), <char*> self.zeroed(size, 1)

    cdef inline void add(self, int variable) noexcept nogil:
        if not self.listed[variable]:
            self.listed[variable], self.member[self.count] = True, variable
            self.count += 1

    cdef inline void drop(self, int place) noexcept nogil:
        self.count -= 1
        self.listed[self.member[place]] = False
        self.member[place] = self.member[self.count]


cdef class Tableau(Owner):
    """A nonbasic variable may lie anywhere between its bounds, and a basic one may have a reduced cost."""

    cdef readonly double[::1] x, reduced, cost, lower, upper, primal_tolerance, dual_tolerance, weight
    cdef readonly int[::1] basic, position
    cdef readonly long pivots
    cdef int height, size
    cdef Lines columns, rows
    cdef Elimination lu
    cdef Inverse inverse
    cdef Vector column, row, inverse_row, spare
    cdef int* chosen

    def __init__(self, matrix, int max_candidates):
        self.height, self.size = matrix.shape
        self.columns, self.rows = Lines(self.size), Lines(self.height)
        self.columns.load(matrix.indptr, matrix.indices, matrix.data)
        self.rows.transpose(self.columns, self.size, self.height)
        self.x, self.reduced, self.cost, self.lower, self.upper = np.zeros((5, self.size))
        self.primal_tolerance, self.dual_tolerance, self.weight = np.ones((3, self.size))
        self.basic, self.position = np.zeros(self.height, np.int32), np.zeros(self.size, np.int32)
        self.lu = Elimination(self.height, max_candidates)
        self.inverse, self.chosen = Inverse(self.lu), self.ints(max_candidates)
        self.column, self.row = Vector(self.height), Vector(self.size)
        self.inverse_row, self.spare = Vector(self.height), Vector(self.height)

    @property
    def updates(self):
        return self.inverse.updates

    def factor(self, const int[::1] candidates, double floor):
        cdef int k, count = <int> min(candidates.shape[0], self.lu.short_columns.lines)
        for k in range(count):
            self.chosen[k] = candidates[k]
        with nogil:
            self.factor_chosen(count, floor)
            while self.lu.rank < self.height:
                self.complete_with_slacks()
                self.factor_chosen(self.height, min(floor, NEGLIGIBLE))
            self.position[:] = -1
            for k in range(self.height):
                self.position[self.basic[k]] = k
            self.inverse.restart(self.lu.work + 20 * self.lu.given.used + 5 * (self.columns.used + self.size))

    cdef int factor_chosen(self, int count, double floor) except -1 nogil:
        cdef int k
        cdef Py_ssize_t at
        self.lu.given.used = 0
        for k in range(count):
            self.lu.given.open(k, self.columns.length(self.chosen[k]))
            for at in range(self.columns.start[self.chosen[k]], self.columns.end[self.chosen[k]]):
                self.lu.given.append(k, self.columns.index[at], self.columns.value[at])
        self.lu.factor(count, floor)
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

    def solve(self, const double[::1] by_row):
        cdef int k
        cdef double[::1] by_position = np.empty(self.height)
        with nogil:
            for k in range(self.height):
                self.spare.set(k, by_row[self.lu.row_of[k]])
            self.inverse.solve(self.spare)
            for k in range(self.height):
                by_position[k] = self.spare.value[k]
            self.spare.clear()
        return by_position.base

    def solve_transposed(self, const double[::1] by_position):
        cdef int k
        cdef double[::1] by_row = np.empty(self.height)
        with nogil:
            for k in range(self.height):
                self.spare.set(k, by_position[k])
            self.inverse.solve_transposed(self.spare)
            for k in range(self.height):
                by_row[self.lu.row_of[k]] = self.spare.value[k]
            self.spare.clear()
        return by_row.base

    cdef void compute_column(self, int variable) noexcept nogil:
        """column = B⁻¹ M[:, variable]"""
        cdef Py_ssize_t at
        self.column.clear()
        for at in range(self.columns.start[variable], self.columns.end[variable]):
            self.column.set(self.lu.row_step[self.columns.index[at]], self.columns.value[at])
        self.inverse.solve(self.column)

    cdef void compute_row(self, int position) noexcept nogil:
        """inverse_row = B⁻¹[position], and row = inverse_row M on the nonbasic variables."""
        cdef int k, step, kept = 0
        self.inverse_row.clear()
        self.inverse_row.set(position, 1)
        self.inverse.solve_transposed(self.inverse_row)
        self.row.clear()
        for k in range(self.inverse_row.count):
            step = self.inverse_row.index[k]
            self.row.subtract(-self.inverse_row.value[step], self.rows, self.lu.row_of[step])
        self.row.gather()
        for k in range(self.row.count):
            if self.position[self.row.index[k]] < 0:
                self.row.index[kept] = self.row.index[k]
                kept += 1
            else:
                self.row.value[self.row.index[k]] = 0
        self.row.count = kept

    cdef bint pivots_agree(self, int position, int entering) noexcept nogil:
        cdef double share = AGREEMENT if self.inverse.updates > 0 else ROUGH_AGREEMENT
        cdef double pivot = self.column.value[position]
        return fabs(pivot - self.row.value[entering]) < share * fabs(pivot)

    cdef inline double primal_room(self, int variable, double fall) noexcept nogil:
        """How far a variable is from the bound that it approaches."""
        if fall > 0:
            return self.x[variable] - self.lower[variable]
        return self.upper[variable] - self.x[variable]

    cdef inline double dual_room(self, int variable, double fall) noexcept nogil:
        """How far a reduced cost is from the sign that the variable's value forbids."""
        if fall > 0:
            return self.reduced[variable] if self.x[variable] < self.upper[variable] else INFINITY
        return -self.reduced[variable] if self.x[variable] > self.lower[variable] else INFINITY

    cdef int blocking_position(self, double sign, double reach, double min_pivot) noexcept nogil:
        """The basic variable that stops the column's variable within `reach`, or -1.

        Harris's rule: of those that block before any bound is passed by its tolerance, the largest pivot.
        """
        cdef int k, i, best = -1
        cdef double fall, room, limit = reach, largest = min_pivot
        for k in range(self.column.count):
            i = self.column.index[k]
            fall = sign * self.column.value[i]
            if fabs(fall) > min_pivot:
                room = max(self.primal_room(self.basic[i], fall), 0)
                room += self.primal_tolerance[self.basic[i]] / 2
                if room < limit * fabs(fall):
                    limit = room / fabs(fall)
        if limit == reach:
            return -1
        for k in range(self.column.count):
            i = self.column.index[k]
            fall = sign * self.column.value[i]
            if fabs(fall) > largest and self.primal_room(self.basic[i], fall) / fabs(fall) <= limit:
                best, largest = i, fabs(fall)
        return best

    cdef int blocking_variable(self, double sign, double reach, double min_pivot) noexcept nogil:
        """The same for the duals: the nonbasic variable that stops reduced -= t sign row for t < `reach`."""
        cdef int k, j, best = -1
        cdef double fall, room, limit = reach, largest = min_pivot
        for k in range(self.row.count):
            j = self.row.index[k]
            fall = sign * self.row.value[j]
            if fabs(fall) > min_pivot:
                room = max(self.dual_room(j, fall), 0) + self.dual_tolerance[j] / 2
                if room < limit * fabs(fall):
                    limit = room / fabs(fall)
        if limit == reach:
            return -1
        for k in range(self.row.count):
            j = self.row.index[k]
            fall = sign * self.row.value[j]
            if fabs(fall) > largest and self.dual_room(j, fall) / fabs(fall) <= limit:
                best, largest = j, fabs(fall)
        return best

    cdef void move_primal(self, int variable, double step) noexcept nogil:
        """Add `step` to the column's variable, and let the basic ones follow."""
        cdef int k
        self.x[variable] += step
        for k in range(self.column.count):
            self.x[self.basic[self.column.index[k]]] -= step * self.column.value[self.column.index[k]]

    cdef void move_dual(self, int variable, double step) noexcept nogil:
        """Subtract `step` from the reduced cost of the row's variable, and let the nonbasic ones follow."""
        cdef int k
        self.reduced[variable] -= step
        for k in range(self.row.count):
            self.reduced[self.row.index[k]] -= step * self.row.value[self.row.index[k]]

    cdef double move_until_blocked(self, int entering, double sign, int position) noexcept nogil:
        """Bring the blocking variable to its bound, or the bound to it if it is past. Returns the step."""
        cdef int leaving = self.basic[position]
        cdef double fall = sign * self.column.value[position]
        cdef double* bound = &self.lower[leaving] if fall > 0 else &self.upper[leaving]
        cdef double step = max(self.primal_room(leaving, fall), 0) / fabs(fall)
        if step > 0:
            self.move_primal(entering, sign * step)
            self.x[leaving] = bound[0]
        elif self.lower[leaving] == self.upper[leaving]:
            self.lower[leaving] = self.upper[leaving] = self.x[leaving]
        else:
            bound[0] = self.x[leaving]
        return step

    cdef double move_dual_until_blocked(self, int leaving, double sign, int entering) noexcept nogil:
        """Bring the blocking reduced cost to zero, by shifting its cost if it is past. Returns the step."""
        cdef double step = max(self.reduced[entering] / (sign * self.row.value[entering]), 0)
        if step > 0:
            self.move_dual(leaving, sign * step)
        else:
            self.cost[entering] -= self.reduced[entering]
        self.reduced[entering] = 0
        return step

    cdef int exchange(self, int position, int entering) except -1 nogil:
        self.inverse.update(position, self.column)
        self.position[self.basic[position]] = -1
        self.basic[position], self.position[entering] = entering, position
        self.pivots += 1
        return 0
