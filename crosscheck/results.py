"""Every field of a result, against the model and the other fields."""

import math
import time
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import structural_rank

from deferlp.algorithm.records import StepRecord
from deferlp.certificate.clock import Stage
from deferlp.crosscheck.answers import ANSWER_TOLERANCE
from deferlp.crosscheck.findings import FLOOR, ROUNDING, SAFETY, Check, Log
from deferlp.crosscheck.measures import GAP, NEGLIGIBLE, Measured, Measures
from deferlp.fast.problem import Problem
from deferlp.model.lp import Model
from deferlp.model.result import BasisStatus, Result, Status


class Results:
    def __init__(self, model: Model, log: Log) -> None:
        self.model, self.log = model, log

    def check(self, result: Result, records: list[StepRecord], seconds: float) -> None:
        """`records` are what a listener heard, and `seconds` were timed from outside."""
        model, status = self.model, result.status
        self.measures = Measures(Problem.of(model), is_loosened="loosening" in result.stages)
        point = self.measures.point(result.x, model.sign * result.row_duals)
        self._check_numbers(result, point)
        crossed = [
            [name for name, crosses in zip(names, lower > upper, strict=True) if crosses]
            for names, lower, upper in (
                (model.row_names, model.row_lower, model.row_upper),
                (model.col_names, model.col_lower, model.col_upper),
            )
        ]
        is_crossed = result.crossed_row is not None or result.crossed_column is not None
        has_ray = status in (Status.INFEASIBLE, Status.UNBOUNDED) and not is_crossed
        facts = {
            "x": any(crossed) or np.array_equal(result.x, result.x.clip(model.col_lower, model.col_upper)),
            "iterations": [record.iteration for record in records] == list(range(1, result.iterations + 1)),
            "seconds": 0 < result.seconds <= seconds,
            "ray": np.abs(result.ray).max() == 1 and has_ray if result.ray is not None else not has_ray,
            "crossed_row": result.crossed_row in crossed[0] or result.crossed_row is None,
            "crossed_column": result.crossed_column in crossed[1] or result.crossed_column is None,
            "status": not is_crossed or status is Status.INFEASIBLE,
            "row_basis": result.row_basis is not None or result.col_basis is None,
            "col_basis": result.col_basis is not None or result.row_basis is None,
            "stages": bool(result.stages) != is_crossed
            and (result.col_basis is None or "interior point" not in result.stages[-1]),
            "row_names": result.row_names == model.row_names,
            "col_names": result.col_names == model.col_names,
        }
        for name, holds in facts.items():
            self.log.require(Check.FIELDS, holds, f"`{name}` does not fit the model and the solve")
        if status.is_verdict and not is_crossed:
            duals = model.sign * result.row_duals
            # A proof's point is rounded to float64, which leaves a gap of its own.
            allowance = self._rounding(point)[2] if Stage.PRECISE_SOLVE in result.stages else 0
            for error, note in self.measures.errors(status, result.x, duals, result.ray):
                self.log.compare(Check.ANSWER, error, ANSWER_TOLERANCE + allowance * (note == GAP), note)
        if status is Status.OPTIMAL and result.row_basis is not None and result.col_basis is not None:
            self._check_vertex(np.array([*result.row_basis, *result.col_basis], dtype=str), point)

    def _check_numbers(self, result: Result, point: Measured) -> None:
        model, height = self.model, self.model.shape[0]
        terms = np.abs(model.c) @ np.abs(result.x) + abs(model.offset)
        error = abs(result.objective - model.sign * point.objective)
        self.log.compare(Check.FIELDS, error and error / terms, FLOOR, "`objective` is not c·x + offset")
        errors = np.abs(result.reduced_costs - model.sign * point.multipliers[height:])
        error = (errors[errors != 0] / point.multiplier_terms[height:][errors != 0]).max(initial=0)
        self.log.compare(Check.FIELDS, error, FLOOR, "`reduced_costs` is not c − Aᵀ·`row_duals`")
        if result.status is not Status.OPTIMAL:
            return
        # The residuals are taken in the model's own units, where they can only be larger.
        noise = self._rounding(point)
        for name, theirs, unseen in zip(("primal", "dual", "gap"), result.residuals, noise, strict=True):
            ours = getattr(point, name)
            holds = ours - unseen <= theirs * (1 + FLOOR) <= ANSWER_TOLERANCE
            self.log.require(
                Check.FIELDS, holds, f"`residuals.{name}` is {theirs:.3g}, where it is {ours:.3g}"
            )

    def _rounding(self, point: Measured) -> tuple[float, float, float]:
        """What float64 cannot see of the primal residual, the dual one and the gap."""
        rounding = ROUNDING * (SAFETY + max(self.model.shape))
        products = np.abs(point.multipliers) @ point.value_terms + point.multiplier_terms @ np.abs(
            point.values
        )
        return rounding, rounding + NEGLIGIBLE, float(rounding * products / (1 + abs(point.objective)))

    def _check_vertex(self, places: NDArray[np.str_], point: Measured) -> None:
        (height, _), lower, upper = self.model.shape, self.measures.lower, self.measures.upper
        is_basic = places == BasisStatus.BASIC
        whole = sparse.hstack([sparse.eye_array(height), self.model.A], format="csc")
        is_basis = is_basic.sum() == height and (not height or structural_rank(whole[:, is_basic]) == height)
        self.log.require(Check.CROSSOVER, is_basis, "the basic columns and rows are no basis")
        is_zero = places == BasisStatus.ZERO
        self.log.require(
            Check.CROSSOVER, np.isinf([lower, upper])[:, is_zero].all(), "a bound is passed over"
        )
        rest = np.select([places == BasisStatus.LOWER, places == BasisStatus.UPPER], [lower, upper], 0.0)
        away = np.abs(point.values - rest) / (1 + point.value_terms)
        note = "a column or row that is not basic is off its bound"
        self.log.compare(Check.CROSSOVER, away[~is_basic].max(initial=0), ANSWER_TOLERANCE, note)
        priced = np.abs(point.multipliers) / (1 + point.multiplier_terms)
        note = "a basic column or row has a multiplier"
        self.log.compare(Check.CROSSOVER, priced[is_basic].max(initial=0), ANSWER_TOLERANCE, note)

    def check_same(self, alone: Result, shared: Result) -> None:
        """Threads change no bit of a result."""
        for name in (field.name for field in fields(Result) if field.name != "seconds"):
            first, second = getattr(alone, name), getattr(shared, name)
            is_same = (
                first.tobytes() == second.tobytes()
                if _are_arrays(first, second)
                else repr(first) == repr(second)
            )
            self.log.require(Check.THREADS, is_same, f"`{name}` differs between one thread and several")


def check_after(
    check: Check,
    change: str,
    model: Model,
    result: Result,
    records: list[StepRecord],
    started: float,
    log: Log,
) -> bool:
    """The answer after a change, with all blamed on one check. False if there is no verdict to check."""
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if not result.status.is_verdict:
        log.compare(check, math.inf, math.inf, f"after {change}, it ends in {result.status}")
        return False
    own = Log(log.step)
    Results(model, own).check(result, records, time.perf_counter() - started)
    log.findings += (
        found._replace(check=check, note=f"after {change}, {found.note}") for found in own.findings
    )
    return True


def _are_arrays(*values: object) -> bool:
    return all(isinstance(value, np.ndarray) for value in values)
