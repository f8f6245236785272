"""Makes a folder's models infeasible or unbounded as users do, and times each solve against the model's own.

Each ray is checked here with SciPy. A change that leaves an optimum is listed, and is left out of the means.
"""

import argparse
import csv
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy import sparse

import deferlp
from deferlp import Model, Result

T = TypeVar("T")
RAY_TOLERANCE = 1e-6
"""Of the ray's objective, for any violation of a sign."""


def over_budget(model: Model, optimum: float, margin: float) -> Model:
    """With a row that asks for an objective better than the optimum, by this fraction."""
    cost = model.sign * (optimum - model.offset)
    return model.replace(
        A=sparse.vstack([model.A, sparse.csr_array(model.sign * model.c[None])]),
        row_lower=np.append(model.row_lower, -np.inf),
        row_upper=np.append(model.row_upper, float(f"{cost - margin * max(abs(cost), 1):.9g}")),
        row_names=None,
    )


def variants(model: Model, optimum: float) -> Iterator[tuple[str, str, Model]]:
    """The name of each change, the status that it aims at, and the changed model."""
    yield "budget 5%", "infeasible", over_budget(model, optimum, 0.05)
    yield "budget 0.1%", "infeasible", over_budget(model, optimum, 0.001)
    yield "wrong sign", "unbounded", model.replace(c=-model.c)
    is_capacity = (model.row_upper > np.maximum(model.row_lower, 0)) & np.isinf(model.row_lower)
    sale = np.arange(len(model.c)) == np.argmax(model.sign * model.c * (model.col_lower < model.col_upper))
    yield (
        "sale without capacities",
        "unbounded",
        model.replace(
            c=np.where(sale, -model.c, model.c),
            row_upper=np.where(is_capacity, np.inf, model.row_upper),
            col_upper=np.where(model.col_upper > np.maximum(model.col_lower, 0), np.inf, model.col_upper),
        ),
    )


def has_valid_ray(model: Model, result: Result) -> bool:
    ray, rows = result.ray, sparse.vstack([model.A, sparse.eye_array(model.shape[1])])
    lower, upper = np.append(model.row_lower, model.col_lower), np.append(model.row_upper, model.col_upper)
    if result.status == "infeasible":
        values = np.append(ray, -(model.A.T @ ray))
        bounds = np.where(values > 0, lower, upper)
        is_wrong = np.isinf(bounds)
        gain = values[~is_wrong] @ bounds[~is_wrong]
    else:
        values, gain = rows @ ray, -model.sign * (model.c @ ray)
        is_wrong = np.isfinite(np.where(values > 0, upper, lower))
    return bool(gain > 0 and np.abs(values[is_wrong]).max(initial=0) <= RAY_TOLERANCE * gain)


def timed(call: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return call(), time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the models and their answers.tsv")
    parser.add_argument("--only", type=lambda text: text.split(","), help="names of models")
    parser.add_argument("--status", choices=["infeasible", "unbounded"], help="make only such models")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--within", help="also time `certify` within this distance, against the solve")
    args = parser.parse_args()
    with open(args.folder / "answers.tsv", newline="") as file:
        answers = [each for each in csv.DictReader(file, delimiter="\t") if each["status"] == "optimal"]
    solve, ratios, faults = partial(deferlp.solve, threads=args.threads), defaultdict(list), 0
    solve(Model([1, 2], [[1, 1], [1, 3]], [1, 2]), presolve=False)
    for answer in (each for each in answers if not args.only or each["name"] in args.only):
        model = deferlp.read(args.folder / answer["file"], relax=True)
        result, base = timed(partial(solve, model))
        print(
            f"{answer['name']}: {result.status} in {base:.2f} s, {result.iterations} iterations",
            *result.caveats,
        )
        for change, status, changed in variants(model, float(answer["objective"])):
            if args.status not in (None, status):
                continue
            result, seconds = timed(partial(solve, changed))
            line = (
                f"  {change:24}{result.status:18}{result.iterations:4} steps, {seconds / base:5.2f} of that"
            )
            if result.status == status and has_valid_ray(changed, result) and not result.caveats:
                ratios[f"{status}, time ÷ the feasible solve's"].append(seconds / base)
                if args.within:
                    proof, proving = timed(partial(deferlp.certify, changed, within=args.within))
                    ratios[f"{status}, certify ÷ solve"].append(proving / seconds)
                    line += f"; {proof.verdict} in {proving / seconds:.2f} of this"
                    faults += proof.status != status
            elif (result.status, status) != ("optimal", "unbounded"):
                line, faults = f"{line}  FAILS", faults + 1
            print(line, *result.caveats, flush=True)
    for name, each in ratios.items():
        means = f"mean {statistics.fmean(each):.2f}, geometric mean {statistics.geometric_mean(each):.2f}"
        print(f"{name}: {len(each)} models, {means}, most {max(each):.2f}")
    raise SystemExit(f"{faults} failed" if faults else 0)


if __name__ == "__main__":
    main()
