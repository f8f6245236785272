"""Variables, constraints and objectives. Each holds its own numbers, and tells its model when they change."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from optlang import interface, symbolics

from deferlp.model.errors import quoted
from deferlp.model.numbers import Number, add, as_number


def number(value: Any) -> Number:
    """A fraction stays exact, be it Python's, SymPy's or SymEngine's."""
    if type(value) is float:
        return value
    if hasattr(value, "free_symbols"):
        return as_number(Fraction(int(value.p), int(value.q))) if value.is_Rational else float(value)
    return as_number(value)


def _symbolic(value: Number) -> Any:
    if isinstance(value, Fraction):
        return symbolics.Integer(value.numerator) / value.denominator
    return symbolics.Real(float(value))


def _parsed(expression: Any, *, is_expanded: bool = False) -> tuple[dict[Any, Number], Number]:
    """The coefficient of each variable, and the constant."""
    terms: dict[Any, Number] = {}
    constant: Number = 0
    for factor, value in expression.as_coefficients_dict().items():
        if isinstance(factor, interface.Variable):
            terms[factor] = add(terms.get(factor, 0), number(value))
        elif not factor.free_symbols:
            constant = add(constant, number(factor * value))
        elif not is_expanded:
            return _parsed(expression.expand(), is_expanded=True)
        else:
            # Such as √2·x.
            variable = next(iter(factor.free_symbols))
            slope = factor / variable
            if slope.free_symbols or not isinstance(variable, interface.Variable):
                raise ValueError(
                    f"deferlp solves linear programs only, and the term {quoted(str(factor))} is not linear"
                )
            terms[variable] = add(terms.get(variable, 0), number(slope * value))
    return terms, constant


class Variable(interface.Variable):  # type: ignore[misc]
    @interface.Variable.name.setter  # type: ignore[untyped-decorator]
    def name(self, value: str) -> None:
        old = getattr(self, "_name", None)
        interface.Variable.name.fset(self, value)
        if getattr(self, "problem", None) is not None and value != old:
            self.problem._renamed(("x", "reduced_costs"), old, value)

    @interface.Variable.type.setter  # type: ignore[untyped-decorator]
    def type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.problem._mirror.columns[self.name] = None

    def _get_primal(self) -> Any:
        return self.problem._values.of("x", self.name)

    @property
    def dual(self) -> Any:
        return None if self.problem is None else self.problem._values.of("reduced_costs", self.name)


class _Linear:
    """The coefficients are the truth. The symbolic expression, which is slow, is built when it is read."""

    problem: Any
    _terms: dict[Any, Number]
    _constant: Number
    _built: Any

    @property
    def _expression(self) -> Any:
        if self.problem is not None:
            self.problem.update()
        if self._built is None:
            terms = [symbolics.mul((_symbolic(value), variable)) for variable, value in self._terms.items()]
            self._built = symbolics.add(terms)
            if self._constant:
                self._built += _symbolic(self._constant)
        return self._built

    @_expression.setter
    def _expression(self, expression: Any) -> None:
        expression = symbolics.sympify(expression)
        terms, constant = _parsed(expression)
        if self.problem is not None:
            self.problem._adopt(terms)
            self._changed([*getattr(self, "_terms", ()), *terms])
        self._terms, self._constant, self._built = terms, constant, expression

    @property
    def is_Linear(self) -> bool:
        return True

    @property
    def is_Quadratic(self) -> bool:
        return False

    def set_linear_coefficients(self, coefficients: Mapping[Any, Any]) -> None:
        variables = self._variables_of_model()
        changes = {variables[variable.name]: number(value) for variable, value in coefficients.items()}
        for variable, value in changes.items():
            if value:
                self._terms[variable] = value
            else:
                self._terms.pop(variable, None)
        self._built = None
        self._changed(changes)

    def get_linear_coefficients(self, variables: Iterable[Any]) -> dict[Any, float]:
        self._variables_of_model()
        return {variable: float(self._terms.get(variable, 0)) for variable in variables}

    def _variables_of_model(self) -> Any:
        if self.problem is None:
            raise ValueError("coefficients can be read and set only within a model; add this to one first")
        return self.problem.variables

    def _drop(self, variables: set[Any]) -> None:
        for variable in self._terms.keys() & variables:
            del self._terms[variable]
            self._built = None

    def _changed(self, variables: Iterable[Any]) -> None:
        """Their coefficients have."""


class Constraint(_Linear, interface.Constraint):  # type: ignore[misc]
    _INDICATOR_CONSTRAINT_SUPPORT = False

    @interface.Constraint.lb.setter  # type: ignore[untyped-decorator]
    def lb(self, value: Any) -> None:
        interface.Constraint.lb.fset(self, value)
        self._changed(())

    @interface.Constraint.ub.setter  # type: ignore[untyped-decorator]
    def ub(self, value: Any) -> None:
        interface.Constraint.ub.fset(self, value)
        self._changed(())

    @interface.Constraint.name.setter  # type: ignore[untyped-decorator]
    def name(self, value: str) -> None:
        old = self.name
        interface.Constraint.name.fset(self, value)
        if self.problem is not None and value != old:
            self.problem._renamed(("activities", "row_duals"), old, value)

    @property
    def primal(self) -> Any:
        activity = None if self.problem is None else self.problem._values.of("activities", self.name)
        return None if activity is None else activity + float(self._constant)

    @property
    def dual(self) -> Any:
        return None if self.problem is None else self.problem._values.of("row_duals", self.name)

    def _changed(self, variables: Iterable[Any]) -> None:
        if self.problem is not None and hasattr(self, "_name"):
            self.problem._mirror.rows.setdefault(self.name, set()).update(each.name for each in variables)


class Objective(_Linear, interface.Objective):  # type: ignore[misc]
    def _canonicalize(self, expression: Any) -> Any:
        """optlang multiplies by 1.0, which would round a fraction."""
        expression = symbolics.sympify(expression)
        terms, constant = _parsed(expression)
        has_fractions = any(isinstance(value, Fraction) for value in (constant, *terms.values()))
        return expression if has_fractions else super()._canonicalize(expression)

    @property
    def value(self) -> Any:
        return None if self.problem is None else self.problem._values.objective
