from libc.stdint cimport int32_t, uint32_t, uint64_t


cdef struct Slot:
    uint32_t code
    int32_t word


cdef struct Span:
    uint32_t start
    int32_t size


cdef class Words:
    cdef bytes text
    cdef const char* letters
    cdef Span* spans
    cdef int32_t count
    cdef Slot* slots
    cdef size_t capacity
    cdef uint64_t seed

    cdef int grow(self, size_t capacity) except -1
    cdef int32_t number(self, const char* start, int32_t size) except -1
    cdef str spell(self, int32_t word)


cdef inline bint is_blank(char letter) noexcept:
    return <unsigned char>letter <= 32


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"
