"""Comments that carry what a format cannot hold, so that a model is written and read back exactly.

Other solvers skip the comments, and still read an equivalent model. A note is the word `deferlp-note`,
the version that brought its kind, and a JSON list of three strings:

    1 ["title", written, true]      the model's name
    1 ["row", written, true]        a row's name, and likewise "column"
    1 ["upper", row, twin]          `twin` repeats `row`, only to hold its upper bound
    2 ["constant", column, "1"]     the column is fixed at 1, only to hold the objective's constant
"""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from deferlp.model.errors import InputError
from deferlp.model.files.draft import Draft
from deferlp.model.files.rules import Doubts, Fault
from deferlp.model.files.vocabulary import Integers
from deferlp.model.lp import Model
from deferlp.model.numbers import Numbers

Note: TypeAlias = tuple[str, str, str]

_MARK = "deferlp-note"
_VERSIONS = {"title": 1, "row": 1, "column": 1, "upper": 1, "constant": 2}
_START = rf"{_MARK}(?<=^[*\\] {_MARK}) "
_HEAD = re.compile(rf'{_START}([0-9]{{1,9}} (?:\["\w*)?)'.encode(), re.MULTILINE)
_BODY = re.compile(rf"{_START}[0-9]++ \[(.*)\]".encode(), re.MULTILINE)


class Notes(NamedTuple):
    """Those of a file."""

    strings: bytes
    """All their strings, as one JSON list."""
    number: int
    line: int


def note_lines(notes: Sequence[Note], comment: str) -> list[str]:
    return [f"{comment} {_MARK} {_VERSIONS[note[0]]} {json.dumps(note)}" for note in notes]


def find_notes(text: bytes) -> Notes | None:
    start = text.find(_MARK.encode())
    if start < 0 or not (first := _HEAD.search(text, start)):
        return None
    line, stop = text.count(b"\n", 0, first.start()) + 1, text.find(b"\n", text.rfind(_MARK.encode()))
    span = first.start(), len(text) if stop < 0 else stop
    heads = _HEAD.findall(text, *span)
    for version, kind in (head.decode().split(" ") for head in set(heads)):
        if int(version) > _VERSIONS.get(kind.lstrip('["'), max(_VERSIONS.values())):
            raise Fault("the notes in this file's comments are from a newer version of deferlp", line)
    return Notes(b"[%b]" % b",".join(_BODY.findall(text, *span)), len(heads), line)


def restore(draft: Draft, notes: Notes | None, doubts: Doubts) -> Model:
    """Follow the file's notes. After an edit that they no longer fit, the model stays as it is written."""
    if notes:
        tables: dict[str, dict[str, str]] = {kind: {} for kind in _VERSIONS}
        try:
            strings = iter(json.loads(notes.strings))
            for _, kind, key, value in zip(range(notes.number), strings, strings, strings, strict=True):
                tables[kind][key] = value
            return _restored(draft, tables).model()
        except (KeyError, RecursionError, TypeError, ValueError):
            doubts.add("the notes in the comments do not fit the model, and are ignored", notes.line)
    return draft.model()


def _restored(draft: Draft, tables: dict[str, dict[str, str]]) -> Draft:
    for name in tables["constant"]:
        if not (folded := draft.without_constant_column(name)):
            raise InputError("the column is more than the constant")
        draft = folded
    if tables["upper"]:
        draft = _without_twins(draft, tables["upper"])
    return replace(
        draft,
        name=tables["title"].get(draft.name, draft.name),
        row_names=_renamed(draft.row_names, tables["row"]),
        col_names=_renamed(draft.col_names, tables["column"]),
    )


def _renamed(names: Sequence[str], true_names: dict[str, str]) -> Sequence[str]:
    return list(map(true_names.get, names, names)) if true_names else names


def _without_twins(draft: Draft, pairs: dict[str, str]) -> Draft:
    positions = {name: row for row, name in enumerate(draft.row_names)}
    rows, twins = (np.array([positions[name] for name in names]) for names in (pairs, pairs.values()))
    (places, values), (twin_places, twin_values) = _entries(draft, rows), _entries(draft, twins)
    if not (
        np.bincount(np.concatenate([rows, twins])).max() == 1
        and np.isinf(draft.row_upper.floats[rows]).all()
        and np.isinf(draft.row_lower.floats[twins]).all()
        and np.array_equal(places, twin_places)
        and values == twin_values
    ):
        raise InputError("a row and its twin differ")
    is_kept = np.ones(len(positions), dtype=np.bool_)
    is_kept[twins] = False
    return replace(draft, row_upper=draft.row_upper.placed(rows, draft.row_upper.take(twins))).with_rows(
        is_kept
    )


def _entries(draft: Draft, rows: Integers) -> tuple[Integers, Numbers]:
    """The places and the values in the matrix of these rows, in order."""
    positions = np.full(len(draft.row_names), -1)
    positions[rows] = np.arange(len(rows))
    chosen = np.flatnonzero((positions >= 0)[draft.A.rows])
    places = positions[draft.A.rows[chosen]] * len(draft.c) + draft.A.columns[chosen]
    order = np.argsort(places, kind="stable")
    return places[order], draft.A.values.take(chosen[order])
