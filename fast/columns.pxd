cdef class Columns:
    cdef readonly int height, width
    cdef readonly object indptr, indices, data
    cdef const int* start
    cdef const int* row
    cdef const double* value
