"""Cosmic Ray's mutants of algorithm/ and of the Python in fast/, and the labels of the harmless ones."""

import ast
import importlib.util
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast

PACKAGE = Path(next(iter(importlib.util.find_spec("deferlp").submodule_search_locations)))
FILES = sorted(
    path.relative_to(PACKAGE).as_posix()
    for folder in ("algorithm", "fast")
    for path in (PACKAGE / folder).rglob("*.py")
)
OPERATORS = (
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "Pow_Mul")),
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("FloorDiv_Mul", "BitAnd_BitOr", "BitOr_BitAnd")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt", "Eq_NotEq")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "NotEq_Eq")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Is_IsNot", "IsNot_Is")),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Not", "Invert")),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd", "AddNot"),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "NumberReplacer", "ZeroIterationForLoop"),
)
"""Those that a programmer could slip into. The rest, such as << for +, mostly raise at once and flatter."""

LABELS = Path(__file__).with_name("harmless_mutants.txt")


class Mutant(NamedTuple):
    file: str
    line: int
    scope: str
    """The function whose body it is in, if any."""
    text: str
    """What its line becomes."""
    edit: tuple[int, int, str]
    """These characters of the file, and what replaces them."""
    twin: int = 0
    """How many mutants before it have the same scope and text."""

    @property
    def name(self) -> str:
        """It outlasts changes elsewhere in the file."""
        place = " ".join(filter(None, [self.file, self.scope, "'" * self.twin]))
        return f"{place}: {self.text}"

    @property
    def source(self) -> str:
        return _edited(original(self.file), *self.edit)


def original(file: str) -> str:
    return (PACKAGE / file).read_text(encoding="utf-8")


def mutants_of(file: str) -> list[Mutant]:
    source, seen, found = original(file), Counter(), []
    scopes = dict(_scopes(ast.parse(source)))
    for edit in sorted(_edits(source)):
        pairs = enumerate(zip(source.splitlines(), _edited(source, *edit).splitlines(), strict=False), 1)
        line, text = next((number, new) for number, (old, new) in pairs if old != new)
        if (":=" in text or "case " in text) and not _compiles(_edited(source, *edit)):
            continue
        mutant = Mutant(file, line, scopes.get(line, ""), " ".join(text.split()), edit)
        found.append(mutant._replace(twin=seen[mutant.name]))
        seen[mutant.name] += 1
    return sorted(found)


def labels() -> dict[str, str]:
    """The kind of each labelled mutant, by name. They are indented under a line `kind: reason`."""
    found, kind = {}, ""
    for line in LABELS.read_text(encoding="utf-8").splitlines():
        if line.startswith(" "):
            found[line.strip()] = kind
        elif line and not line.startswith("#"):
            kind = line.partition(":")[0]
    return found


def _edits(source: str) -> Iterator[tuple[int, int, str]]:
    """Each changes a copy of one node, so that the file is parsed only once."""
    starts, nodes = [0, *accumulate(map(len, source.splitlines(True)))], list(ast_nodes(get_ast(source)))
    for name in OPERATORS:
        operator = plugins.get_operator(f"core/{name}")()
        for node in nodes:
            for index, _ in enumerate(operator.mutation_positions(node)):
                if not _is_signature(node):
                    mutated = operator.mutate(deepcopy(node, {id(node.parent): node.parent}), index)
                    start, end = (
                        starts[line - 1] + column for line, column in (node.start_pos, node.end_pos)
                    )
                    yield start, end, mutated.get_code(include_prefix=False)


def _compiles(source: str) -> bool:
    """`not` cannot stand before an assignment, nor `&` in a pattern."""
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True


def _edited(source: str, start: int, end: int, text: str) -> str:
    return source[:start] + text + source[end:]


def _is_signature(node: Any) -> bool:
    """An annotation, or the star before keyword arguments."""
    if node.parent.type == "parameters":
        return True
    while node.parent is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and node.parent.type in ("tfpdef", "annassign")):
            return True
        node = node.parent
    return False


def _scopes(tree: ast.AST, prefix: str = "") -> Iterator[tuple[int, str]]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ClassDef):
            yield from _scopes(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            yield from (
                (line, prefix + node.name) for line in range(node.body[0].lineno, node.end_lineno + 1)
            )
