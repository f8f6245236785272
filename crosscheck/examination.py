"""One case: its stages one by one, a watched solve, and the same solve unwatched and to a vertex."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from deferlp.algorithm.methods import DEFAULT_METHOD, in_the_embedding
from deferlp.algorithm.protocol import Breakdown
from deferlp.algorithm.records import StepRecord
from deferlp.crosscheck import paths, preparation
from deferlp.crosscheck.answers import ANSWER_TOLERANCE, answer_errors, known_errors
from deferlp.crosscheck.audit import Audit, OutsideAudit
from deferlp.crosscheck.cases import VARIANTS, Case
from deferlp.crosscheck.findings import OF_STEPS, Check, Kind, Log
from deferlp.crosscheck.interface import Interface
from deferlp.crosscheck.lockstep import Lockstep
from deferlp.crosscheck.reductions import Reductions
from deferlp.crosscheck.report import Outcome, worst_of_each
from deferlp.crosscheck.results import Results
from deferlp.crosscheck.warm import check_warm_starts
from deferlp.crosscheck.watcher import Watcher
from deferlp.fast import solver
from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Embedding, Infeasible
from deferlp.fast.machine import cores
from deferlp.fast.prepare import own_units
from deferlp.fast.problem import Problem
from deferlp.model.lp import find_crossing
from deferlp.model.result import Result, Status
from deferlp.reference.arithmetic import Arithmetic

FLOAT_BITS = 53
FEWEST_BITS = 128
"""The reference's own errors must be far below float64's, however few digits are asked for."""
MOST_FAILED_STEPS = 3
"""A case ends after this many. More would only repeat the news."""
VERTEX_SECONDS, VERTEX_PER_SECOND = 60.0, 3.0
"""For each of a vertex, the warm starts and a workspace: a base, and more per second of a plain solve."""


class Examination:
    def __init__(self, case: Case, interface: Interface | None) -> None:
        self.interface = interface
        self.case, self.method, self.log = case, VARIANTS[case.method], Log()
        self.arithmetic = Arithmetic(max((10**case.digits).bit_length() + FLOAT_BITS, FEWEST_BITS))
        self.results = Results(case.model, self.log)
        self.usual = solver.Options(method=self.method, threads=1, presolve=case.presolve)

    def outcome(self) -> Outcome:
        case, log, started = self.case, self.log, time.perf_counter()
        with single_threaded_blas(), np.errstate(all="ignore"):
            self._check_preparation()
            watched, is_open = self._solved(
                replace(self.usual, wrap=self._stumbling(self._watch), listener=self._hear),
                case.may_stay_open,
            )
            if watched.status is not Status.INTERRUPTED:
                self._check_other_solves(watched, is_open)
        further = self._go_on(watched, is_open)
        retries, seconds = (*watched.stages[1:], *further), time.perf_counter() - started
        log.paths.update(f"retry: {stage}" for stage in watched.stages[1:])
        found = worst_of_each(log.findings)
        return Outcome(
            case.problem,
            case.method,
            case.command,
            watched.status,
            found,
            seconds,
            case.kind,
            retries,
            frozenset(log.paths),
        )

    def _check_preparation(self) -> None:
        units = own_units(Problem.of(self.case.model))
        preparation.check_units(self.case.model, units, self.log)
        if find_crossing(self.case.model):
            self.log.paths.add("crossed bounds")
        elif self.case.presolve:
            Reductions(units.problem, self.log).check()

    def _watch(self, frame: Any) -> Watcher:
        log = self.log
        log.paths.update(paths.of_frame(frame))
        preparation.check_form(frame.evidence.prepared.presolved.problem, frame.form, log)
        preparation.check_factor(frame, log)
        errors = frame.estimate()
        if min(errors.infeasibility, errors.unboundedness) <= self.usual.tolerance:
            log.paths.add("flat ray")
        solves = paths.Solves(frame, log.paths)
        steps: Audit | Lockstep
        if is_outside := isinstance(frame, Infeasible):
            log.paths.add("outside the embedding")
        if self.case.kind is Kind.AUDIT:
            steps = (OutsideAudit if is_outside else Audit)(frame, log, solves)
        else:
            steps = Lockstep(frame, log, self.arithmetic)
        self.watcher = Watcher(steps, self.method if is_outside else in_the_embedding(self.method), log)
        return self.watcher

    def _hear(self, record: StepRecord) -> bool:
        self.watcher.hear(record)
        self.log.paths.update(paths.of_record(record))
        failed = {found.step for found in self.log.findings if found.failed and found.check in OF_STEPS}
        return len(failed) >= MOST_FAILED_STEPS

    def _check_other_solves(self, watched: Result, is_open: bool) -> None:
        def look_for_threads(_: StepRecord) -> None:
            if paths.has_threads():
                self.log.paths.add("threads")

        wrap = self._stumbling(lambda frame: frame)
        shared, _ = self._solved(
            replace(self.usual, threads=max(2, cores()), wrap=wrap, listener=look_for_threads), is_open
        )
        self.results.check_same(watched, shared)
        if not is_open and (watched.status is Status.OPTIMAL or not self.case.presolve):
            limit = VERTEX_SECONDS + VERTEX_PER_SECOND * shared.seconds
            to_vertex = replace(self.usual, presolve=True, vertex=True, time_limit=limit)
            vertex, _ = self._solved(to_vertex)
            if watched.status is Status.OPTIMAL and vertex.status is not Status.TIME_LIMIT:
                self._check_vertex(vertex, to_vertex)

    def _check_vertex(self, vertex: Result, options: solver.Options) -> None:
        log, has_basis = self.log, vertex.status is Status.OPTIMAL and vertex.col_basis is not None
        log.require(Check.CROSSOVER, has_basis, f"it ends in {vertex.status}, without an optimal basis")
        log.paths.add("crossover")
        if self.case.presolve and paths.starts_presolved(
            self.watcher.evidence.prepared.presolved, self.case.model
        ):
            log.paths.add("crossover with presolve")
        if has_basis and len(vertex.x) and self.case.method == DEFAULT_METHOD:
            check_warm_starts(self.case.model, vertex, options, log)
            if self.interface and not self.case.stumbles:
                self.interface.check_ranges(self.case.model, vertex, log)
                self.interface.check_workspace(self.case.model, options.time_limit, log)

    def _solved(self, options: solver.Options, may_stay_open: bool = False) -> tuple[Result, bool]:
        """With its fields and its answer checked, unless this case's own limits have stopped it.

        Also whether it is left to higher precision, in which case that is the answer to check.
        """
        records, stops = [], []

        def listen(record: StepRecord) -> bool:
            records.append(record)
            stops.append(options.listener and options.listener(record))
            return stops[-1] is True

        started = time.perf_counter()
        result, is_settled, _ = solver.draft(self.case.model, replace(options, listener=listen))
        if result.status is Status.INTERRUPTED and True not in stops:
            raise KeyboardInterrupt
        if may_stay_open and not is_settled and (self.interface or result.status.is_verdict):
            self.log.paths.add("left to higher precision")
            return result, True
        if result.status not in (Status.INTERRUPTED, Status.TIME_LIMIT):
            self.results.check(result, records, time.perf_counter() - started)
            self._check_answer(result)
        return result, False

    def _go_on(self, watched: Result, is_open: bool) -> list[str]:
        """The stages that `solve` adds to an open verdict or a conflict. Their answer is checked."""
        if not (self.interface and (is_open or watched.status is Status.INFEASIBLE)):
            return []
        records: list[StepRecord] = []
        model, started = self.case.model, time.perf_counter()
        result = self.interface.solve(
            model, method=self.method, presolve=self.case.presolve, threads=1, callback=records.append
        )
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        self.results.check(result, records, time.perf_counter() - started)
        if "loosening" not in result.stages:
            self._check_answer(result)
        self.log.paths.update({*result.stages} & {*paths.PUBLIC_PATHS})
        return [stage for stage in dict.fromkeys(result.stages) if stage not in watched.stages]

    def _check_answer(self, result: Result) -> None:
        errors = list(known_errors(self.case, result))
        if self.case.kind is Kind.REFERENCE:
            errors += answer_errors(self.case, result, self.arithmetic)
        for error, note in errors:
            self.log.compare(Check.ANSWER, error, ANSWER_TOLERANCE, note)
        self.log.paths.add(str(result.status))

    def _stumbling(self, wrap: Callable[[Embedding], Any]) -> Callable[[Embedding], Any]:
        runs = count()
        return lambda frame: Stumbler(wrap(frame)) if next(runs) < self.case.stumbles else wrap(frame)


class Stumbler:
    """A frame that breaks down at its first step."""

    def __init__(self, frame: Embedding) -> None:
        self.frame = frame

    def __getattr__(self, name: str) -> Any:
        return getattr(self.frame, name)

    def newton_step(self) -> None:
        raise Breakdown("this run was made to stumble")
