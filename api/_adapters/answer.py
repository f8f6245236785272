"""What the adapters share: a solve with an optional log and an optional proof."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from deferlp._log import IterationLog
from deferlp._solve import solve
from deferlp.algorithm.records import StepRecord
from deferlp.fast.solver import Options
from deferlp.model.errors import InputError, InputWarning, quoted
from deferlp.model.lp import Model
from deferlp.model.result import Result, Status

if TYPE_CHECKING:
    from deferlp.certificate.checker import Distance
    from deferlp.certificate.proof import Proof

OPTIONS = tuple(name for name in inspect.signature(solve).parameters if name not in ("model", "digits"))
"""What an adapter passes on to `solve`. The other packages take floats, so more digits would be lost."""
_PACKAGES = ("deferlp", "cobra", "cvxpy", "linopy", "optlang", "pulp", "pyomo", "pypsa")
_WHY_THEY_DIFFER = (
    "The proof's answer is returned. A proof takes each float as the decimal that it prints as, and has no "
    "tolerance but `within`, so rounding in the data can decide it: three times the float 1/3 is not 1."
)


class Answer(NamedTuple):
    """A solve in deferlp's own terms."""

    model: Model
    result: Result
    """With a proof, its verdict and its numbers, rounded."""
    proof: "Proof | None"
    """Set by `exact=True` or `within`, unless a limit came first. `deferlp.verify` checks it."""


def check_options(options: Mapping[str, Any]) -> None:
    for name in options:
        if name not in OPTIONS:
            raise InputError(
                f"deferlp has no option {quoted(name)}; it takes exact, within, {', '.join(OPTIONS)}"
            )


def answer(
    model: Model,
    options: Mapping[str, Any],
    *,
    exact: bool,
    within: "Distance | None",
    verbose: bool,
    write: Callable[[str], object] = print,
    run: Callable[..., Result] | None = None,
) -> Answer:
    """`within` asks for a proof within that distance, whatever `exact` is.

    `write` gets the log. `run` takes the options and solves this model, in place of `solve`.
    """
    check_options(options)
    if within is not None:
        from deferlp.certificate.checker import read_distance

        exact, within = True, read_distance(within)
    result = (run or partial(solve, model))(**_with_log(options, write) if verbose else options)
    proof = None
    if exact and result.status not in (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED):
        from deferlp._pipeline.precise import with_proof
        from deferlp.certificate.search import certify

        limit = options.get("time_limit")
        found = certify(
            model,
            within=within,
            start=result,
            time_limit=None if limit is None else max(0, limit - result.seconds),
        )
        result = replace(result, status=found.status, seconds=result.seconds + found.seconds)
        if found.status.is_verdict:
            result, proof = with_proof(model, result, found), found
        if found.disagreement:
            warnings.warn(f"{found.disagreement} {_WHY_THEY_DIFFER}", InputWarning, stacklevel=_users_level())
    for caveat in result.caveats:
        warnings.warn(caveat, RuntimeWarning, stacklevel=_users_level())
    if verbose:
        write(str(result))
    return Answer(model, result, proof)


def vertex_answer(
    model: Model, given: Mapping[str, Any], *, verbose: bool, write: Callable[[str], object] = print
) -> Answer:
    """For tools whose users expect a vertex. `exact` and `within` are among the options."""
    options = dict(given)
    exact, within = options.pop("exact", False), options.pop("within", None)
    # A proof finds its own vertex.
    options.setdefault("vertex", not exact and within is None)
    return answer(model, options, exact=exact, within=within, verbose=verbose, write=write)


def has_solution(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether the point is optimal or, where a solve was cut short, at least feasible."""
    tolerance = float(options.get("tol") or Options.tolerance)
    return result.status == Status.OPTIMAL or (
        not result.status.is_verdict and bool(result.residuals.primal <= tolerance)
    )


def _users_level() -> int:
    """The `stacklevel` at which the caller's warning names the user's line, outside the adapted package."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        level, frame = level + 1, frame.f_back
    return level


def _with_log(options: Mapping[str, Any], write: Callable[[str], object]) -> dict[str, Any]:
    log, callback = IterationLog(write), options.get("callback")

    def listen(step: StepRecord) -> object:
        log(step)
        return callback and callback(step)

    return {**options, "callback": listen}
