"""Which problems are run with which methods."""

import shlex
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import NamedTuple

from deferlp.algorithm.methods import DEFAULT_METHOD, METHODS, Method
from deferlp.algorithm.neighbourhoods import Neighbourhood
from deferlp.crosscheck import branches, doubtful
from deferlp.crosscheck import families as general
from deferlp.crosscheck.families import Known
from deferlp.crosscheck.findings import Kind
from deferlp.model.errors import InputError, quoted
from deferlp.model.files import read
from deferlp.model.lp import Model
from deferlp.model.output import FilePath, as_path
from deferlp.model.result import Status
from deferlp.reference.size import check_digits, check_size

__all__ = ["FAMILIES", "VARIANTS", "Case", "cases", "generate", "is_default"]

VARIANTS = METHODS | {
    "n2-quarter": Method("second_order", Neighbourhood.n2("1/4")),
    "first-order": Method("first_order", Neighbourhood.n_inf_minus("1/5"), alpha=None),
    "linear-ninf": Method("linear_corrector", Neighbourhood.n_inf("9/10")),
    "nj": Method("second_order", Neighbourhood.n_j("3/4")),
    "nj-inf": Method("second_order", Neighbourhood.n_j_inf("3/2")),
    "nj-inf-minus": Method("linear_corrector", Neighbourhood.n_j_inf_minus(2), alpha=None),
}
"""The named methods, and enough others to reach every step family and every neighbourhood."""

DEFAULT_DIGITS = 30

QUICK_FOR_REFERENCE = (120, 400, 3000)
"""The most rows, columns and nonzeros at which the reference repeats a solve within seconds."""


class Family(NamedTuple):
    make: Callable[[Random], Known]
    methods: Collection[str] = (DEFAULT_METHOD,)
    """Those of the default run."""
    kind: Kind = Kind.AUDIT
    presolve: bool = False
    """Off where it would remove the very feature that the family is there for."""
    stumbles: int = 0
    may_stay_open: bool = False


FAMILIES = {
    **{make.__name__.replace("_", "-"): Family(make, VARIANTS, Kind.REFERENCE) for make in general.GENERAL},
    "dense-columns": Family(branches.dense_columns, (DEFAULT_METHOD, "n2b")),
    "dense-block": Family(branches.dense_block, (DEFAULT_METHOD, "linear-ninf")),
    "tall": Family(branches.tall, (DEFAULT_METHOD, "mehrotra")),
    "large": Family(branches.large, (DEFAULT_METHOD, "sn", "infeasible", "potential"), presolve=True),
    "staged": Family(branches.staged),
    "doubling": Family(branches.doubling, (DEFAULT_METHOD, "infeasible")),
    "reducible": Family(branches.reducible, presolve=True),
    "reducible-infeasible": Family(branches.reducible_infeasible, presolve=True),
    "reducible-unbounded": Family(branches.reducible_unbounded, presolve=True),
    "tiny-units": Family(branches.tiny_units),
    "tiny-infeasible": Family(branches.tiny_infeasible),
    "tiny-unbounded": Family(branches.tiny_unbounded),
    "infeasible-with-a-ray": Family(branches.infeasible_with_a_ray),
    "contradictory-rows": Family(branches.contradictory_rows),
    "contradictory-columns": Family(branches.contradictory_columns),
    "crossed": Family(branches.crossed),
    "crossed-row": Family(branches.crossed_row),
    "rounded-masses": Family(doubtful.rounded_masses),
    "timestamps": Family(doubtful.timestamps, may_stay_open=True),
    "timestamps-infeasible": Family(doubtful.timestamps_infeasible, may_stay_open=True),
    "timestamps-unbounded": Family(doubtful.timestamps_unbounded, may_stay_open=True),
    "wedge": Family(doubtful.wedge, may_stay_open=True),
    "far-ball": Family(doubtful.far_ball, may_stay_open=True),
    **{
        f"stumbles-{count}": Family(branches.far_bounds, presolve=True, stumbles=count) for count in (1, 2, 3)
    },
}


def generate(family: str, seed: int) -> Known:
    return FAMILIES[family].make(Random(f"{family} {seed}"))


@dataclass(frozen=True)
class Case:
    problem: str
    model: Model
    method: str
    digits: int
    source: tuple[str, ...]
    """The command line's arguments that name the problem."""
    presolve: bool = True
    status: Status | None = None
    """The answer, where it is known beforehand."""
    objective: Fraction | None = None
    kind: Kind = Kind.REFERENCE
    stumbles: int = 0
    """So many runs are made to break down at their first step, which reaches what is tried after trouble."""
    may_stay_open: bool = False
    """Whether float64 may leave the verdict to higher precision."""

    @property
    def command(self) -> str:
        digits = () if self.digits == DEFAULT_DIGITS else ("--digits", str(self.digits))
        return shlex.join(["deferlp", "crosscheck", *self.source, "--method", self.method, *digits])


def cases(
    files: Sequence[FilePath] = (),
    *,
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    seed: int = 0,
    digits: int = DEFAULT_DIGITS,
    relax: bool = False,
    kind: str | None = None,
) -> list[Case]:
    """Without files or families, every family. Without methods, a family's own, or the default for a file.

    Without a kind, a file is audited unless the reference would be quick.
    """
    check_digits(digits)
    methods, families = _chosen(methods, VARIANTS, "method"), _chosen(families, FAMILIES, "family")
    asked = None if kind is None else Kind(*_chosen([kind], tuple(Kind), "kind"))
    chosen, flags = [], ("--kind", str(asked)) if asked else ()
    for name in map(as_path, files):
        model = read(name, relax=relax)
        sizes = zip((*model.shape, model.A.nnz), QUICK_FOR_REFERENCE, strict=True)
        usual = Kind.REFERENCE if all(size <= most for size, most in sizes) else Kind.AUDIT
        how = _feasible(asked or usual, name, model)
        source = (f"./{name}" if name.startswith("-") else name, *(["--relax"] if relax else []), *flags)
        chosen += [
            Case(name, model, each, digits, source, kind=how, may_stay_open=True)
            for each in methods or [DEFAULT_METHOD]
        ]
    for name in families or ([] if files else FAMILIES):
        family, (model, status, objective) = FAMILIES[name], generate(name, seed)
        how = _feasible(asked or family.kind, name, model)
        source = ("--family", name, "--seed", str(seed), *flags)
        chosen += [
            Case(
                name,
                model,
                method,
                digits,
                source,
                family.presolve,
                status,
                objective,
                how,
                family.stumbles,
                family.may_stay_open,
            )
            for method in methods or family.methods
        ]
    return chosen


def is_default(chosen: Iterable[Case]) -> bool:
    """Whether these include every family with its own methods, and so must reach every path and statement."""
    pairs = {(case.problem, case.method) for case in chosen}
    return all((name, method) in pairs for name, family in FAMILIES.items() for method in family.methods)


def _feasible(kind: Kind, name: str, model: Model) -> Kind:
    if kind is Kind.REFERENCE:
        try:
            check_size(model)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return kind


def _chosen(names: Iterable[str], choices: Collection[str], what: str) -> list[str]:
    names = list(dict.fromkeys([names] if isinstance(names, str) else names))
    for name in names:
        if name not in choices:
            raise InputError(f"{what}: {quoted(name)} is not one of {', '.join(choices)}")
    return names
