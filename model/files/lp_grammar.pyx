"""The grammar of a CPLEX LP file: from its tokens to tables of what it states, with no number evaluated."""

cimport cython
from libc.stdint cimport int32_t

import re

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.lp_keywords import Section
from deferlp.model.files.lp_statements import LIMIT, MENTION, TERM, Statements
from deferlp.model.files.rules import Fault

from deferlp.model.files.lp_lexemes cimport *
from deferlp.model.files.lp_tokens cimport Token, Tokens
from deferlp.model.files.table cimport Table
from deferlp.model.files.words cimport Span

cdef enum:
    OBJECTIVE = -1


# These are the rows of the tables in lp_statements.py.
cdef struct Mention:
    int32_t subject, line


cdef struct Term:
    int32_t row, column, word, is_negative, line


cdef struct Limit:
    int32_t owner, side, word, is_negative, line


ctypedef fused Record:
    Mention
    Term
    Limit


_WITH_D_EXPONENT = re.compile(r"([0-9.]+)([dD])([+-]?)([0-9]+)")


def parse(Tokens tokens not None, bint has_constants, doubts):
    cdef Parser parser = Parser(tokens, has_constants)
    parser.read_sections(doubts)
    return Statements(
        sense=parser.sense or "min",
        columns=parser.columns.filled(),
        rows=parser.rows.filled(),
        generals=parser.generals.filled(),
        binaries=parser.binaries.filled(),
        costs=parser.costs.filled(),
        terms=parser.terms.filled(),
        constants=parser.constants.filled(),
        row_limits=parser.row_limits.filled(),
        column_limits=parser.column_limits.filled(),
    )


def sort_by_column(records, Py_ssize_t width):
    ordered = np.empty_like(records)
    cdef const Term[::1] terms = records
    cdef Term[::1] placed = ordered
    cdef Py_ssize_t[::1] places = np.zeros(width + 1, dtype=np.intp)
    cdef Py_ssize_t index
    for index in range(terms.shape[0]):
        places[terms[index].column + 1] += 1
    for index in range(width):
        places[index + 1] += places[index]
    for index in range(terms.shape[0]):
        placed[places[terms[index].column]] = terms[index]
        places[terms[index].column] += 1
    return ordered


cdef inline int add(Table table, Record record) except -1:
    (<Record*>table.added())[0] = record
    return 0


cdef inline bint is_comparison(const Token* token) noexcept:
    return token.kind in (LESS, GREATER, EQUAL)


@cython.final
cdef class Parser:
    """Descends through the grammar, with a method for each of its rules."""

    cdef Tokens tokens
    cdef bint has_constants
    cdef str sense
    cdef Table columns, rows, generals, binaries, costs, terms, constants, row_limits, column_limits
    cdef int32_t spelled  # How many distinct tokens there are
    cdef int32_t[::1] column_of  # By word: the column's position from 1, or 0

    def __cinit__(self, Tokens tokens, bint has_constants):
        self.tokens, self.has_constants, self.spelled = tokens, has_constants, tokens.words.count
        self.columns, self.rows, self.generals, self.binaries = [Table(MENTION) for _ in range(4)]
        self.costs, self.constants = Table(TERM), Table(TERM)
        self.terms = Table(TERM, tokens.count // 2 + 1)  # A term and its sign are two tokens or more.
        self.row_limits, self.column_limits = Table(LIMIT), Table(LIMIT)
        # Splitting a word such as 2d1 adds at most two words.
        self.column_of = np.zeros(3 * <Py_ssize_t>self.spelled, dtype=np.int32)

    cdef int read_sections(self, doubts) except -1:
        cdef Tokens tokens = self.tokens
        if not tokens.count:
            raise Fault("the file holds no model")
        while (section := self.take_keyword()) is not Section.END:
            if section in (Section.CONSTRAINTS, Section.LAZY):
                while not self.at_section_end():
                    self.read_row()
            elif section is Section.BOUNDS:
                while not self.at_section_end():
                    self.read_bound()
            elif section in (Section.GENERAL, Section.BINARY):
                self.read_list(self.binaries if section is Section.BINARY else self.generals)
            elif section in (Section.MINIMIZE, Section.MAXIMIZE):
                self.read_objective("min" if section is Section.MINIMIZE else "max")
            elif not self.at_section_end():
                raise rules.not_linear(section.value, tokens.at(0).line)
        if not (self.sense or self.rows.count):
            raise Fault("the file has neither an objective nor constraints", tokens.at(-1).line)
        if tokens.at(0).kind != NOTHING:
            if self.keyword() or not tokens.starts_line(0):
                raise tokens.unexpected("nothing after End")
            doubts.add("the text after End is ignored", tokens.at(0).line)
        return 0

    cdef inline bint at_column(self) noexcept:
        return self.column_of[self.tokens.at(0).word]

    cdef tuple keyword(self):
        return self.tokens.keyword(self.at_column())

    cdef bint at_section_end(self) except -1:
        return self.tokens.at(0).kind == NOTHING or self.keyword() is not None

    cdef object take_keyword(self):
        found = self.keyword()
        if found is None:
            raise self.tokens.unexpected("End" if self.tokens.position else "Minimize or Maximize")
        self.tokens.position += found[1]
        return found[0]

    cdef int read_list(self, Table table) except -1:
        """Columns, of which one that is named like a keyword is told from it by its indent."""
        cdef Tokens tokens = self.tokens
        cdef bint is_listed
        cdef int32_t line
        while True:
            is_listed = self.at_column() and not tokens.at(0).is_unindented and tokens.at(1).kind != NOTHING
            if not is_listed and self.at_section_end():
                return 0
            line = tokens.at(0).line
            add[Mention](table, Mention(self.take_column(), line))

    cdef int read_objective(self, str sense) except -1:
        cdef Tokens tokens = self.tokens
        if self.sense:
            raise Fault("the file has a second objective", tokens.at(-1).line)
        self.sense = sense
        if (self.take_label() and not tokens.starts_line(0)) or not self.keyword():
            self.read_expression(OBJECTIVE)
        if not self.at_section_end():
            raise tokens.unexpected("+, - or Subject To")
        return 0

    cdef int read_row(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef int32_t row = self.rows.count, line = tokens.at(0).line, label = self.take_label()
        if tokens.at(1).kind == DOUBLE_COLON or (tokens.at(-1).kind == DOUBLE_COLON and tokens.at_label()):
            raise rules.not_linear(Section.SOS.value, line)
        add[Mention](self.rows, Mention(label, line))
        cdef bint is_range = self.at_range()
        cdef Limit first = Limit(row, 0, 0, False, line)
        if is_range:
            first = self.take_limit(row, 0)
            first.side = -self.take_comparison()
            add(self.row_limits, first)
        self.read_expression(row)
        cdef int32_t side = self.take_comparison()
        if is_range and (side == 0 or side != -first.side):
            raise Fault("the two comparisons of a range must point the same way", line)
        cdef Limit last = self.take_limit(row, side)
        add(self.row_limits, last)
        if tokens.at(0).kind == ARROW:
            raise rules.not_linear("indicator constraints", tokens.at(0).line)
        if not (tokens.starts_line(0) or tokens.at_label() or self.at_section_end()):
            raise tokens.unexpected("a new line after the right-hand side, which is one number")
        return 0

    cdef bint at_range(self) noexcept:
        """Whether a constant and a comparison come first, and then terms rather than a right-hand side."""
        cdef Tokens tokens = self.tokens
        cdef Py_ssize_t comparison = tokens.after_signs(0) + 1
        if not (tokens.at_constant(0) and is_comparison(tokens.at(comparison))):
            return False
        cdef Py_ssize_t following = tokens.after_signs(comparison + 1) + 1
        cdef bint is_alone = tokens.starts_line(following) or tokens.at(following).kind == NOTHING
        return not (tokens.at_constant(comparison + 1) and is_alone)

    cdef int read_bound(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef int32_t column, side, line = tokens.at(0).line
        cdef Limit limit
        if tokens.at_constant(0) and not self.at_numeral_with_one_bound():
            limit = self.take_limit(0, 0)
            limit.side = -self.take_comparison()
            column = limit.owner = self.take_column()
            add(self.column_limits, limit)
            if not is_comparison(tokens.at(0)):
                return 0
            side = self.take_comparison()
            if side == 0 or side != -limit.side:
                raise Fault("the two comparisons of a bound must point the same way", line)
        else:
            column = self.take_column()
            if self.is_word(0, b"free"):
                tokens.position += 1
                for side in (-1, 1):
                    limit = Limit(column, side, 0, False, line)
                    add(self.column_limits, limit)
                return 0
            side = self.take_comparison()
        limit = self.take_limit(column, side)
        return add(self.column_limits, limit)

    cdef bint at_numeral_with_one_bound(self) noexcept:
        """Whether a column that is named like a number starts the bound, as in `7 <= 4` and `7 free`."""
        cdef Tokens tokens = self.tokens
        if not self.at_column():
            return False
        return self.is_word(1, b"free") or (
            tokens.at_constant(2) and not is_comparison(tokens.at(tokens.after_signs(2) + 1))
        )

    cdef int read_expression(self, int32_t row) except -1:
        cdef Tokens tokens = self.tokens
        cdef Table terms = self.costs if row == OBJECTIVE else self.terms
        cdef Term term
        if is_comparison(tokens.at(0)):
            return 0
        while True:
            term = Term(row, -1, 0, tokens.take_signs(), 0)
            self.read_term(&term)
            add(self.constants if term.column < 0 else terms, term)
            if tokens.at(0).kind in (OPENING, TIMES, POWER):
                raise rules.not_linear("quadratic terms", tokens.at(0).line)
            if tokens.at(0).kind not in (PLUS, MINUS):
                return 0

    cdef inline int read_term(self, Term* term) except -1:
        """Fill in the coefficient, if one is written, and the column, unless the term is a constant."""
        cdef Tokens tokens = self.tokens
        cdef const Token* first = tokens.at(0)
        term.line = first.line
        if first.kind == OPENING:
            raise rules.not_linear("quadratic terms", first.line)
        if first.kind != NUMBER:
            if tokens.at(-1).kind in (PLUS, MINUS) and first.is_unindented and self.keyword():
                raise tokens.unexpected("a term after the sign")
            term.column = self.take_column()
            return 0
        term.word = first.word
        tokens.position += 1
        if tokens.at(0).kind == TIMES:
            tokens.position += 1
        elif not self.at_name() or (tokens.starts_line(0) and self.keyword()):
            return self.read_lone_number(term)
        term.column = self.take_column()
        return 0

    cdef int read_lone_number(self, Term* term) except -1:
        """A constant, unless what looks like Fortran's exponent is a column, as in `2d1 + 3d2`."""
        if not self.has_constants:
            term.column, term.word = self.column(term.word, term.line), 0
            return 0
        word = self.tokens.spell(-1)
        if not (parts := _WITH_D_EXPONENT.fullmatch(word)):
            return 0
        mantissa, letter, sign, _ = parts.groups()
        cdef Span span = self.tokens.words.spans[term.word]
        cdef const char* start = self.tokens.words.letters + span.start
        cdef int32_t size = len(mantissa)
        cdef int32_t name = self.tokens.words.number(start + size, 1 if sign else span.size - size)
        if not sign and (name < self.spelled or (letter == "d" and mantissa.isdigit())):
            term.column, term.word = self.column(name, term.line), self.tokens.words.number(start, size)
        elif not sign or name < self.spelled:
            cause = f"{quoted(word)} may be a number or a term; write E for an exponent, or add a space"
            raise Fault(cause, term.line)
        return 0

    cdef bint is_word(self, Py_ssize_t ahead, const char* small_letters) noexcept:
        cdef Span span = self.tokens.words.spans[self.tokens.at(ahead).word]
        cdef const char* start = self.tokens.words.letters + span.start
        return spells(start, start + span.size, small_letters)

    cdef inline bint at_name(self) noexcept:
        cdef int kind = self.tokens.at(0).kind
        return kind in (NAME, INFINITE) or (kind == NUMBER and self.tokens.is_spaced)

    cdef inline int32_t column(self, int32_t word, int32_t line) except -1:
        if not self.column_of[word]:
            add[Mention](self.columns, Mention(word, line))
            self.column_of[word] = self.columns.count
        return self.column_of[word] - 1

    cdef inline int32_t take_column(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef const Token* name = tokens.at(0)
        if not self.at_column():
            if not self.at_name() or name.kind == INFINITE or self.is_word(0, b"nan"):
                raise tokens.unexpected("the name of a column")
            if tokens.words.letters[tokens.words.spans[name.word].start] in b",/" and not tokens.is_spaced:
                if not tokens.starts_line(0) and tokens.at(-1).kind == NUMBER:
                    raise Fault(f"{quoted(tokens.spell(-1) + tokens.spell(0))} is not a number", name.line)
        tokens.position += 1
        return self.column(name.word, name.line)

    cdef int32_t take_label(self) noexcept:
        """Its word, or 0. MOSEK doubles the colon before a range."""
        if not self.tokens.at_label():
            return 0
        self.tokens.position += 2
        return self.tokens.at(-2).word

    cdef int32_t take_comparison(self) except -2:
        """The side on which it bounds what is to its left: +1 above, -1 below, 0 both."""
        cdef const Token* token = self.tokens.at(0)
        if not is_comparison(token):
            raise self.tokens.unexpected("<=, >= or =")
        self.tokens.position += 1
        return 1 if token.kind == LESS else -1 if token.kind == GREATER else 0

    cdef Limit take_limit(self, int32_t owner, int32_t side) except *:
        cdef bint is_negative = self.tokens.take_signs()
        cdef const Token* token = self.tokens.at(0)
        if token.kind not in (NUMBER, INFINITE):
            raise self.tokens.unexpected("a number")
        self.tokens.position += 1
        return Limit(owner, side, token.word, is_negative, token.line)
