# A block of right-hand sides is stored row by row, one or three to a row. An inline loop over `lanes` is
# called with a constant, and so compiled for each width.

cdef enum:
    MOST_LANES = 3


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b
