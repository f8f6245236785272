"""The distinct words of a text, numbered. A word becomes a Python string only when it is asked for."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

import numpy as np

from deferlp.model.files.decimals cimport Decimal, read_decimal

cdef extern from *:
    """
    #ifdef __GNUC__
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address) ((void)0)
    #endif
    """
    void prefetch(const void* address) noexcept

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL
cdef const char* MASKS = b"\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0"


cdef inline uint64_t eight_from(const char* start) noexcept:
    cdef uint64_t piece
    memcpy(&piece, start, 8)
    return piece


cdef inline uint64_t first_few(const char* start, int32_t size, const char* end) noexcept:
    """Up to eight bytes of the text that stops at `end`, without a loop, whose end would be mispredicted."""
    cdef uint64_t piece = 0
    if end - start >= 8:
        return eight_from(start) & eight_from(MASKS + 8 - size)
    memcpy(&piece, start, size)
    return piece


cdef inline uint32_t code_of(const char* start, int32_t size, const char* end, uint64_t mixed) noexcept:
    while size > 8:
        mixed = (mixed ^ eight_from(start)) * GOLDEN
        mixed ^= mixed >> 29
        start, size = start + 8, size - 8
    mixed = (mixed ^ first_few(start, size, end)) * GOLDEN
    return ((mixed ^ mixed >> 29) * GOLDEN) >> 32


cdef inline bint are_equal(const char* left, const char* right, int32_t size, const char* end) noexcept:
    while size > 8:
        if eight_from(left) != eight_from(right):
            return False
        left, right, size = left + 8, right + 8, size - 8
    return first_few(left, size, end) == first_few(right, size, end)


@cython.final
cdef class Words:
    """A hash table from spans of the text to consecutive numbers. The empty word is number 0."""

    def __cinit__(self, bytes text not None):
        self.text, self.letters, self.count = text, text, 1
        self.end = self.letters + len(text)
        self.seed = <uint64_t><Py_ssize_t>hash("seed")
        self.grow(1024)
        self.spans[0] = Span(0, 0)

    cdef int grow(self, size_t capacity) except -1:
        """Make room for half as many words as slots. NumPy asks for large pages, which suit random access."""
        cdef uint64_t[::1] span_memory = np.empty(capacity // 2, dtype=np.uint64)
        cdef uint64_t[::1] slot_memory = np.zeros(capacity, dtype=np.uint64)
        cdef Slot* slots = <Slot*>&slot_memory[0]
        cdef size_t old, new
        for old in range(self.capacity):
            if self.slots[old].word:
                new = self.slots[old].code & (capacity - 1)
                while slots[new].word:
                    new = (new + 1) & (capacity - 1)
                slots[new] = self.slots[old]
        if self.capacity:
            memcpy(&span_memory[0], self.spans, self.count * sizeof(Span))
        self.span_memory, self.slot_memory = span_memory, slot_memory
        self.spans, self.slots, self.capacity = <Span*>&span_memory[0], slots, capacity
        return 0

    cdef int request(self, const char* start, int32_t size, int32_t* answer) except -1:
        """Have the number of the word at this place in the text stored, by `answer_all` at the latest."""
        if size == 1:
            if not self.by_letter[<uint8_t>start[0]]:
                self.by_letter[<uint8_t>start[0]] = self.number(start, 1)
            answer[0] = self.by_letter[<uint8_t>start[0]]
            return 0
        cdef uint32_t code = code_of(start, size, self.end, self.seed)
        prefetch(&self.slots[code & (self.capacity - 1)])
        self.requests[self.waiting] = Request(Span(start - self.letters, size), code, answer)
        self.waiting += 1
        return self.answer_all() if self.waiting == BATCH else 0

    cdef int answer_all(self) except -1:
        """A known word takes three reads, each of which waits for the last: its slot, its span, its text."""
        cdef int32_t[BATCH] likely
        cdef Slot slot
        cdef int index
        for index in range(self.waiting):
            slot = self.slots[self.requests[index].code & (self.capacity - 1)]
            likely[index] = slot.word * (slot.code == self.requests[index].code)
            prefetch(&self.spans[likely[index]])
        for index in range(self.waiting):
            prefetch(self.letters + self.spans[likely[index]].start)
        for index in range(self.waiting):
            self.requests[index].answer[0] = self.find(self.requests[index].span, self.requests[index].code)
        self.waiting = 0
        return 0

    cdef int32_t find(self, Span span, uint32_t code) except -1:
        cdef const char* start = self.letters + span.start
        cdef size_t place = code & (self.capacity - 1)
        cdef int32_t word
        while self.slots[place].word:
            word = self.slots[place].word
            if self.slots[place].code == code and self.spans[word].size == span.size:
                if are_equal(self.letters + self.spans[word].start, start, span.size, self.end):
                    return word
            place = (place + 1) & (self.capacity - 1)
        word = self.count
        self.slots[place], self.spans[word] = Slot(code, word), span
        self.count += 1
        if 2 * <size_t>self.count == self.capacity:
            self.grow(2 * self.capacity)
        return word

    cdef int32_t number(self, const char* start, int32_t size) except -1:
        return self.find(Span(start - self.letters, size), code_of(start, size, self.end, self.seed))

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

    def joined(self, chosen):
        """These words as one string, with a line feed after each."""
        cdef const int32_t[::1] words = np.ascontiguousarray(chosen, dtype=np.int32)
        cdef Py_ssize_t index, size = words.shape[0]
        cdef Span span
        for index in range(words.shape[0]):
            if not 0 <= words[index] < self.count:
                raise IndexError(words[index])
            size += self.spans[words[index]].size
        cdef bytearray text = bytearray(size)
        cdef char* at = text
        for index in range(words.shape[0]):
            span = self.spans[words[index]]
            memcpy(at, self.letters + span.start, span.size)
            at[span.size] = c"\n"
            at += span.size + 1
        return text.decode()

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
            float_of[word], digits_of[word] = decimal.value, decimal.digits
            is_longer[word] = decimal.is_longer
        return floats, digits, flags.view(np.bool_)
