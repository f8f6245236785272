"""The whole way from the user's problem to the one that is iterated on, and back."""

from typing import NamedTuple

from deferlp.fast.prepare.presolve import ALL_RULES, Presolved, Rule, presolve
from deferlp.fast.prepare.standard import StandardForm, standard_form
from deferlp.fast.problem import Floats, Problem
from deferlp.model.control import Tick


class Prepared(NamedTuple):
    presolved: Presolved
    form: StandardForm
    has_near_twins: bool
    """Whether two rows, or two columns, are parallel to eight digits and leave no room between them."""

    def restore_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.presolved.restore_point(self.form.restore_columns(x, 1.0), self.form.restore_rows(y))

    def restore_multipliers(self, y: Floats) -> Floats:
        return self.presolved.restore_multipliers(self.form.restore_rows(y))

    def restore_direction(self, x: Floats) -> Floats:
        return self.presolved.restore_direction(self.form.restore_columns(x, 0.0))


def prepared_from(problem: Problem, tick: Tick, *, reduce: bool, scaling_passes: int) -> Prepared:
    presolved = presolve(problem, ALL_RULES if reduce else Rule(0), tick)
    searched = presolved if reduce else presolve(problem, Rule.DUPLICATE_ROW | Rule.DUPLICATE_COLUMN, tick)
    return Prepared(presolved, standard_form(presolved.problem, scaling_passes), searched.saw_near_twins)
