"""Presolve: what is left of a problem is solved, and the restored answer must prove the same on the whole."""

import math
from functools import cached_property

from deferlp.crosscheck import paths
from deferlp.crosscheck.findings import FLOOR, Check, Log
from deferlp.crosscheck.measures import Measures
from deferlp.fast import solver
from deferlp.fast.prepare import ALL_RULES, Presolved, Rule, presolved_by
from deferlp.fast.problem import Problem
from deferlp.model.lp import Model
from deferlp.model.result import Result, Status

AMPLIFICATION = 1e3
"""Presolve pivots on no entry below one over this of its row's largest, so an undo may magnify so much."""

ALONE_UP_TO = 5000
"""Nonzeros. In a larger problem the rules are tried one by one only when they have failed together."""


class Reductions:
    def __init__(self, problem: Problem, log: Log) -> None:
        self.problem, self.measures, self.log = problem, Measures(problem), log

    def check(self) -> None:
        """All rules together, and then each alone, which names the one at fault."""
        presolved = presolved_by(self.problem, ALL_RULES)
        holds = self._holds(presolved)
        for rule in Rule if not holds or self.problem.matrix.nnz <= ALONE_UP_TO else ():
            self._holds(presolved_by(self.problem, rule))

    @cached_property
    def unreduced(self) -> Result:
        return _solved(self.problem)

    def _holds(self, presolved: Presolved) -> bool:
        if not (rules := list(map(paths.rule_name, paths.fired(presolved)))):
            return True
        reduced, whose = _solved(presolved.problem), f"after {', '.join(rules)}"
        if not reduced.status.is_verdict:
            self.log.compare(Check.UNDO, math.inf, math.inf, f"{whose}, the solve ends in {reduced.status}")
            return True
        status, ray = reduced.status, reduced.ray
        before = Measures(presolved.problem).errors(status, reduced.x, reduced.row_duals, ray, unit=1)
        if ray is not None:
            restore = (
                presolved.restore_multipliers if status is Status.INFEASIBLE else presolved.restore_direction
            )
            ray = restore(ray)
        x, duals = presolved.restore_point(reduced.x, reduced.row_duals)
        errors = self.measures.errors(status, x, duals, ray, unit=1)
        tolerance = max(FLOOR, AMPLIFICATION * max(before)[0])
        holds = all(error <= tolerance for error, _ in errors)
        self.log.paths.update(f"presolve: {rule}" for rule in rules)

        whole = None if holds or not self.unreduced.status.is_verdict else self.unreduced
        if whole and whole.status is not status:
            self.log.require(Check.PRESOLVE, False, f"{whose}, the problem is {status}, not {whole.status}")
        elif status is Status.OPTIMAL:
            optimum = whole.objective if whole else self.measures.point(x, duals).objective
            note = f"{whose}, the optimum is {reduced.objective!r}, not {optimum!r}"
            if holds or whole:
                self.log.compare(
                    Check.PRESOLVE, abs(reduced.objective - optimum) / (1 + abs(optimum)), tolerance, note
                )
        for error, note in errors:
            self.log.compare(Check.UNDO, error, tolerance, f"{whose}, {note}")
        return holds


def _solved(problem: Problem) -> Result:
    bounds = problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    model = Model(problem.cost, problem.matrix, *bounds, offset=problem.offset)
    return solver.solve(model, solver.Options(presolve=False, threads=1))
