"""The distinct words of a text, numbered. A word becomes a Python string only when it is asked for."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t
from libc.string cimport memcmp, memcpy

import numpy as np

from deferlp.model.files.decimals cimport Decimal, read_decimal

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL


cdef inline uint32_t code_of(const char* start, int32_t size, uint64_t mixed) noexcept:
    cdef uint64_t piece
    while size >= 8:
        memcpy(&piece, start, 8)
        mixed = (mixed ^ piece) * GOLDEN
        mixed ^= mixed >> 29
        start, size = start + 8, size - 8
    piece = size
    while size:
        size -= 1
        piece = piece << 8 | <uint8_t>start[size]
    mixed = (mixed ^ piece) * GOLDEN
    return ((mixed ^ mixed >> 29) * GOLDEN) >> 32


@cython.final
cdef class Words:
    """A hash table from spans of the text to consecutive numbers. The empty word is number 0."""

    def __cinit__(self, bytes text not None):
        self.text, self.letters, self.count = text, text, 1
        self.seed = <uint64_t><Py_ssize_t>hash("seed")
        self.grow(1024)
        self.spans[0] = Span(0, 0)

    def __dealloc__(self):
        PyMem_Free(self.slots)
        PyMem_Free(self.spans)

    cdef int grow(self, size_t capacity) except -1:
        """Make room for half as many words as slots."""
        cdef Span* spans = <Span*>PyMem_Realloc(self.spans, capacity // 2 * sizeof(Span))
        if spans == NULL:
            raise MemoryError
        self.spans = spans
        cdef Slot* slots = <Slot*>PyMem_Calloc(capacity, sizeof(Slot))
        cdef size_t old, new
        if slots == NULL:
            raise MemoryError
        for old in range(self.capacity):
            if self.slots[old].word:
                new = self.slots[old].code & (capacity - 1)
                while slots[new].word:
                    new = (new + 1) & (capacity - 1)
                slots[new] = self.slots[old]
        PyMem_Free(self.slots)
        self.slots, self.capacity = slots, capacity
        return 0

    cdef int32_t number(self, const char* start, int32_t size) except -1:
        """The number of the word at this place in the text."""
        cdef uint32_t code = code_of(start, size, self.seed)
        cdef size_t place = code & (self.capacity - 1)
        cdef int32_t word
        while self.slots[place].word:
            word = self.slots[place].word
            if self.slots[place].code == code and self.spans[word].size == size:
                if memcmp(self.letters + self.spans[word].start, start, size) == 0:
                    return word
            place = (place + 1) & (self.capacity - 1)
        word = self.count
        self.slots[place], self.spans[word] = Slot(code, word), Span(start - self.letters, size)
        self.count += 1
        if 2 * <size_t>self.count == self.capacity:
            self.grow(2 * self.capacity)
        return word

    cdef str spell(self, int32_t word):
        if not 0 <= word < self.count:
            raise IndexError(word)
        return PyUnicode_DecodeUTF8(self.letters + self.spans[word].start, self.spans[word].size, NULL)

    def __len__(self):
        return self.count

    def __getitem__(self, int32_t word):
        return self.spell(word)

    def spell_all(self, chosen):
        cdef const int32_t[::1] words = np.ascontiguousarray(chosen, dtype=np.int32)
        cdef Py_ssize_t index
        return [self.spell(words[index]) for index in range(words.shape[0])]

    def outlines(self):
        initials, sizes = np.zeros(self.count, dtype=np.uint8), np.zeros(self.count, dtype=np.int32)
        cdef uint8_t[::1] initial = initials
        cdef int32_t[::1] size = sizes
        cdef int32_t word
        for word in range(1, self.count):
            initial[word], size[word] = self.letters[self.spans[word].start], self.spans[word].size
        return initials, sizes

    def evaluate(self):
        floats, digits = np.empty(self.count), np.zeros(self.count, dtype=np.uint64)
        flags = np.zeros(self.count, dtype=np.uint8)
        cdef double[::1] float_of = floats
        cdef uint64_t[::1] digits_of = digits
        cdef uint8_t[::1] is_longer = flags
        cdef Decimal decimal
        cdef int32_t word
        for word in range(self.count):
            decimal = read_decimal(self.letters + self.spans[word].start, self.spans[word].size)
            float_of[word], digits_of[word], is_longer[word] = decimal.value, decimal.digits, decimal.is_longer
        return floats, digits, flags.view(np.bool_)
