"""The words, numbers and symbols of a CPLEX LP file, and a cursor over them."""

cimport cython

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files.lp_keywords import KEYWORDS, MAY_PRECEDE_A_SIGN, PHRASES, Section
from deferlp.model.files.rules import Fault

from deferlp.model.files.lp_lexemes cimport *
from deferlp.model.files.table cimport Table
from deferlp.model.files.words cimport is_blank

_TOKEN = np.dtype(
    [("word", "i4"), ("line", "i4"), ("kind", "u1"), ("is_unindented", "?"), ("is_attached", "?")], align=True
)
_BYTES_PER_TOKEN = 3  # Few files are denser, so the table rarely has to move.
NAMES, NUMBERS, SIGNS, COMPARISONS = (NAME,), (NUMBER,), (PLUS, MINUS), (LESS, GREATER, EQUAL)


cdef int split(const char* start, bint is_spaced, Words words, Table table) except -1:
    cdef const char* at = start
    cdef const char* ended = NULL
    cdef const char* stop
    cdef Token* token
    cdef Lexeme lexeme
    cdef int32_t line = 1, last_line = 0
    while at[0]:
        if is_blank(at[0]):
            line, at = line + (at[0] == c"\n"), at + 1
            continue
        stop = after_comment(at, not is_spaced and at != ended)
        if stop > at:
            while at < stop:
                line, at = line + (at[0] == c"\n"), at + 1
            continue
        lexeme = spaced_lexeme_at(at) if is_spaced else lexeme_at(at)
        if table.count == table.capacity:
            words.answer_all()
        token = <Token*>table.added()
        token[0] = Token(0, line, lexeme.kind, at == start or at[-1] == c"\n", at == ended)
        last_line = line
        words.request(at, lexeme.end - at, &token.word)
        at = ended = lexeme.end
    words.answer_all()
    (<Token*>table.added())[0] = Token(0, last_line, NOTHING, False, False)
    return 0


@cython.final
cdef class Tokens:
    def __cinit__(self, bytes text not None, bint is_spaced):
        cdef Table table = Table(_TOKEN, len(text) // _BYTES_PER_TOKEN + 1)
        self.words, self.is_spaced = Words(text), is_spaced
        split(text, is_spaced, self.words, table)
        self.records, self.tokens, self.count = table.filled(), <const Token*>table.start, table.count - 1

    cdef str spell(self, Py_ssize_t ahead):
        return self.words.spell(self.at(ahead).word)

    cdef tuple keyword(self, bint is_column):
        """The section that starts here and its keyword's length, unless the word is a row or a column."""
        if self.at(0).kind != NAME or (self.position and self.at_label()):
            return None
        if self.spell(0).lower() not in KEYWORDS:
            return None
        phrase = self.spell(0).lower(), self.spell(1).lower(), self.spell(2).lower()
        cdef int length = 3
        while length and phrase[:length] not in PHRASES:
            length -= 1
        if not length:
            return None
        section = PHRASES[phrase[:length]]
        cdef uint8_t following = self.at(length).kind
        cdef bint ends_line = self.starts_line(length) or following == NOTHING
        if section is Section.LAZY and following == NUMBER and not ends_line and self.starts_line(length + 1):
            return section, length + 1  # The number is Gurobi's level of laziness.
        if length > 1 or self.position == 0 or section is Section.OBJECTIVES:
            return section, length + (following == COLON)
        if self.is_spaced and self.tokens[0].is_unindented and not self.at(0).is_unindented:
            # These writers indent all but their keywords.
            return None if following != NOTHING else (section, length)
        if not ends_line:
            is_column = is_column or section not in MAY_PRECEDE_A_SIGN
            if following in (LESS, GREATER, EQUAL) or (is_column and phrase[1] in ("+", "-", "free")):
                return None
        return section, length

    cdef object unexpected(self, str expected):
        if self.at(0).kind == NOTHING:
            return Fault(f"the file ends before {expected}, so it may be truncated", self.at(0).line)
        return Fault(f"expected {expected}, but found {quoted(self.spell(0))}", self.at(0).line)
