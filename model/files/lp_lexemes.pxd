"""Where a token of a CPLEX LP file ends, and of which kind it is. The text ends in a zero byte."""

from libc.string cimport strchr, strstr

from deferlp.model.files.words cimport is_blank, is_digit

cdef enum Kind:
    NOTHING, NAME, NUMBER, INFINITE, PLUS, MINUS, LESS, GREATER, EQUAL
    COLON, DOUBLE_COLON, ARROW, TIMES, POWER, OPENING, CLOSING

cdef enum:
    LONGEST_LABEL = 255  # Of those that start with a digit


cdef struct Lexeme:
    Kind kind
    const char* end


cdef inline bint is_letter(char letter) noexcept:
    return not is_blank(letter) and letter not in b"+-<>=:*^[]\\"


cdef inline bint spells(const char* at, const char* end, const char* small_letters) noexcept:
    while at < end and at[0] | 32 == small_letters[0]:
        at, small_letters = at + 1, small_letters + 1
    return at == end and small_letters[0] == 0


cdef inline const char* after_letters(const char* at) noexcept:
    while is_letter(at[0]):
        at += 1
    return at


cdef inline const char* after_digits(const char* at) noexcept:
    while is_digit(at[0]):
        at += 1
    return at


cdef inline const char* after_comment(const char* at, bint allows_slash) noexcept:
    """Past the comment that starts here, if one does."""
    cdef const char* end
    if allows_slash and at[0] == c"/" and at[1] == c"*":
        end = strstr(at + 2, b"*/")
        return end + 2 if end else <const char*>strchr(at, 0)
    if at[0] != c"\\":
        return at
    end = NULL
    if at[1] == c"*":
        end = strchr(at + 1, c"\\")
    if end and end - at > 2 and end[-1] == c"*":
        at = end
    while at[0] and at[0] != c"\n":
        at += 1
    return at


cdef inline const char* after_decimal(const char* at) noexcept:
    """Past the decimal that starts here, if one does, with its exponent if that has an E."""
    if not is_digit(at[at[0] == c"."]):
        return at
    at = after_digits(at)
    at = after_digits(at + 1) if at[0] == c"." else at
    return after_exponent(at) if at[0] in b"eE" else at


cdef inline const char* after_exponent(const char* letter) noexcept:
    cdef const char* digits = letter + 1 + (letter[1] in b"+-")
    return after_digits(digits) if is_digit(digits[0]) else letter


cdef inline const char* after_number(const char* start, const char* decimal) noexcept:
    """Past what may follow a decimal in one token: the rest of a row's name or a ratio, or a D exponent."""
    if is_blank(decimal[0]):
        return decimal
    cdef const char* end = start
    cdef const char* whole = after_digits(start)
    while is_letter(end[0]) and end - start < LONGEST_LABEL:
        end += 1
    cdef const char* colon = end
    while colon[0] in b" \t":
        colon += 1
    if colon[0] == c":" and whole > start:
        return end
    if decimal == whole and decimal[0] == c"/" and is_digit(decimal[1]):
        return after_digits(decimal + 1)
    if decimal[0] not in b"dD" or decimal > (after_digits(whole + 1) if whole[0] == c"." else whole):
        return decimal
    end = after_exponent(decimal)
    cdef bint is_fortran = decimal > whole + 1 and decimal[1] in b"+-" and end - decimal > 3
    return end if is_fortran or not is_letter(end[0]) else decimal


cdef inline const char* after_name(const char* at) noexcept:
    """A name may have subscripts in brackets, and signs inside those."""
    cdef const char* end
    at = after_letters(at)
    while at[0] == c"[":
        end = at + 1
        while not is_blank(end[0]) and end[0] not in b"[]*^\\":
            end += 1
        if end[0] != c"]":
            break
        at = after_letters(end + 1)
    return at


cdef inline Lexeme name_between(const char* start, const char* end) noexcept:
    return Lexeme(INFINITE if spells(start, end, b"inf") or spells(start, end, b"infinity") else NAME, end)


cdef inline Lexeme symbol_at(const char* at) noexcept:
    cdef char first = at[0], second = at[1]
    if first == c"-" and second == c">":
        return Lexeme(ARROW, at + 2)
    if first in b"+-":
        return Lexeme(PLUS if first == c"+" else MINUS, at + 1)
    if first == c"<" and second == c"-" and at[2] == c">":
        return Lexeme(ARROW, at + 3)
    if first in b"<>":
        return Lexeme(LESS if first == c"<" else GREATER, at + 1 + (second == c"="))
    if first == c"=" and second in b"<>":
        return Lexeme(LESS if second == c"<" else GREATER, at + 2)
    if first == c"=":
        return Lexeme(EQUAL, at + 1 + (second == c"="))
    if first == c":":
        return Lexeme(DOUBLE_COLON, at + 2) if second == c":" else Lexeme(COLON, at + 1)
    if first in b"[]":
        return Lexeme(OPENING if first == c"[" else CLOSING, at + 1)
    return Lexeme(TIMES if first == c"*" else POWER, at + 1)


cdef inline Lexeme lexeme_at(const char* at) noexcept:
    """As CPLEX has it: a symbol ends a name, and a name may follow its coefficient without a blank."""
    if not is_letter(at[0]):
        return symbol_at(at)
    cdef const char* decimal = after_decimal(at)
    return Lexeme(NUMBER, after_number(at, decimal)) if decimal > at else name_between(at, after_name(at))


cdef inline Lexeme spaced_lexeme_at(const char* at) noexcept:
    """As Gurobi has it: only a blank or a colon ends a name, and all is a name that is nothing else."""
    cdef const char* end = at
    if at[0] in b"<>=:[]^":
        return symbol_at(at)
    while not is_blank(end[0]) and end[0] != c":":
        end += 1
    if (at[0] in b"+-" and end[0] != c":") or (at[0] == c"*" and end == at + 1):
        return symbol_at(at)
    return Lexeme(NUMBER, end) if after_decimal(at) == end else name_between(at, end)
