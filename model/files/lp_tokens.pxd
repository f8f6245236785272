cimport cython
from libc.stdint cimport int32_t, uint8_t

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
    cdef bint starts_line(self, Py_ssize_t ahead) noexcept
    cdef bint at_label(self) noexcept
    cdef Py_ssize_t after_signs(self, Py_ssize_t ahead) noexcept
    cdef bint at_constant(self, Py_ssize_t ahead) noexcept
    cdef bint take_signs(self) noexcept
    cdef tuple keyword(self, bint is_column)
    cdef object unexpected(self, str expected)

    cdef inline const Token* at(self, Py_ssize_t ahead) noexcept:
        """Outside the file there is the empty token, on the last line."""
        return &self.tokens[self.position + ahead if 0 <= self.position + ahead < self.count else self.count]
