"""Warm starts: the model is changed in each way that they serve, and every answer must prove itself."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from deferlp.algorithm.records import StepRecord
from deferlp.crosscheck.findings import Check, Log
from deferlp.crosscheck.results import check_after
from deferlp.fast.again import STAGE, Continuation
from deferlp.fast.solver import Options
from deferlp.model.lp import Model
from deferlp.model.result import Result

CHANGED = 3
"""So many costs, or bounds, change at once."""


def check_warm_starts(model: Model, vertex: Result, options: Options, log: Log) -> None:
    """One run of changes from an optimal vertex, as a workspace makes them. It ends at the time limit."""
    continuation, deadline = Continuation(vertex), time.perf_counter() + options.time_limit
    for change, changed in changes(model, vertex):
        records: list[StepRecord] = []
        started = time.perf_counter()
        heard = replace(options, time_limit=deadline - started, listener=records.append)
        result = continuation.draft(changed, heard).result
        if not check_after(Check.WARM, change, changed, result, records, started, log):
            return
        log.paths.add(f"warm start: {change if result.stages == (STAGE,) else 'given up'}")


def changes(model: Model, vertex: Result) -> Iterator[tuple[str, Model]]:
    """The new bounds come on top of the new costs. Each new row keeps the objective off its optimum."""
    random, width, x = np.random.default_rng(0), model.shape[1], vertex.x
    priced = np.argsort(-np.abs(vertex.reduced_costs), kind="stable")[:CHANGED]
    costs = model.c.copy()
    costs[priced] -= (
        1.5 * vertex.reduced_costs[priced] * np.isfinite(model.col_upper - model.col_lower)[priced]
    )
    costs *= 1 + 0.1 * np.isin(np.arange(width), random.choice(width, CHANGED))
    yield "new costs", (changed := model.replace(c=costs))

    inside = np.flatnonzero((model.col_lower < x) & (x < model.col_upper))[:1]
    upper = model.col_upper.copy()
    upper[inside] = np.maximum(x - 0.1 * (1 + np.abs(x)), model.col_lower)[inside]
    yield "new bounds", changed.replace(col_upper=upper)

    reach = model.sign * (model.c @ x)
    margin = 0.01 * (1 + np.abs(model.c) @ np.abs(x))
    name = "+" * (1 + max(map(len, model.row_names), default=0))
    for change, sides in (("a new row", (reach + margin, np.inf)), ("a conflict", (-np.inf, reach - margin))):
        yield (
            change,
            model.replace(
                A=sparse.vstack([model.A, sparse.csr_array(model.sign * model.c[None])]),
                row_lower=np.append(model.row_lower, sides[0]),
                row_upper=np.append(model.row_upper, sides[1]),
                row_names=(*model.row_names, name),
            ),
        )
