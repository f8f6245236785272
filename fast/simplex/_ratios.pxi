# Harris's ratio test: of the variables that block before any passes its bound by its tolerance, the one with
# the largest pivot.

cdef double POOR_PIVOT = 1e-4  # as a share of the largest entry: the inverse can grow by its reciprocal


cdef struct Blocker:
    int name
    double speed, room, tolerance


cdef struct RatioTest:
    # A variable whose pivot would be poor may pass its bound by `leeway` more, if that avoids the pivot.
    Blocker* blockers
    int count
    double reach, min_pivot, leeway, fastest
    double limit  # the longest step that the last choice allowed
    double horizon  # a longer step is too long, whichever pivots turn out to be poor


cdef inline RatioTest new_test(Blocker* space, double reach, double min_pivot, double leeway) noexcept nogil:
    return RatioTest(space, 0, reach, min_pivot, leeway, 0, reach, reach)


cdef inline void offer(
    RatioTest* test, int name, double speed, double room, const double* tolerance
) noexcept nogil:
    test.fastest = max(test.fastest, speed)
    if room <= test.horizon * speed and speed > test.min_pivot and room < INFINITY:
        room = max(room, 0)
        test.blockers[test.count] = Blocker(name, speed, room, tolerance[0] / 2)
        test.horizon = min(test.horizon, (room + tolerance[0] / 2 + test.leeway) / speed)
        test.count += 1


cdef inline int choose(RatioTest* test) noexcept nogil:
    """The blocker that stops the step within the reach, or -1."""
    cdef int k, best = -1
    cdef double limit = test.reach, poor = POOR_PIVOT * test.fastest, largest = 0, room
    cdef const Blocker* blocker
    for k in range(test.count):
        blocker = &test.blockers[k]
        room = blocker.room + blocker.tolerance + (test.leeway if blocker.speed < poor else 0)
        limit = min(limit, room / blocker.speed)
    for k in range(test.count if limit < test.reach else 0):
        blocker = &test.blockers[k]
        if blocker.speed > largest and blocker.room / blocker.speed <= limit:
            best, largest = k, blocker.speed
    test.limit = limit
    return best


cdef inline int chosen_name(RatioTest* test) noexcept nogil:
    cdef int best = choose(test)
    return -1 if best < 0 else test.blockers[best].name
