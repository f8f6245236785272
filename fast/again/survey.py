"""What only the setup of the interior point can tell: its cost, and whether lines are nearly dependent.

That setup takes longer than most warm solves. So it is made when one of these gives cause, and then
stands until one gives more, or the model is of another size.
"""

import operator

from deferlp.fast.blas import single_threaded_blas
from deferlp.fast.interior import Embedding, Options, embed
from deferlp.fast.problem import Problem
from deferlp.fast.simplex import Strain

LEAST_WORK, WORK_PER_ENTRY = 2e6, 800
"""Of a fresh solve whose factor costs nothing, in the simplex method's unit: for any model, and for each
row, column and nonzero."""

SOLVES_PER_ITERATION = 6
"""What an iteration costs besides its factorisation."""

LARGE_INVERSE = 1e5
"""A smaller one has no singular value that would count as a near dependence."""

GROWTH = 100
"""An inverse this much larger than any that was found harmless calls for another look."""

SAME_SIZE = 0.1
"""A look holds for models whose number of entries differs by no more than this share."""

UNSTRAINED = Strain(LARGE_INVERSE, 0, 0, False)


class TooSlow(Exception):
    """The simplex method has used up what a fresh solve would cost."""


class Survey:
    def __init__(self) -> None:
        self._harmless = UNSTRAINED
        self._factor_share: float | None = None
        self._entries = 0

    def follow(self, problem: Problem) -> None:
        """Go over to another matrix."""
        if abs(_entries(problem) - self._entries) > SAME_SIZE * self._entries:
            self._harmless, self._factor_share = UNSTRAINED, None

    def check_work(self, work: float, problem: Problem, options: Options, deadline: float) -> None:
        """Stopping at the cost of a fresh solve wastes no more than half the time, whatever the start."""
        if work > (least := LEAST_WORK + WORK_PER_ENTRY * _entries(problem)):
            if self._factor_share is None:
                self._look(problem, options, deadline)
            if work > least * (1 + (self._factor_share or 0)):
                raise TooSlow

    def is_ill_conditioned(self, strain: Strain, problem: Problem, options: Options, deadline: float) -> bool:
        harmless = self._harmless
        if all(map(operator.le, strain, harmless)):
            return False
        if self._look(problem, options, deadline).is_ill_conditioned:
            return True
        self._harmless = Strain._make(map(max, strain._replace(inverse=GROWTH * strain.inverse), harmless))
        return False

    def _look(self, problem: Problem, options: Options, deadline: float) -> Embedding:
        with single_threaded_blas():
            frame = embed(problem, options, deadline=deadline)
        self._factor_share = frame.solves_per_factorisation / SOLVES_PER_ITERATION
        self._entries = _entries(problem)
        return frame


def _entries(problem: Problem) -> int:
    return len(problem.matrix.data) + len(problem.cost) + len(problem.row_lower)
