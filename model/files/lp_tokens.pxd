cimport cython
from libc.stdint cimport int32_t, uint8_t

from deferlp.model.files.lp_lexemes cimport COLON, DOUBLE_COLON, INFINITE, MINUS, NAME, NUMBER, PLUS
from deferlp.model.files.words cimport Words


cdef struct Token:
    int32_t word
    int32_t line
    uint8_t kind
    uint8_t is_unindented
    uint8_t is_attached  # No blank parts it from the token before.


@cython.final
cdef class Tokens:
    cdef readonly Words words
    cdef bint is_spaced
    cdef readonly object records
    cdef const Token* tokens
    cdef Py_ssize_t count, position

    cdef str spell(self, Py_ssize_t ahead)
    cdef tuple keyword(self, bint is_column)
    cdef object unexpected(self, str expected)

    cdef inline const Token* at(self, Py_ssize_t ahead) noexcept:
        """Outside the file there is the empty token, on the last line."""
        return &self.tokens[self.position + ahead if 0 <= self.position + ahead < self.count else self.count]

    cdef inline bint starts_line(self, Py_ssize_t ahead) noexcept:
        return self.position + ahead == 0 or self.at(ahead).line != self.at(ahead - 1).line

    cdef inline bint at_label(self) noexcept:
        return self.at(1).kind in (COLON, DOUBLE_COLON) and self.at(0).kind in (NAME, NUMBER, INFINITE)

    cdef inline Py_ssize_t after_signs(self, Py_ssize_t ahead) noexcept:
        while self.at(ahead).kind in (PLUS, MINUS):
            ahead += 1
        return ahead

    cdef inline bint at_constant(self, Py_ssize_t ahead) noexcept:
        return self.at(self.after_signs(ahead)).kind in (NUMBER, INFINITE)

    cdef inline bint take_signs(self) noexcept:
        """Whether they come to a minus."""
        cdef bint is_negative = False
        while self.at(0).kind in (PLUS, MINUS):
            is_negative ^= self.at(0).kind == MINUS
            self.position += 1
        return is_negative
