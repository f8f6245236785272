# Triangular solves, at a cost that follows the nonzeros of the result.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int lowest_bit(unsigned __int64 w) {
        unsigned long i; _BitScanForward64(&i, w); return i; }
    static inline int highest_bit(unsigned __int64 w) {
        unsigned long i; _BitScanReverse64(&i, w); return i; }
    #define prefetch(address) ((void) 0)
    #else
    #define prefetch(address) __builtin_prefetch(address)
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    """
    void prefetch(const void* address) noexcept nogil
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil

cdef double NEGLIGIBLE = 1e-14  # an entry of a solution below this is rounding error
cdef int CACHED_STEPS = 4000  # larger factors outgrow the near caches, so a line is fetched when it is marked


cdef enum:
    ZONE_WORDS = 32  # words of marks that are skipped together
    ZONE_BITS = 11


cdef inline uint64_t bit(int i) noexcept nogil:
    return (<uint64_t> 1) << (i & 63)


cdef struct Sweep:
    # A vector and a triangle, copied to where the compiler can keep them in registers.
    double* target
    uint64_t* marks
    int* zones
    int* listed
    const Py_ssize_t* start
    const Py_ssize_t* end
    const int* index
    const double* value
    const double* scale
    Py_ssize_t count, work
    bint looks_ahead


cdef inline void substitute(Sweep* s, int i, bint marking) noexcept nogil:
    """Finish an entry, and subtract its line from the others."""
    cdef double multiple = s.target[i] if s.scale == NULL else s.target[i] * s.scale[i]
    cdef Py_ssize_t at, start = s.start[i], end = s.end[i]
    cdef int j
    if not fabs(multiple) > NEGLIGIBLE:
        s.target[i] = 0
        return
    s.target[i], s.listed[s.count] = multiple, i
    s.count += 1
    s.work += 4 + end - start
    for at in range(start, end):
        j = s.index[at]
        s.target[j] -= multiple * s.value[at]
        if marking:
            s.marks[j >> 6] |= bit(j)
            s.zones[j >> ZONE_BITS] = True
            if s.looks_ahead:
                prefetch(s.index + s.start[j])
                prefetch(s.value + s.start[j])
                prefetch(s.end + j)


@cython.final
cdef class Vector(Owner):
    """A dense array, with a bit for each entry that may be nonzero. A sweep adds what it meets to `index`.

    Once `work` has passed `patience`, the bits are ignored: looking at every entry costs less than marking.
    """

    cdef double* value
    cdef uint64_t* marks
    cdef int* zones  # whether each run of words has a bit set
    cdef int* index
    cdef int size, zone_count, count
    cdef Py_ssize_t work, patience
    cdef double dense_work

    def __init__(self, int size):
        self.size, self.zone_count, self.patience = size, (size >> ZONE_BITS) + 1, size // 4
        self.value, self.index, self.zones = self.doubles(size), self.ints(size), self.ints(self.zone_count)
        self.marks = <uint64_t*> self.zeroed(self.zone_count * ZONE_WORDS, sizeof(uint64_t))

    cdef void drop_listed(self) noexcept nogil:
        cdef int k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        self.count = 0

    cdef void clear(self) noexcept nogil:
        """Zero a vector whose nonzeros are all listed."""
        cdef int zone
        self.drop_listed()
        for zone in range(self.zone_count):
            if self.zones[zone]:
                memset(self.marks + zone * ZONE_WORDS, 0, ZONE_WORDS * sizeof(uint64_t))
                self.zones[zone] = False
        self.work, self.dense_work = 0, 0

    cdef double squared_norm(self) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.count):
            total += self.value[self.index[k]] * self.value[self.index[k]]
        return total

    cdef inline void mark(self, int i) noexcept nogil:
        self.marks[i >> 6] |= bit(i)
        self.zones[i >> ZONE_BITS] = True

    cdef inline void set(self, int i, double value) noexcept nogil:
        self.value[i] = value
        self.mark(i)

    cdef inline Sweep sweep(self, Lines triangle, const double* scale) noexcept nogil:
        return Sweep(
            self.value, self.marks, self.zones, self.index, triangle.start, triangle.end, triangle.index,
            triangle.value, scale, self.count, self.work, self.size > CACHED_STEPS,
        )

    cdef void forward(self, Lines triangle, const double* scale, int begin, int end) noexcept nogil:
        """Substitute the entries from `begin` up to `end`, whose lines lead to later ones."""
        cdef Sweep s = self.sweep(triangle, scale)
        cdef int i = begin, word, last_word = end >> 6
        cdef uint64_t found
        while i < end and s.work <= self.patience:
            word = i >> 6
            found = s.marks[word] & ~(bit(i) - 1)
            while found == 0 and word < last_word:
                word = word + 1 if s.zones[word // ZONE_WORDS] else (word | (ZONE_WORDS - 1)) + 1
                found = s.marks[word] if word <= last_word else 0
            i = 64 * word + lowest_bit(found) if found != 0 else end
            if i < end:
                substitute(&s, i, True)
                i += 1
        for i in range(i, end):
            if s.target[i] != 0:
                substitute(&s, i, False)
        self.count, self.work = <int> s.count, s.work

    cdef void backward(self, Lines triangle, const double* scale, int begin, int end) noexcept nogil:
        """The same from `end` down, where lines lead to earlier entries."""
        cdef Sweep s = self.sweep(triangle, scale)
        cdef int i = end - 1, word, first_word = begin >> 6
        cdef uint64_t found
        while i >= begin and s.work <= self.patience:
            word = i >> 6
            found = s.marks[word] & (2 * bit(i) - 1)
            while found == 0 and word > first_word:
                word = word - 1 if s.zones[word // ZONE_WORDS] else (word & ~(ZONE_WORDS - 1)) - 1
                found = s.marks[word] if word >= first_word else 0
            i = 64 * word + highest_bit(found) if found != 0 else -1
            if i >= begin:
                substitute(&s, i, True)
                i -= 1
        for i in range(i, begin - 1, -1):
            if s.target[i] != 0:
                substitute(&s, i, False)
        self.count, self.work = <int> s.count, s.work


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
