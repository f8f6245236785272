# Memory for the sparse kernels.

cimport cython
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset


cdef class Owner:
    """An object whose fixed-size arrays are freed with it."""

    cdef void** last  # each block begins with the address of the one before

    def __dealloc__(self):
        cdef void** block
        while self.last != NULL:
            block, self.last = self.last, <void**> self.last[0]
            free(block)

    cdef void* zeroed(self, Py_ssize_t count, Py_ssize_t size) except NULL:
        cdef void** block = <void**> calloc(16 + (count + 1) * size, 1)
        if block == NULL:
            raise MemoryError()
        block[0], self.last = self.last, block
        return <char*> block + 16

    cdef int* ints(self, Py_ssize_t count) except NULL:
        return <int*> self.zeroed(count, sizeof(int))

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*> self.zeroed(count, sizeof(double))


cdef void* resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size + 1)
    if block == NULL:
        with gil:
            raise MemoryError()
    return block


@cython.final
cdef class Lines(Owner):
    """The rows or columns of a sparse matrix, in one pool. A line that outgrows its room moves to the end."""

    cdef Py_ssize_t* start
    cdef Py_ssize_t* end
    cdef Py_ssize_t* limit
    cdef int* index
    cdef double* value
    cdef Py_ssize_t used, capacity

    def __init__(self, int lines):
        self.start = <Py_ssize_t*> self.zeroed(lines, sizeof(Py_ssize_t))
        self.end = <Py_ssize_t*> self.zeroed(lines, sizeof(Py_ssize_t))
        self.limit = <Py_ssize_t*> self.zeroed(lines, sizeof(Py_ssize_t))

    def __dealloc__(self):
        free(self.index)
        free(self.value)

    cdef inline int length(self, int line) noexcept nogil:
        return <int> (self.end[line] - self.start[line])

    cdef int reserve(self, Py_ssize_t entries) except -1 nogil:
        if entries >= self.capacity:
            self.index = <int*> resized(self.index, 2 * (entries + 1) * sizeof(int))
            self.value = <double*> resized(self.value, 2 * (entries + 1) * sizeof(double))
            self.capacity = 2 * (entries + 1)
        return 0

    cdef inline int open(self, int line, Py_ssize_t room) except -1 nogil:
        """Begin the line anew, with room for so many entries."""
        if self.used + room >= self.capacity:
            self.reserve(self.used + room)
        self.start[line] = self.end[line] = self.used
        self.used += room
        self.limit[line] = self.used
        return 0

    cdef int widen(self, int line) except -1 nogil:
        cdef Py_ssize_t old = self.start[line], count = self.length(line)
        self.open(line, 2 * count + 4)
        memcpy(self.index + self.start[line], self.index + old, count * sizeof(int))
        memcpy(self.value + self.start[line], self.value + old, count * sizeof(double))
        self.end[line] += count
        return 0

    cdef inline int append(self, int line, int index, double value) except -1 nogil:
        if self.end[line] == self.limit[line]:
            self.widen(line)
        self.index[self.end[line]] = index
        self.value[self.end[line]] = value
        self.end[line] += 1
        return 0

    cdef inline Py_ssize_t find(self, int line, int index) noexcept nogil:
        """The place of an entry that is known to exist."""
        cdef Py_ssize_t at = self.start[line]
        while self.index[at] != index:
            at += 1
        return at

    cdef inline double remove(self, int line, Py_ssize_t at) noexcept nogil:
        """Take out the entry at a place, which the line's last entry then fills."""
        cdef double value = self.value[at]
        self.end[line] -= 1
        self.index[at] = self.index[self.end[line]]
        self.value[at] = self.value[self.end[line]]
        return value

    cdef inline int fill(self, int line, const int* index, const double* value, int count) except -1 nogil:
        """Begin the line anew, as a copy of so many entries."""
        cdef Py_ssize_t at, start = self.used
        self.open(line, count)
        for at in range(count):
            self.index[start + at], self.value[start + at] = index[at], value[at]
        self.end[line] += count
        return 0

    cdef int load(self, const int[::1] starts, const int[::1] indices, const double[::1] values) except -1:
        """Become a copy of a matrix in compressed form."""
        cdef int line
        self.used = 0
        self.reserve(indices.shape[0])
        for line in range(starts.shape[0] - 1):
            self.fill(line, &indices[starts[line]], &values[starts[line]], starts[line + 1] - starts[line])
        return 0

    cdef int transpose(self, Lines source, int source_lines, int lines) except -1 nogil:
        """Become the transpose of `source`."""
        cdef Py_ssize_t* end = self.end
        cdef const int* index = source.index
        cdef int line
        cdef Py_ssize_t at, place, total = 0
        memset(end, 0, lines * sizeof(Py_ssize_t))
        for line in range(source_lines):
            for at in range(source.start[line], source.end[line]):
                end[index[at]] += 1
        for line in range(lines):
            place, total = total, total + end[line]
            self.start[line], end[line], self.limit[line] = place, place, total
        self.reserve(total)
        self.used = total
        for line in range(source_lines):
            for at in range(source.start[line], source.end[line]):
                place = end[index[at]]
                self.index[place], self.value[place], end[index[at]] = line, source.value[at], place + 1
        return 0

    cdef void renumber(self, int lines, const int* new_index) noexcept nogil:
        """Rename every index, and drop the entries whose new index is negative."""
        cdef int line
        cdef Py_ssize_t at
        for line in range(lines):
            for at in range(self.end[line] - 1, self.start[line] - 1, -1):
                self.index[at] = new_index[self.index[at]]
                if self.index[at] < 0:
                    self.remove(line, at)


@cython.final
cdef class Buckets(Owner):
    """Lines filed by their length, in doubly linked lists that end in -1. An empty line is not filed."""

    cdef int* first
    cdef int* next
    cdef int* previous
    cdef int* length
    cdef int lines, longest, filed
    cdef Py_ssize_t entries

    def __init__(self, int lines, int longest):
        self.lines, self.longest = lines, longest
        self.first = self.ints(longest + 1)
        self.next, self.previous, self.length = self.ints(lines), self.ints(lines), self.ints(lines)

    cdef void clear(self) noexcept nogil:
        memset(self.first, -1, (self.longest + 1) * sizeof(int))
        memset(self.length, 0, self.lines * sizeof(int))
        self.filed = self.entries = 0

    cdef void file(self, int line, int length) noexcept nogil:
        cdef int old = self.length[line]
        if old > 0:
            if self.previous[line] < 0:
                self.first[old] = self.next[line]
            else:
                self.next[self.previous[line]] = self.next[line]
            if self.next[line] >= 0:
                self.previous[self.next[line]] = self.previous[line]
        if length > 0:
            self.previous[line], self.next[line] = -1, self.first[length]
            if self.first[length] >= 0:
                self.previous[self.first[length]] = line
            self.first[length] = line
        self.length[line] = length
        self.filed += (length > 0) - (old > 0)
        self.entries += length - old
