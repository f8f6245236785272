"""What the opening comments of an LP file tell, and what to say of a file that may have lost them.

CPLEX ends a name at a sign, so `a-b` is a difference. Gurobi and SCIP write names as they are, and put
blanks between tokens, so in their files `a-b` is one name.
"""

import re
from dataclasses import dataclass

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files.draft import Draft
from deferlp.model.files.lp_keywords import KEYWORDS
from deferlp.model.files.lp_statements import Records
from deferlp.model.files.lp_tokens import COMPARISONS, NAMES, NUMBERS, SIGNS, Tokens
from deferlp.model.files.rules import CONSTANT_COLUMN, Doubts
from deferlp.model.files.vocabulary import Vocabulary

_OPENING = re.compile(rb"(?:\s++|\\\*[^\\]*?\*\\.*+|\\.*+|/\*(?s:.*?)\*/)*+")
_OPENING_BYTES = 2**16
"""A title or a banner comes before this, while our notes may go on for megabytes."""
_FLAGS = re.MULTILINE | re.IGNORECASE
_TITLE = re.compile(r"^\\[* \t]*Problem(?:[ \t]+name)?[ \t]*:[ \t]*([^\s*]+)", _FLAGS)
_GUROBI_TITLE = re.compile(r"^[ \t]*+\\[ \t]*Model[ \t]+(.*\S)", _FLAGS)
_GUROBI = re.compile(r"^[ \t]*+\\[ \t]*LP\s+format\s+\S\s+for\s+model\s+browsing", _FLAGS)
_SCIP = re.compile(r"^[ \t]*+\\[ \t]*SCIP\s+STATISTICS", _FLAGS)
_OR_TOOLS = re.compile(r"^[ \t]*+\\[ \t]*Generated\s+by\s+MPModelProtoExporter", _FLAGS)
_GLPK = re.compile(r"^[ \t]*+\\\*[ \t]*Problem:", _FLAGS)
_GLPK_CONSTANT = re.compile(rb"\\\* constant term = (\S+) \*\\")
_OTHER_BLANKS = re.compile(r"[^\S\x00-\x7f]")
_ADVICE = "if blanks part all its tokens, start it with Gurobi's line `\\ LP format - for model browsing`"


@dataclass(frozen=True)
class Dialect:
    title: str
    is_gurobi: bool
    is_spaced: bool
    """Whether only a blank ends a name."""
    is_or_tools: bool
    is_glpk: bool

    @classmethod
    def of(cls, text: bytes) -> "Dialect":
        opening = (
            found[0].decode(errors="ignore") if (found := _OPENING.match(text, 0, _OPENING_BYTES)) else ""
        )
        is_gurobi, is_scip, is_or_tools, is_glpk = (
            bool(banner.search(opening)) for banner in (_GUROBI, _SCIP, _OR_TOOLS, _GLPK)
        )
        title = (_GUROBI_TITLE if is_gurobi else _TITLE).search(opening)
        return cls(title[1] if title else "", is_gurobi, is_gurobi or is_scip, is_or_tools, is_glpk)

    def tokens(self, text: bytes) -> Tokens:
        if not (self.is_spaced or text.isascii()):
            text = _OTHER_BLANKS.sub(" ", text.decode()).replace("≤", "<= ").replace("≥", ">= ").encode()
        return Tokens(text, self.is_spaced)


def doubt_glpk_constant(text: bytes, doubts: Doubts) -> None:
    if found := _GLPK_CONSTANT.search(text):
        template = "only a comment has the objective's constant {}, so it is left out, as GLPK leaves it"
        doubts.add(template, text.count(b"\n", 0, found.end()) + 1, found[1].decode())


def with_gurobi_constant(draft: Draft, vocabulary: Vocabulary, columns: Records, doubts: Doubts) -> Draft:
    """Gurobi writes the objective's constant as a column, and takes a number alone for a column's name."""
    for word, line in columns[vocabulary.are_decimals(columns["subject"])][:1].tolist():
        template = "the number {} is taken as a column's name, as Gurobi takes it, and not as a constant"
        doubts.add(template, line, vocabulary.words[word])
    if CONSTANT_COLUMN in draft.col_names and (folded := draft.without_constant_column(CONSTANT_COLUMN)):
        return folded
    return draft


def split_name(tokens: Tokens) -> tuple[str, int] | None:
    """A sentence on a sign that seems to lie inside a name, and its line.

    It seems so if it parts a pair of brackets. It also does if the file is otherwise written with blanks,
    and a name beside the sign never stands apart.
    """
    records = tokens.records
    kinds, is_attached, words = records["kind"], records["is_attached"], records["word"]
    joints = np.flatnonzero(is_attached[:-1] & is_attached[1:])
    joints = joints[np.isin(kinds[joints], SIGNS) & np.isin(kinds[joints - 1], NAMES)]
    lefts = np.unique(words[joints - 1])
    spelled = tokens.words.spell_all(lefts)
    keywords = lefts[[name.lower() in KEYWORDS for name in spelled]]
    joints = joints[~np.isin(words[joints - 1], keywords)]
    if not len(joints):
        return None
    is_name, is_joined = np.isin(kinds, NAMES), np.zeros(len(records), dtype=np.bool_)
    is_joined[joints - 1] = is_joined[joints + 1] = True
    stands_apart = np.zeros(len(tokens.words), dtype=np.bool_)
    stands_apart[words[~(is_name & is_joined)]] = True
    stands_apart[words[~is_name]] = True
    has_spaced_sign = np.isin(kinds[:-1], SIGNS) & ~is_attached[:-1] & ~is_attached[1:]
    is_coefficient = np.isin(kinds[:-1], NUMBERS) & ~is_joined[:-1] & is_name[1:]
    is_tight = is_attached[1:] & (is_coefficient | (is_name[:-1] & np.isin(kinds[1:], COMPARISONS)))
    is_open = np.zeros(len(tokens.words), dtype=np.bool_)
    is_open[lefts] = [name.count("(") > name.count(")") for name in spelled]
    is_suspect = is_open[words[joints - 1]]
    if has_spaced_sign.any() and not is_tight.any():
        is_suspect |= ~(stands_apart[words[joints - 1]] & stands_apart[words[joints + 1]])
    if not is_suspect.any():
        return None
    start = stop = int(joints[is_suspect.argmax()])
    while is_attached[start]:
        start -= 1
    while is_attached[stop]:
        stop += 1
    text = quoted("".join(tokens.words.spell_all(words[start:stop])).rstrip(":"))
    return f"{text} is split at its sign, but Gurobi would read one name in this file; {_ADVICE}", records[
        "line"
    ][start]
