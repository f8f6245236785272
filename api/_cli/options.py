"""What several commands take."""

import importlib.util
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from deferlp.model.errors import InputError
from deferlp.model.files import read
from deferlp.model.lp import Model
from deferlp.model.output import check_writable

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(readable=False)
"""Completed by the shell, and checked by whatever opens it."""
PICTURE_FORMATS = ("png", "svg", "pdf")
_MODEL_NAME = re.compile(r".+\.(lp|mps)(\.gz|\.bz2|\.xz)?", re.IGNORECASE | re.DOTALL)

relax = click.option("--relax", is_flag=True, help="Take integer columns as continuous.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print the answer as one JSON object.")
quiet = click.option("--quiet", "-q", is_flag=True, help="Print no log and no progress.")
time_limit = click.option(
    "--time-limit", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop after this time."
)
_maximize = click.option("--maximize", is_flag=True, help="Maximise, whatever the file says.")


def model_file(command: Command) -> Command:
    """The arguments of `read_model`."""
    return click.argument("file", type=PATH)(relax(_maximize(command)))


def read_model(file: str, relax: bool, maximize: bool) -> Model:
    model = read(file, relax)
    return model.replace(sense="max") if maximize else model


def describe(file: str, model: Model) -> str:
    rows, columns = model.shape
    return f"{file}: {model.sense}imise, {rows:,} rows, {columns:,} columns, {model.A.nnz:,} nonzeros"


def check_outputs(inputs: Sequence[str], *outputs: str | None) -> None:
    """Refuse, before any work, a path that cannot be written or would replace another file of this run."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if path is not None:
            check_writable(path)
            if os.path.realpath(path) in taken and path != os.devnull:
                raise InputError(f"{path}: cannot be written: this command already reads or writes it")
            taken.add(os.path.realpath(path))


def check_model_name(path: str) -> None:
    """Refuse, before any work, a name that tells `write` no format."""
    if not _MODEL_NAME.fullmatch(os.path.basename(path)):
        raise InputError(f"{path}: the name must end in .lp or .mps, and then perhaps in .gz, .bz2 or .xz")


def picture_format(path: str) -> str:
    suffix = os.path.splitext(path)[1].lower().removeprefix(".")
    if suffix not in PICTURE_FORMATS:
        raise InputError(f"{path}: the name of a picture must end in .{', .'.join(PICTURE_FORMATS)}")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("pictures need matplotlib, which comes with deferlp's extra `plot`")
    return suffix
