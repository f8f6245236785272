# A block of right-hand sides is stored row by row, one or four to a row. A loop written for `Lanes` is
# compiled for both widths, so that its inner loop has a constant length.

ctypedef struct OneLane:
    double lane[1]

ctypedef struct FourLanes:
    double lane[4]

ctypedef fused Lanes:
    OneLane
    FourLanes


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b
