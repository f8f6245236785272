"""The commands that wrote the files in tests/released/stored, and the description of an interface."""

import inspect
from pathlib import Path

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
"""By file. Each runs in tests/released, and writes to OUT or else prints."""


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


def flags(command):
    """For each of a command's flags, how many values it takes."""
    options = [each for each in commands.commands[command].params if each.param_type_name == "option"]
    return {
        flag: 0 if option.is_flag else option.nargs
        for option in options
        for flag in (*option.opts, *option.secondary_opts)
    }
