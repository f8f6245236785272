cimport cython


@cython.final
cdef class Table:
    cdef object records
    cdef char* start
    cdef Py_ssize_t count, capacity, record_size

    cdef int grow(self, Py_ssize_t capacity) except -1
    cdef object filled(self)

    cdef inline void* added(self) except NULL:
        """A new record to fill. Pointers to earlier ones hold only if the table was not full."""
        if self.count == self.capacity:
            self.grow(2 * self.capacity)
        self.count += 1
        return self.start + (self.count - 1) * self.record_size
