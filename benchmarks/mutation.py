"""Mutates algorithm/ and the Python of fast/ with Cosmic Ray, and counts the mutants that the tests kill.

    python benchmarks/mutation.py --sample 200 --seed 0
    python benchmarks/mutation.py --only fast/verdict/judge.py        # every mutant of one file

Each mutant runs in a forked process, against the tests that cover its line, the quickest first, until one
fails. One that outlasts the quick ones solves the cross-check's generated problems. It changes behaviour if a
status, the stages, a number of iterations or an objective differs, and then meets the other tests too.
Exits with 1 if under 95% of the mutants that are killed or change behaviour are killed.
Needs `pip install cosmic-ray`, the extra `test`, and Linux or macOS.
"""

import argparse
import json
import random
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mutant_runs as runs
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import MutationVisitor

WANTED = 0.95
FOLDERS = ("algorithm", "fast")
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

KILLED, CHANGED, BITS, SAME = "killed", "changes behaviour", "changes last digits", "changes nothing seen"


class Mutant(NamedTuple):
    file: str
    line: int
    operator: str
    occurrence: int

    @property
    def source(self) -> str:
        operator = plugins.get_operator(f"core/{self.operator}")()
        return str(MutationVisitor.mutate_code(original(self.file), operator, self.occurrence))

    def __str__(self) -> str:
        pairs = zip(original(self.file).splitlines(), self.source.splitlines(), strict=False)
        return f"{self.file}:{self.line}: {next((new for old, new in pairs if old != new), '').strip()}"


def original(file: str) -> str:
    return (runs.PACKAGE / file).read_text(encoding="utf-8")


def mutants(files: list[str]) -> Iterator[Mutant]:
    operators = {name: plugins.get_operator(f"core/{name}")() for name in OPERATORS}
    for file in files:
        nodes = list(ast_nodes(get_ast(original(file))))
        for name, operator in operators.items():
            places = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
            for occurrence, (node, (line, _)) in enumerate(places):
                if not is_annotation(node):
                    yield Mutant(file, line, name, occurrence)


def is_annotation(node: Any) -> bool:
    while node.parent is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and node.parent.type in ("tfpdef", "annassign")):
            return True
        node = node.parent
    return False


def covering(mutant: Mutant, tests: dict[str, runs.Traced]) -> list[str]:
    """The quickest case of each test first, and those that are named after the file before the others.

    A line that runs at import counts as covered by whatever covers its file.
    """
    of_file = [name for name, test in tests.items() if mutant.file in test["lines"]] or list(tests)
    names = [name for name in of_file if mutant.line in tests[name]["lines"].get(mutant.file, ())] or of_file
    seen: Counter[str] = Counter()
    costs = {}
    for name in sorted(names, key=lambda name: tests[name]["seconds"]):
        seen[function := name.partition("[")[0]] += 1
        is_own = Path(mutant.file).stem in function
        costs[name] = (tests[name]["seconds"] + runs.OVERHEAD) * seen[function] / (10 if is_own else 1)
    return sorted(names, key=costs.__getitem__)


def fate(
    mutant: Mutant, tests: dict[str, runs.Traced], usual: list[runs.Answer], quick: float, patience: float
) -> str:
    change = mutant.file, mutant.source
    seconds = {name: tests[name]["seconds"] for name in covering(mutant, tests)}
    left = runs.forked(change, runs.untried, seconds, quick)
    if left is None:
        return KILLED
    answers = runs.forked(change, runs.answers)
    if answers is not None and all(map(runs.Answer.is_like, answers, usual)):
        return SAME if answers == usual else BITS
    return KILLED if runs.forked(change, runs.untried, left, patience) is None else CHANGED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sample", type=int, help="so many mutants, drawn at random; all by default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="FILE[:LINE]", help="of the sample, just these"
    )
    parser.add_argument("--quick", type=float, default=1.5, help="processor seconds of tests for any mutant")
    parser.add_argument("--patience", type=float, default=60, help="more for one that changes behaviour")
    parser.add_argument("--coverage", type=Path, help="keeps each test's lines, for runs on the same source")
    options = parser.parse_args()

    paths = sorted(path for folder in FOLDERS for path in (runs.PACKAGE / folder).rglob("*.py"))
    files = [path.relative_to(runs.PACKAGE).as_posix() for path in paths]
    every = list(mutants(files))
    chosen = random.Random(options.seed).sample(every, len(every))[: options.sample]
    chosen = [each for each in chosen if {"", each.file, f"{each.file}:{each.line}"} & {*options.only}]
    if not chosen:
        parser.error("no mutant is left")
    known = json.loads(options.coverage.read_text()) if options.coverage and options.coverage.exists() else {}
    tests, usual = runs.forked(None, runs.traced, files, known), runs.forked(None, runs.answers)
    if not tests or usual is None:
        sys.exit("the tests or the solves fail without a mutant")
    if options.coverage:
        options.coverage.write_text(json.dumps(tests))

    fates: Counter[str] = Counter()
    for mutant in chosen:
        fates[found := fate(mutant, tests, usual, options.quick, options.patience)] += 1
        print(f"{found:<21}{mutant}", file=sys.stderr, flush=True)
    share = fates[KILLED] / (fates[KILLED] + fates[CHANGED] or 1)
    print(f"{len(chosen):,} of {len(every):,} mutants, against {len(tests):,} tests")
    print(*(f"{fates[name]:>6,}  {name}" for name in (KILLED, CHANGED, BITS, SAME)), sep="\n")
    print(f"Killed: {share:.1%} of those that change behaviour, and {fates[KILLED] / len(chosen):.1%} of all")
    sys.exit(share < WANTED and fates[CHANGED] > 0)


if __name__ == "__main__":
    main()
