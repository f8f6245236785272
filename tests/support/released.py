"""The releases, the commands that wrote their files, and the description of an interface."""

import inspect
import json
import pickle
from pathlib import Path
from typing import NamedTuple

import pytest

import deferlp
from deferlp._cli import commands

RELEASED = Path(__file__).parents[1] / "released"
MODELS = {
    "optimal": "examples/plan.mps",
    "infeasible": "examples/infeasible.lp",
    "unbounded": "examples/unbounded.lp",
    "crossed": "examples/crossed.lp",
}
PLAN = MODELS["optimal"]
COMMANDS = {
    **{f"certificate-{kind}.json": f"certify {model} -o OUT" for kind, model in MODELS.items()},
    **{f"solution-{kind}.json": f"solve {model} --vertex --solution OUT" for kind, model in MODELS.items()},
    "solution-digits.json": f"solve {PLAN} --digits 30 --solution OUT",
    "solution.csv": f"solve {PLAN} --vertex --solution OUT",
    "trace.json": f"solve {PLAN} --method n2b --tol 1e-7 --trace OUT",
    "crosscheck.json": f"crosscheck {PLAN} --method mehrotra --jobs 1 --json",
    "printed-solve.json": f"solve {PLAN} --json",
    "printed-certify.json": f"certify {PLAN} --digits 20 --json",
    "printed-verify.json": f"verify {PLAN} stored/certificate-optimal.json --json",
    "printed-refusal.json": f"verify {MODELS['unbounded']} stored/certificate-optimal.json --json",
}
"""By file. Each runs in its release's folder, and writes to OUT or else prints."""
COMMANDS_32DC0AF = COMMANDS | {
    "certificate-within.json": "certify examples/shares.lp --within 1e-15 -o OUT",
    "certificate-conflict.json": f"conflict {MODELS['infeasible']} --proof OUT",
    "ranges.json": f"solve {PLAN} --ranges OUT",
    "ranges.csv": f"solve {PLAN} --ranges OUT",
    "printed-conflict.json": f"conflict {MODELS['infeasible']} --json",
    "printed-many.json": f"solve {PLAN} {MODELS['unbounded']} --jobs 1 --json",
    "printed-within.json": "verify examples/shares.lp stored/certificate-within.json --within 1e-15 --json",
}


class Release(NamedTuple):
    commit: str
    folder: Path
    commands: dict

    @property
    def stored(self):
        return self.folder / "stored"

    @property
    def interface(self):
        return json.loads((self.stored / "interface.json").read_text())

    def unpickled(self, name):
        return pickle.loads((self.stored / f"{name}.pickle").read_bytes())


RELEASES = [
    Release("b8151a3", RELEASED, COMMANDS),
    Release("32dc0af", RELEASED / "32dc0af", COMMANDS_32DC0AF),
]


def over_releases(name, values):
    """Parametrises a test by `release`, and by `name` over `values(release)`."""
    cases = [
        pytest.param(release, value, id=f"{release.commit}-{value}")
        for release in RELEASES
        for value in values(release)
    ]
    return pytest.mark.parametrize(("release", name), cases)


def files(pattern):
    """For `over_releases`: the names of the files that match."""
    return lambda release: sorted(path.name for path in release.folder.glob(pattern))


def releases_with(file):
    """Parametrises a test by each `release` that stored this file."""
    having = [release for release in RELEASES if (release.stored / file).exists()]
    assert having
    return pytest.mark.parametrize("release", having, ids=lambda release: release.commit)


def noted_model():
    """It needs every kind of note: its names, its range and its constant fit in no file as they are."""
    return deferlp.Model(
        [1, 2],
        [[1, 1], [1, -1]],
        ["0.1", -1],
        ["1e19", None],
        offset="2.5",
        name="two\nlines",
        row_names=["a range", "e1"],
        col_names=["a b", "pão"],
    )


def arguments(function):
    """Each argument's name, kind and default, in order. Only a default that JSON can hold is spelt out."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return {each.name: f"{each.kind.name.lower()}, {default(each.default)}" for each in found}


def members(kind):
    """The public attributes and fields of a class, without those that it inherits from other packages."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("deferlp")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def describe(name):
    """The members of a public name, and the arguments of all that can be called in it."""
    value, calls = getattr(deferlp, name), {}
    if not isinstance(value, type):
        return {"members": [], "calls": {name: arguments(value)}}
    if inspect.isfunction(value.__init__) and not issubclass(value, str):
        calls[name] = arguments(value)
    for member in members(value):
        if inspect.isfunction(method := getattr(value, member, None)) or inspect.ismethod(method):
            calls[member] = arguments(method)
    return {"members": members(value), "calls": calls}


def returned():
    """The members of the classes that public functions return, and that are not exported."""
    plan = deferlp.read(RELEASED / PLAN)
    ranges = deferlp.ranges(plan, result := deferlp.solve(plan))
    conflict = deferlp.find_conflict(deferlp.read(RELEASED / MODELS["infeasible"]))
    values = ranges, ranges.rows["oven"], conflict, conflict.bounds[0], result.named, result.residuals
    return {type(value).__name__: members(type(value)) for value in values}


def flags(command):
    """For each of a command's flags, how many values it takes."""
    options = [each for each in commands.commands[command].params if each.param_type_name == "option"]
    return {
        flag: 0 if option.is_flag else option.nargs
        for option in options
        for flag in (*option.opts, *option.secondary_opts)
    }
