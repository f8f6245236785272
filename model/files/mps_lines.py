"""An MPS file as sections of lines, with each word numbered, so that NumPy treats a section at once."""

from dataclasses import dataclass, replace

import numpy as np

from deferlp.model.errors import quoted
from deferlp.model.files import rules
from deferlp.model.files.mps_scanner import scan
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Flags, Integers, Vocabulary

_LINEAR_SECTIONS = {
    **{name: name for name in ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")},
    "REFROW": "REFROW",
    "OBJSENS": "OBJSENSE",
    "LAZYCONS": "ROWS",
    "ENDATA": "ENDATA",
}
_OTHER_SECTIONS = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QUADS", "HESSIAN"), "quadratic terms"),
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear terms"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS", "DELAYEDROWS"), "pools of cuts"),
}
KEYWORDS = dict.fromkeys(_LINEAR_SECTIONS | _OTHER_SECTIONS, 1)


@dataclass(frozen=True)
class Lines:
    """Lines of a file that are neither blank nor comments."""

    words: Integers
    """Six for each line, and empty after the line's end."""
    numbers: Integers
    """Where each line is in the file."""
    counts: Integers
    """How many words each has."""
    indents: Integers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, chosen: slice | Flags | Integers) -> "Lines":
        return Lines(self.words[chosen], self.numbers[chosen], self.counts[chosen], self.indents[chosen])

    def word_at(self, positions: Integers) -> Integers:
        """One word from each line."""
        return self.words[
            np.arange(len(self), dtype=np.int32), np.clip(positions, 0, self.words.shape[1] - 1)
        ]


@dataclass(frozen=True)
class Sections:
    """A whole file."""

    vocabulary: Vocabulary
    lines: dict[str, Lines]
    """The lines under each keyword of the linear format."""
    arguments: dict[str, tuple[str, int]]
    """The word that follows NAME, OBJSENSE or OBJNAME, on that line or on the next, with its line."""


def split_sections(text: bytes, fixed: bool, doubts: Doubts) -> Sections:
    words, *table = scan(text, fixed)
    vocabulary = Vocabulary.of(words)
    lines = _without_comments(vocabulary, Lines(*table), doubts)
    headers = _find_headers(vocabulary, lines)
    if not len(lines):
        raise Fault("the file holds no model")
    if 0 not in headers:
        raise Fault(f"expected NAME or ROWS, but found {quoted(words[lines.words[0, 0]])}", lines.numbers[0])
    spans: dict[str, list[range]] = {name: [] for name in _LINEAR_SECTIONS.values()}
    for (start, keyword), stop in zip(headers.items(), [*headers, len(lines)][1:], strict=True):
        if keyword in _OTHER_SECTIONS:
            if stop > start + 1:
                raise rules.not_linear(
                    f"the {_OTHER_SECTIONS[keyword]} of section {keyword}", lines.numbers[start]
                )
        elif not spans["ENDATA"]:
            spans[_LINEAR_SECTIONS[keyword]].append(range(start, stop))
    if not spans["ENDATA"]:
        raise Fault("the file ends without ENDATA, so it may be truncated", text.rstrip().count(b"\n") + 1)
    if (after := spans["ENDATA"][0].start + 1) < len(lines):
        doubts.add("the text after ENDATA is ignored", lines.numbers[after])
    if not spans["ROWS"] and not spans["COLUMNS"]:
        raise Fault("the file has neither a ROWS nor a COLUMNS section", lines.numbers[after - 1])
    return Sections(
        vocabulary,
        {name: _bodies(lines, found) for name, found in spans.items()},
        {
            name: argument
            for name in ("NAME", "OBJSENSE", "OBJNAME")
            for span in spans[name]
            if (argument := _argument(name, vocabulary, lines[span.start : span.stop]))
        },
    )


def _without_comments(vocabulary: Vocabulary, lines: Lines, doubts: Doubts) -> Lines:
    """Remove the comments that do not have `*` in the first column. Names may start with `$` or `*` too."""
    initials, sizes = vocabulary.words.outlines()
    is_mark = (initials == ord("$")) | (initials == ord("*"))
    if not is_mark.any():
        return lines
    is_lone = is_mark & (sizes == 1)
    first = lines.words[:, 0]
    holds_data = (lines.counts > 2) & vocabulary.are_decimals(lines.words[:, 2])
    lines = lines[holds_data | ~(is_lone[first] | (is_mark[first] & (lines.indents == 0)))]
    is_mark[lines.words[:, :2]] = False
    marks = is_mark[lines.words[:, 2:]]
    is_cut = marks.any(axis=1)
    counts = np.where(is_cut, marks.argmax(axis=1) + 2, lines.counts)
    if (is_starred := is_cut & (initials[lines.word_at(counts)] == ord("*"))).any():
        doubts.add(
            "the text from * to the line's end is taken as a comment", lines.numbers[is_starred.argmax()]
        )
    return replace(lines, counts=counts)


def _find_headers(vocabulary: Vocabulary, lines: Lines) -> dict[int, str]:
    """The keyword of each line that starts a section. Rows, columns and sets may have keywords as names."""
    is_candidate = (lines.counts <= 2) | (lines.indents == 0)
    is_candidate[:1] = True
    candidates = np.flatnonzero(is_candidate)
    headers: dict[int, str] = {}
    in_body = False
    for index in candidates[vocabulary.classify(lines.words[candidates, 0], KEYWORDS) > 0].tolist():
        keyword, count = vocabulary.words[lines.words[index, 0]].upper(), lines.counts[index]
        has_arguments = lines.indents[index] == 0 and (count == 2 or keyword == "CSECTION")
        if count == 1 or has_arguments or not in_body:
            headers[index] = keyword
            in_body = keyword != "ENDATA" and (in_body or keyword in ("ROWS", "COLUMNS"))
    return headers


def _bodies(lines: Lines, spans: list[range]) -> Lines:
    if len(spans) > 1:
        return lines[np.concatenate([np.arange(span.start + 1, span.stop) for span in spans])]
    return lines[spans[0].start + 1 : spans[0].stop] if spans else lines[:0]


def _argument(keyword: str, vocabulary: Vocabulary, section: Lines) -> tuple[str, int] | None:
    on_header = section.counts[0] > 1
    expected = 1 if on_header else 2
    if len(section) > expected:
        word = vocabulary.words[section.words[expected, 0]]
        raise Fault(
            f"expected a section after {keyword}, but found {quoted(word)}", section.numbers[expected]
        )
    if len(section) < expected:
        return None
    return vocabulary.words[section.words[-1, int(on_header)]], int(section.numbers[-1])
