"""Records that a kernel appends one by one, and that NumPy then reads without a copy."""

cimport cython
from libc.string cimport memcpy

import numpy as np


@cython.final
cdef class Table:
    """NumPy owns the memory, because it asks for large pages, which are much quicker to touch first."""

    def __cinit__(self, layout, Py_ssize_t capacity=64):
        self.records = np.empty(0, dtype=layout)
        self.record_size = self.records.itemsize
        self.grow(capacity)

    cdef int grow(self, Py_ssize_t capacity) except -1:
        records = np.empty(capacity, dtype=self.records.dtype)
        cdef unsigned char[::1] memory = records.view(np.uint8)
        if self.count:
            memcpy(&memory[0], self.start, self.count * self.record_size)
        self.records, self.start, self.capacity = records, <char*>&memory[0], capacity
        return 0

    cdef object filled(self):
        return self.records[: self.count]
