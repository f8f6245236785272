# The long step of the dual simplex method. A variable with two bounds need not stop the step: it can flip to
# its other bound, as long as the flips together leave some of the leaving variable's violation.

cdef double SMALLER_PIVOT = 0.1  # a longer step is taken only if its pivot is this share of the best one's
cdef int PASSES = 10  # over the row, at most, in looking for a longer step


cdef class Flipping(Pushing):
    cdef Watchlist watched
    cdef int* flips
    cdef int flip_count

    def __init__(self, matrix, int max_candidates):
        super().__init__(matrix, max_candidates)
        self.flips, self.watched = self.ints(self.size), Watchlist(self.size)

    cdef inline double other_bound(self, int variable, double sign) noexcept nogil:
        return self.upper[variable] if sign * self.row.value[variable] > 0 else self.lower[variable]

    cdef inline double mended(self, int variable, double sign) noexcept nogil:
        """How much of the violation a flip takes away."""
        return fabs(self.row.value[variable] * (self.other_bound(variable, sign) - self.x[variable]))

    cdef int lengthen(self, int entering, double sign, double violation, double min_pivot) noexcept nogil:
        """The variable that enters once others have flipped, given the one that blocks first."""
        cdef RatioTest test = new_test(self.blockers, INFINITY, min_pivot, 0)
        cdef Py_ssize_t effort = PASSES * (<Py_ssize_t> self.row.count + 100)
        cdef int k, j, best, passed = 0, kept
        cdef double largest = 0, horizon, fall
        self.flip_count = 0
        if not self.mended(entering, sign) < violation:
            return entering
        for k in range(self.row.count):
            j, horizon = self.row.index[k], test.horizon
            fall = sign * self.row.value[j]
            if self.x[j] != self.other_bound(j, sign):
                offer(&test, j, fabs(fall), self.reduced[j] * copysign(1, fall), &self.dual_tolerance[j])
                if self.mended(j, sign) < violation:
                    test.horizon = horizon
        while test.count > 0 and violation > 0 and effort > 0:
            best = choose(&test)
            if best < 0:
                break
            largest = max(largest, test.blockers[best].speed)
            if passed > 0 and test.blockers[best].speed >= SMALLER_PIVOT * min(largest, 1):
                entering, self.flip_count = test.blockers[best].name, passed
            kept, effort = 0, effort - test.count
            for k in range(test.count):
                if test.blockers[k].room / test.blockers[k].speed <= test.limit:
                    self.flips[passed] = test.blockers[k].name
                    violation -= self.mended(test.blockers[k].name, sign)
                    passed += 1
                else:
                    test.blockers[kept] = test.blockers[k]
                    kept += 1
            test.count = kept
        return entering

    cdef void flip(self, double sign) noexcept nogil:
        """Move the variables that the step passes, and let the basic ones follow."""
        cdef int k, j
        for k in range(self.flip_count):
            j = self.flips[k]
            self.add_to_spare(j, self.other_bound(j, sign) - self.x[j])
            self.x[j] = self.other_bound(j, sign)
        if self.flip_count > 0:
            self.follow_spare()

    cdef void add_to_spare(self, int variable, double change) noexcept nogil:
        cdef int step
        cdef Py_ssize_t at
        for at in range(self.columns.start[variable], self.columns.end[variable]):
            step = self.lu.row_step[self.columns.index[at]]
            self.spare.set(step, self.spare.value[step] + change * self.columns.value[at])

    cdef void follow_spare(self) noexcept nogil:
        """Let the basic variables make up for the changes that were added."""
        cdef int k, step
        self.inverse.solve(self.spare)
        for k in range(self.spare.count):
            step = self.spare.index[k]
            self.x[self.basic[step]] -= self.spare.value[step]
            self.watched.add(self.basic[step])
        self.spare.clear()
