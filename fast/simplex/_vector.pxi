# Triangular solves, at a cost that follows the nonzeros of the result.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int lowest_bit(unsigned __int64 w) {
        unsigned long i; _BitScanForward64(&i, w); return i; }
    static inline int highest_bit(unsigned __int64 w) {
        unsigned long i; _BitScanReverse64(&i, w); return i; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    """
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil

cdef double NEGLIGIBLE = 1e-14  # an entry of a solution below this is rounding error


cdef inline uint64_t bit(int i) noexcept nogil:
    return (<uint64_t> 1) << (i & 63)


@cython.final
cdef class Vector(Owner):
    """A dense array, with a bit for each entry that may be nonzero. A sweep adds what it meets to `index`.

    Once `work` has passed `patience`, the bits are ignored: looking at every entry costs less than marking.
    """

    cdef double* value
    cdef uint64_t* marks
    cdef int* index
    cdef int words, count
    cdef Py_ssize_t work, patience
    cdef double dense_work

    def __init__(self, int size):
        self.words, self.patience = (size >> 6) + 1, size // 2
        self.value, self.index = self.doubles(size), self.ints(size)
        self.marks = <uint64_t*> self.zeroed(self.words, sizeof(uint64_t))

    cdef void drop_listed(self) noexcept nogil:
        cdef int k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        self.count = 0

    cdef void clear(self) noexcept nogil:
        """Zero a vector whose nonzeros are all listed."""
        self.drop_listed()
        memset(self.marks, 0, self.words * sizeof(uint64_t))
        self.work, self.dense_work = 0, 0

    cdef inline void set(self, int i, double value) noexcept nogil:
        self.value[i] = value
        self.marks[i >> 6] |= bit(i)

    cdef inline void substitute(
        self, Lines triangle, const double* scale, int i, bint marking
    ) noexcept nogil:
        """Finish an entry, and subtract its line from the others."""
        cdef double* target = self.value
        cdef uint64_t* marks = self.marks
        cdef const int* index = triangle.index
        cdef const double* value = triangle.value
        cdef double multiple = target[i] if scale == NULL else target[i] * scale[i]
        cdef Py_ssize_t at, start, end
        cdef int j
        if not fabs(multiple) > NEGLIGIBLE:
            target[i] = 0
            return
        target[i], self.index[self.count] = multiple, i
        start, end = triangle.start[i], triangle.end[i]
        self.count += 1
        self.work += 4 + end - start
        for at in range(start, end):
            j = index[at]
            target[j] -= multiple * value[at]
            if marking:
                marks[j >> 6] |= bit(j)

    cdef void forward(self, Lines triangle, const double* scale, int begin, int end) noexcept nogil:
        """Substitute the entries from `begin` up to `end`, whose lines lead to later ones."""
        cdef const uint64_t* marks = self.marks
        cdef const double* value = self.value
        cdef int i = begin, word, last_word = end >> 6
        cdef uint64_t found
        while i < end and self.work <= self.patience:
            word = i >> 6
            found = marks[word] & ~(bit(i) - 1)
            while found == 0 and word < last_word:
                word += 1
                found = marks[word]
            i = 64 * word + lowest_bit(found) if found != 0 else end
            if i < end:
                self.substitute(triangle, scale, i, True)
                i += 1
        for i in range(i, end):
            if value[i] != 0:
                self.substitute(triangle, scale, i, False)

    cdef void backward(self, Lines triangle, const double* scale, int begin, int end) noexcept nogil:
        """The same from `end` down, where lines lead to earlier entries."""
        cdef const uint64_t* marks = self.marks
        cdef const double* value = self.value
        cdef int i = end - 1, word, first_word = begin >> 6
        cdef uint64_t found
        while i >= begin and self.work <= self.patience:
            word = i >> 6
            found = marks[word] & (2 * bit(i) - 1)
            while found == 0 and word > first_word:
                word -= 1
                found = marks[word]
            i = 64 * word + highest_bit(found) if found != 0 else -1
            if i >= begin:
                self.substitute(triangle, scale, i, True)
                i -= 1
        for i in range(i, begin - 1, -1):
            if value[i] != 0:
                self.substitute(triangle, scale, i, False)


@cython.final
cdef class Packed(Owner):
    """The listed entries of a vector, kept while it changes."""

    cdef double* value
    cdef int* index
    cdef int count

    def __init__(self, int size):
        self.value, self.index = self.doubles(size), self.ints(size)

    cdef void copy(self, Vector vector) noexcept nogil:
        cdef int k
        self.count = vector.count
        for k in range(vector.count):
            self.index[k], self.value[k] = vector.index[k], vector.value[vector.index[k]]
