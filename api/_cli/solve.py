"""`deferlp solve`."""

import dataclasses
import json
import math
from itertools import chain
from typing import Any

import click

from deferlp import _solve
from deferlp._cli import options, source
from deferlp._cli.options import PATH
from deferlp._cli.outputs import Outputs
from deferlp._cli.terminal import finish, note, progress
from deferlp._log import IterationLog
from deferlp.algorithm.methods import DEFAULT_METHOD, METHODS
from deferlp.algorithm.records import StepRecord
from deferlp.model.errors import InputError
from deferlp.model.lp import Model
from deferlp.model.output import write_atomically
from deferlp.model.result import Result
from deferlp.model.solution import headline, json_number

TRACE_FORMAT, TRACE_VERSION = "deferlp-trace", 1


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@options.relax
@click.option("--maximize", is_flag=True, help="Maximise, whatever the file says.")
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default=DEFAULT_METHOD,
    show_default=True,
    help="How steps are chosen.",
)
@click.option("--digits", type=int, metavar="N", help="Solve a small problem to N digits.")
@click.option("--vertex", is_flag=True, help="Return a basic solution.")
@click.option("--tol", type=float, metavar="T", help="The relative tolerance; 1e-8 in float64.")
@options.time_limit
@click.option("--max-iterations", type=click.IntRange(min=0), metavar="N", help="Stop after N iterations.")
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Use N cores, not all.")
@click.option("--no-presolve", "presolve", flag_value=False, default=True, help="Solve the model as it is.")
@click.option("--solution", type=PATH, metavar="OUT", help="Write the solution as JSON, or as CSV to a .csv.")
@click.option("--ranges", type=PATH, metavar="OUT", help="Write the ranges of costs and bounds, likewise.")
@click.option("--trace", type=PATH, metavar="OUT", help="Write the record of each step as JSON.")
@click.option("--plot", type=PATH, metavar="OUT", help="Draw the steps in a .png, .svg or .pdf.")
@click.option(
    "--region",
    type=(click.IntRange(min=1), PATH),
    metavar="K OUT",
    help="Draw the steps that iteration K could choose among.",
)
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Use N processes, not one for each core."
)
@click.option("--dask", metavar="local|ADDRESS", help="Solve on a local or an existing Dask cluster.")
@options.as_json
@options.quiet
def solve(
    files: tuple[str, ...],
    relax: bool,
    maximize: bool,
    solution: str | None,
    ranges: str | None,
    trace: str | None,
    plot: str | None,
    region: tuple[int, str] | None,
    jobs: int | None,
    dask: str | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Solve the MPS or LP model in each FILE, where - is standard input.

    Many files give one summary. {} in the path of a solution or of ranges is each file's name.
    Ctrl-C stops the solve, and returns the best point so far.
    """
    settings = {name: value for name, value in given.items() if value is not None}
    if ranges is not None:
        if "digits" in settings:
            raise InputError("--ranges are those of a float64 vertex, so they cannot go with --digits")
        settings["vertex"] = True
    if len(files) > 1 or dask is not None:
        from deferlp._cli.batch import Task
        from deferlp._cli.many import solve_many

        if (trace, plot, region) != (None, None, None):
            raise InputError("--trace, --plot and --region show one solve: give one file, and no --dask")
        solve_many(
            files, Task("", relax, maximize, settings, Outputs(solution, ranges)), jobs, dask, as_json, quiet
        )
    [file] = files
    solution, ranges = Outputs(solution, ranges).named_after(file)
    pictures = [path for path in (plot, region and region[1]) if path is not None]
    for path in pictures:
        options.picture_format(path)
    if region and "digits" in settings:
        raise InputError("--region draws a float64 solve, so it cannot go with --digits")
    options.check_outputs(files, solution, ranges, trace, *pictures)
    model = source.read_model(file, relax, maximize)
    if not quiet:
        note(options.describe(source.label(file), model))
    result, steps = _watch(model, settings, quiet)
    if solution is not None:
        result.save(solution)
    if trace is not None:
        write_atomically(trace, _trace(steps, settings["method"], result))
    if pictures:
        _draw(model, settings, steps, plot, region)
    is_complete = ranges is None or _save_ranges(model, result, ranges, quiet)
    finish(headline(result) if as_json else str(result), result.status.is_verdict and is_complete)


def _save_ranges(model: Model, result: Result, path: str, quiet: bool) -> bool:
    """Returns whether there were any. On a large model they can take longer than the solve."""
    from deferlp._explain import ranges

    try:
        found = ranges(model, result)
        kinds = found.costs, found.rows, found.columns
        with progress(not quiet, "ranges", sum(map(len, kinds))) as bar:
            for done, _ in enumerate(chain.from_iterable(kind.values() for kind in kinds), 1):
                bar.show(done)
    except (InputError, KeyboardInterrupt) as error:
        note(f"{path}: not written: {str(error) or 'interrupted'}")
        return False
    found.save(path)
    return True


def _watch(model: Model, settings: dict[str, Any], quiet: bool) -> tuple[Result, list[StepRecord]]:
    steps: list[StepRecord] = []
    digits = settings.get("digits")
    with progress(digits is not None and not quiet, "digits", digits) as bar:
        log = IterationLog(bar.note)

        def listen(step: StepRecord) -> None:
            steps.append(step)
            if not quiet:
                log(step)
            if digits is not None:
                bar.show(min(digits, _digits_reached(step)))

        return _solve.solve(model, callback=listen, **settings), steps


def _digits_reached(step: StepRecord) -> int:
    error = max(step.gap, step.primal_residual, step.dual_residual)
    return max(0, -int(f"{error:e}".partition("e")[2])) if 0 < error < math.inf else 0


def _trace(steps: list[StepRecord], method: str, result: Result) -> str:
    records = [
        {field.name: json_number(getattr(step, field.name)) for field in dataclasses.fields(step)}
        for step in steps
    ]
    header = {
        "format": TRACE_FORMAT,
        "version": TRACE_VERSION,
        "method": method,
        "status": str(result.status),
    }
    return json.dumps(header | {"steps": records}, indent=1, allow_nan=False) + "\n"


def _draw(
    model: Model,
    settings: dict[str, Any],
    steps: list[StepRecord],
    plot: str | None,
    region: tuple[int, str] | None,
) -> None:
    from deferlp._cli import pictures
    from deferlp._cli.region import sample_region

    title = ", ".join(filter(None, [model.name, f"method {settings['method']}"]))
    if plot is not None:
        pictures.save(pictures.steps_figure(steps, title), plot)
    if region is not None:
        iteration, path = region
        if iteration > len(steps):
            raise InputError(f"--region asks for iteration {iteration}, but the solve took {len(steps)}")
        pictures.save(pictures.region_figure(sample_region(model, iteration, settings), title), path)
