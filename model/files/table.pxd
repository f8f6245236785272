cimport cython
from libc.string cimport memcpy


@cython.final
cdef class Table:
    cdef object records
    cdef char* start
    cdef Py_ssize_t count, capacity, record_size

    cdef int grow(self, Py_ssize_t capacity) except -1
    cdef object filled(self)

    cdef inline void* room_for(self, Py_ssize_t more) except NULL:
        """Where the next records go. Pointers to earlier ones may no longer hold."""
        if self.count + more > self.capacity:
            self.grow(2 * self.capacity + more)
        return self.start + self.count * self.record_size

    cdef inline int append(self, const void* record) except -1:
        memcpy(self.room_for(1), record, self.record_size)
        self.count += 1
        return 0
