"""`deferlp.CvxpySolver`. This module loads CVXPY."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from cvxpy import settings, version
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from deferlp._adapters.answer import Answer, answer, check_options
from deferlp.model.lp import Model
from deferlp.model.result import Status, Vector

if TYPE_CHECKING:
    from deferlp.certificate.checker import Distance

_OLDEST = (1, 7, 1)
"""An older CVXPY can drop the variables' bounds on their way to a solver that asks for them."""
_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.NUMERICAL_TROUBLE: settings.SOLVER_ERROR,
}
_NO_OPTIMUM = {Status.INFEASIBLE: np.inf, Status.UNBOUNDED: -np.inf}
_OWN_OPTIONS = ("use_quad_obj",)
"""What CVXPY leaves among a solver's options for its own use."""


class CvxpySolver(ConicSolver):
    """For `problem.solve(solver=deferlp.CvxpySolver())`.

    `exact=True`, `within` and the options of `deferlp.solve` go here or to `problem.solve`. Afterwards
    `problem.solver_stats.extra_stats` has the `model`, the `result` and the `proof`.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, *, exact: bool = False, within: "Distance | None" = None, **options: Any) -> None:
        if tuple(map(int, re.findall(r"\d+", version.version)[:3])) < _OLDEST:
            raise SolverError(
                f"deferlp needs CVXPY {'.'.join(map(str, _OLDEST))} or later: "
                f"{version.version} does not pass on the bounds of variables, such as nonneg=True."
            )
        super().__init__()
        check_options(options)
        self.options = options | {"exact": exact, "within": within}

    def name(self) -> str:
        return "DEFERLP"

    def import_solver(self) -> None:
        """The solver is this package."""

    def cite(self, data: Any) -> str:
        return (
            "@phdthesis{villasboas2000, author = {F. R. Villas Bôas}, school = {Unicamp}, year = {2000},\n"
            "  title = {Escolha adiada do parâmetro de penalização e do tamanho de passo\n"
            "           em algoritmos de pontos interiores}}"
        )

    def can_solve(self, problem_form: Any) -> bool:
        if not super().can_solve(problem_form):
            raise SolverError(
                "deferlp solves linear programs only, and this problem is integer, quadratic or conic."
            )
        return True

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        _restore_bounds(problem, data)
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Answer:
        """CVXPY asks to minimise c·x + offset, where A·x = b in the first rows and A·x ≤ b in the others."""
        limits = data[settings.B]
        model = Model(
            data[settings.C],
            data[settings.A],
            np.where(np.arange(len(limits)) < data[self.DIMS].zero, limits, -np.inf),
            limits,
            data.get(settings.LOWER_BOUNDS),
            data.get(settings.UPPER_BOUNDS),
            offset=data[settings.OFFSET],
        )
        options = {
            name: value for name, value in (self.options | solver_opts).items() if name not in _OWN_OPTIONS
        }
        exact, within = options.pop("exact"), options.pop("within")
        return answer(model, options, exact=exact, within=within, verbose=verbose)

    def invert(self, solution: Answer, inverse_data: Any) -> Solution:
        result = solution.result
        status = _STATUSES[result.status]
        facts = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: solution,
        }
        if result.has_objective:
            values = {inverse_data[self.VAR_ID]: result.x}
            return Solution(
                status, result.objective, values, self._duals(result.row_duals, inverse_data), facts
            )
        ray = result.ray if result.status == Status.INFEASIBLE else None
        return Solution(
            status,
            _NO_OPTIMUM[result.status],
            {},
            {} if ray is None else self._duals(ray, inverse_data),
            facts,
        )

    def _duals(self, multipliers: Vector, inverse_data: Any) -> Any:
        """CVXPY's multiplier of A·x ≤ b is positive, which is minus the objective's derivative."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(0.0 - multipliers, utilities.extract_dual_value, constraints)


def _restore_bounds(problem: Any, data: dict[str, Any]) -> None:
    """Of a variable with both a sign and `bounds`, CVXPY can pass on the sign alone."""
    sides = ((settings.LOWER_BOUNDS, np.maximum), (settings.UPPER_BOUNDS, np.minimum))
    for side, _ in sides:
        # A copy, since CVXPY keeps its own for the next solve.
        data[side] = None if data.get(side) is None else np.array(data[side])
    for variable in problem.variables:
        if variable.attributes["bounds"] is None or not (variable.is_nonneg() or variable.is_nonpos()):
            continue
        first = problem.var_id_to_col[variable.id]
        columns = slice(first, first + variable.size)
        for (side, tighter), bound in zip(sides, variable.attributes["bounds"], strict=True):
            if data[side] is not None:
                values = np.broadcast_to(getattr(bound, "value", bound), variable.shape).ravel(order="F")
                data[side][columns] = tighter(data[side][columns], values)
