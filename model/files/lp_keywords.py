"""The keywords that start the sections of a CPLEX LP file."""

from enum import Enum


class Section(Enum):
    """What a keyword starts. The value is how a message names it."""

    MINIMIZE = "Minimize"
    MAXIMIZE = "Maximize"
    CONSTRAINTS = "Subject To"
    LAZY = "Lazy Constraints"
    BOUNDS = "Bounds"
    GENERAL = "General"
    BINARY = "Binary"
    END = "End"
    SEMI = "semi-continuous columns"
    SOS = "special ordered sets (SOS)"
    GENERAL_CONSTRAINTS = "general constraints"
    PIECEWISE = "piecewise-linear terms"
    CUTS = "pools of cuts"
    OBJECTIVES = "multiple objectives"


_SPELLINGS = {
    Section.MINIMIZE: "min, minimize, minimise, minimum",
    Section.MAXIMIZE: "max, maximize, maximise, maximum",
    Section.CONSTRAINTS: "subject to, subj to, such that, st, s.t., st., s.t, subjectto, subject",
    Section.LAZY: "lazy constraints",
    Section.BOUNDS: "bounds, bound",
    Section.GENERAL: "general, generals, gen, integer, integers, int",
    Section.BINARY: "binary, binaries, bin",
    Section.END: "end",
    Section.SEMI: "semi-continuous, semi-integer, semi, semis, semicontinuous",
    Section.SOS: "sos, sos1, sos2",
    Section.GENERAL_CONSTRAINTS: "general constraints, general constraint, genconstrs",
    Section.PIECEWISE: "pwlobj, pwl",
    Section.CUTS: "user cuts",
    Section.OBJECTIVES: "multi-objectives",
}
PHRASES = {
    tuple(spelling.split()): section
    for section, phrases in _SPELLINGS.items()
    for phrase in phrases.split(", ")
    for spelling in (phrase, phrase.replace("-", " - "))
}
"""By their tokens. Whether a hyphen is a token depends on the dialect."""
KEYWORDS = {phrase[0] for phrase in PHRASES}
"""Every word that may start a section."""
MAY_PRECEDE_A_SIGN = (Section.MINIMIZE, Section.MAXIMIZE, Section.CONSTRAINTS, Section.BOUNDS)
