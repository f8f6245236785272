"""Splits the text of an MPS file into lines of words, and gives each distinct word a number."""

from libc.stdint cimport int32_t
from libc.string cimport memchr

import numpy as np

from deferlp.model.files.words cimport Words, is_blank

cdef enum:
    WIDTH = 6  # The most words that a line of MPS has.
    TAB = 8
    FIELDS_END = 61
    SEQUENCE_START = 72  # From this column on, a line of the fixed format may carry its own number.


cdef int32_t width_of(const char* start, const char* stop, int32_t column) noexcept:
    """The column that is reached by typing this text from `column`."""
    while start < stop:
        if start[0] == c"\t":
            column += TAB - column % TAB
        elif start[0] & 0xC0 != 0x80:
            column += 1
        start += 1
    return column


cdef int32_t indent_of(const char* line) noexcept:
    """The column of the first word, on a line that has one."""
    cdef const char* word = line
    while is_blank(word[0]):
        word += 1
    return width_of(line, word, 0)


cdef inline int32_t end_of_name_field(int32_t column) noexcept:
    return 12 if 4 <= column < 12 else 22 if 14 <= column < 22 else 47 if 39 <= column < 47 else 0


cdef const char* end_of_fixed_name(const char* start, const char* stop, int32_t column) noexcept:
    """The last letter in the name field that holds `column`, or `start` outside those fields."""
    cdef int32_t field_end = end_of_name_field(column)
    cdef const char* last = start
    while start < stop and column < field_end:
        if not is_blank(start[0]):
            last = start
        column = width_of(start, start + 1, column)
        start += 1
    return last


cdef int32_t split(const char* at, const char* stop, bint fixed, Words known, int32_t* words) except -1:
    """Number the first words of a line, and count all of them."""
    cdef const char* measured = at
    cdef const char* start
    cdef const char* ended
    cdef int32_t count = 0, column = 0
    while True:
        ended = at
        while at < stop and is_blank(at[0]):
            at += 1
        if at == stop:
            return count
        start = at
        if fixed:
            column, measured = width_of(measured, start, column), start
            if column >= SEQUENCE_START and column - (start - ended) <= FIELDS_END:
                return count
            at = end_of_fixed_name(start, stop, column)
        while at < stop and not is_blank(at[0]):
            at += 1
        if count < WIDTH:
            known.request(start, at - start, &words[count])
        count += 1


cdef Py_ssize_t count_lines(const char* letters, Py_ssize_t size) noexcept:
    cdef Py_ssize_t index
    cdef int32_t count = 1
    for index in range(size):
        count += letters[index] == c"\n"
    return count


def scan(bytes text, bint fixed):
    cdef Py_ssize_t most = count_lines(text, len(text)), kept = 0
    table, facts = np.zeros((most, WIDTH), dtype=np.int32), np.zeros((3, most), dtype=np.int32)
    cdef int32_t[:, ::1] words = table, about = facts
    cdef Words known = Words(text)
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef const char* stop
    cdef int32_t number = 0, count
    while start < end:
        stop = <const char*>memchr(start, c"\n", end - start)
        if stop == NULL:
            stop = end
        number += 1
        count = 0 if start[0] == c"*" else split(start, stop, fixed, known, &words[kept, 0])
        if count:
            about[0, kept], about[1, kept], about[2, kept] = number, count, indent_of(start)
            kept += 1
        start = stop + 1
    known.answer_all()
    known.slot_memory, known.slots = None, NULL  # No word is looked up again.
    return known, table[:kept], facts[0, :kept], facts[1, :kept], facts[2, :kept]
