"""optlang's model, solved in a `Workspace`."""

import copy
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optlang import interface

from deferlp._adapters.answer import Answer, answer
from deferlp._adapters.optlang_solver.configuration import Configuration
from deferlp._adapters.optlang_solver.elements import Constraint, Objective, Variable
from deferlp._adapters.optlang_solver.mirror import Mirror
from deferlp._adapters.optlang_solver.values import Kind, Values
from deferlp._workspace import Workspace
from deferlp.model import files, lp
from deferlp.model.errors import quoted
from deferlp.model.numbers import Number, Numbers
from deferlp.model.result import Status

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.INTERRUPTED: interface.INTERRUPTED,
    Status.NUMERICAL_TROUBLE: interface.NUMERIC,
}


class Model(interface.Model):  # type: ignore[misc]
    """Each solve goes on from the last. `configuration` takes `exact=True` and `within`."""

    _status: str | None
    _variables: Any
    _constraints: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._mirror, self._values = Mirror(), Values()
        super().__init__(*arguments, **keywords)

    @property
    def problem(self) -> lp.Model:
        """The `deferlp.Model`, as it stands."""
        return self._workspace().model

    @property
    def answer(self) -> Answer | None:
        """The `model`, the `result` and the `proof` of the last solve."""
        return self._values.answer

    def optimize(self) -> str:
        space, settings = self._workspace(), self.configuration
        self._status, self._values = None, Values()
        found = answer(
            space.model,
            settings._options(),
            exact=settings.exact,
            within=settings.within,
            verbose=settings.verbosity >= 2,
            run=space.solve,
        )
        self._values = Values(found)
        status: str = _STATUSES[found.result.status]
        self._status = status
        if found.result.status == Status.INTERRUPTED:
            # COBRApy would note the status and go on to the next of thousands of solves.
            raise KeyboardInterrupt
        return status

    def _workspace(self) -> Workspace:
        return self._mirror.workspace(self.variables, self.constraints, self.objective)

    def _adopt(self, variables: Iterable[Any]) -> None:
        """Those of an expression that the model lacks."""
        self.update()
        self.add(sorted((each for each in variables if each.problem is not self), key=lambda each: each.name))
        self.update()

    def _add_variables(self, variables: list[Any]) -> None:
        super()._add_variables(variables)
        self._mirror.columns.update(dict.fromkeys(variable.name for variable in variables))

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        names = (variable.name for variable, _ in var_lb + var_ub)
        self._mirror.columns.update({name: None for name in names if name in self._variables})

    def _add_constraints(self, constraints: list[Any], sloppy: bool = False) -> None:
        for constraint in constraints:
            missing = [variable for variable in constraint._terms if variable.problem is not self]
            self._add_variables(sorted(missing, key=lambda variable: variable.name))
            super()._add_constraints([constraint], sloppy=True)
            self._mirror.rows[constraint.name] = set()

    def _remove_variables(self, variables: list[Any]) -> None:
        names = dict.fromkeys(variable.name for variable in variables)
        for name in names:
            if name not in self._variables:
                raise LookupError(f"the model has no variable named {quoted(name)}")
        gone = {self._variables[name] for name in names}
        for element in (self._objective, *self._constraints):
            element._drop(gone)
        self._variables = self._without(self._variables, names)
        for variable in gone:
            del self._variables_to_constraints_mapping[variable.name]
            self._mirror.remove_column(variable.name)
            variable.problem = None

    def _remove_constraints(self, constraints: list[Any]) -> None:
        names = dict.fromkeys(constraint.name for constraint in constraints)
        for name in names:
            if name not in self._constraints:
                raise LookupError(f"the model has no constraint named {quoted(name)}")
        for name in names:
            self._constraints[name].problem = None
            self._mirror.remove_row(name)
        self._constraints = self._without(self._constraints, names)

    @staticmethod
    def _without(container: Any, names: dict[str, None]) -> Any:
        """In the same order, and in one pass."""
        return type(container)(element for element in container if element.name not in names)

    def _renamed(self, kinds: tuple[Kind, ...], old: str, new: str) -> None:
        self._values.rename(kinds, old, new)
        self._mirror.reset()

    def _initialize_model_from_problem(self, problem: object) -> None:
        if not isinstance(problem, lp.Model):
            raise TypeError(f"problem must be a deferlp.Model, not {quoted(problem)}")
        self._fill(_contents_of(problem))

    def _fill(self, contents: dict[str, Any]) -> None:
        """From plain numbers, which takes a small part of the time that symbolic expressions do."""
        variables = [Variable(name, lb, ub, kind) for name, lb, ub, kind in contents["variables"]]
        self._add_variables(variables)

        def filled(element: Any, terms: dict[int, Any], constant: Any) -> Any:
            element._terms = {variables[column]: value for column, value in terms.items()}
            element._constant, element._built = constant, None
            return element

        self._add_constraints(
            [
                filled(Constraint(0, lb, ub, name=name, sloppy=True), *form)
                for name, lb, ub, form in contents["constraints"]
            ]
        )
        name, direction, form = contents["objective"]
        self.objective = Objective(0, name=name, direction=direction, sloppy=True)
        filled(self.objective, *form)

    def __getstate__(self) -> dict[str, Any]:
        columns = {variable.name: column for column, variable in enumerate(self.variables)}

        def form(element: Any) -> tuple[dict[int, Any], Any]:
            return {columns[each.name]: value for each, value in element._terms.items()}, element._constant

        return {
            "name": self.name,
            "variables": [(each.name, each.lb, each.ub, each.type) for each in self.variables],
            "constraints": [(each.name, each.lb, each.ub, form(each)) for each in self.constraints],
            "objective": (self.objective.name, self.objective.direction, form(self.objective)),
            "settings": self.configuration.__getstate__(),
            # Copies, since `copy.copy` passes the state on as it is.
            "solved": copy.deepcopy((self._mirror, self._values, self._status)),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, name=state["name"])
        self._fill(state)
        self.configuration = Configuration(self, **state["settings"])
        self._mirror, self._values, self._status = state["solved"]

    def to_lp(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            files.write(self.problem, path := Path(folder, "model.lp"))
            return path.read_text(encoding="utf-8")

    @classmethod
    def from_lp(cls, lp_form: str) -> "Model":
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.lp")).write_text(lp_form, encoding="utf-8")
            return cls(problem=files.read(path))


def _contents_of(model: lp.Model) -> dict[str, Any]:
    parts = lp.parts_of(model)

    def bounds(side: Numbers) -> list[Number | None]:
        return [None if math.isinf(bound) else bound for bound in side.tolist()]

    rows: list[dict[int, Number]] = [{} for _ in model.row_names]
    places = model.A.tocoo()
    for row, column, value in zip(places.row.tolist(), places.col.tolist(), parts.A.tolist(), strict=True):
        rows[row][column] = value
    columns = zip(model.col_names, bounds(parts.col_lower), bounds(parts.col_upper), strict=True)
    forms = [(terms, 0) for terms in rows]
    costs = {column: cost for column, cost in enumerate(parts.c.tolist()) if cost}
    return {
        "variables": [(*column, "continuous") for column in columns],
        "constraints": zip(
            model.row_names, bounds(parts.row_lower), bounds(parts.row_upper), forms, strict=True
        ),
        "objective": (None, model.sense, (costs, parts.offset[0])),
    }
