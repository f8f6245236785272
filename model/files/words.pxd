cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t

cdef enum:
    BATCH = 128  # Words whose waits for memory overlap


cdef struct Slot:
    uint32_t code
    int32_t word


cdef struct Span:
    uint32_t start
    int32_t size


cdef struct Request:
    Span span
    uint32_t code
    int32_t* answer


@cython.final
cdef class Words:
    cdef bytes text
    cdef const char* letters
    cdef const char* end
    cdef int32_t count
    cdef uint64_t seed
    cdef size_t capacity
    cdef Span* spans
    cdef Slot* slots
    cdef object span_memory, slot_memory
    cdef int32_t[256] by_letter  # The words of one letter, such as signs, which are a third of some files
    cdef Request[BATCH] requests
    cdef int waiting

    cdef int grow(self, size_t capacity) except -1
    cdef int request(self, const char* start, int32_t size, int32_t* answer) except -1
    cdef int answer_all(self) except -1
    cdef int32_t find(self, Span span, uint32_t code) except -1
    cdef int32_t number(self, const char* start, int32_t size) except -1
    cdef str spell(self, int32_t word)


cdef inline bint is_blank(char letter) noexcept:
    return <unsigned char>letter <= 32


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"
