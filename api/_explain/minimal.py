"""The search for a minimal infeasible part, in exact arithmetic.

A ray that comes from a basis weighs one basic variable against nonbasic ones, which are independent. So its
bounds are a minimal conflict already. That is checked here, and not assumed.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from deferlp._explain.guesses import lightest, within_one_row
from deferlp.certificate.checker import Checker
from deferlp.certificate.conflict import conflicting_conditions
from deferlp.certificate.lifting import System, random_prime
from deferlp.certificate.parts import End, part_with
from deferlp.certificate.program import Program
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import as_fraction
from deferlp.certificate.search import certify
from deferlp.model.control import Control
from deferlp.model.exact import as_rationals, ratios_of
from deferlp.model.lp import Model
from deferlp.model.result import Status

_SMALL_ENOUGH = 2
"""Only an empty row can conflict with fewer bounds."""
_SHRINKING_SECONDS, _SHRINKING_SHARE = 10.0, 5
"""A smaller conflict is sought for this long, or for so many times as long as the first one took."""


@dataclass(frozen=True)
class Part:
    """An infeasible part that has just the bounds that its proof uses."""

    model: Model
    proof: Proof
    terms: dict[End, tuple[Fraction, Fraction]]
    """Each bound's value and multiplier."""


class Search:
    """Raises `TimeoutError` or `KeyboardInterrupt` if it is stopped before it has any minimal part."""

    def __init__(self, model: Model, control: Control) -> None:
        self._model, self._control = model.replace(c=np.zeros(model.shape[1]), offset=0), control
        names = [("column", name) for name in model.col_names] + [("row", name) for name in model.row_names]
        self._variables = {name: variable for variable, name in enumerate(names)}

    def smallest(self) -> Part | None:
        """None if the model is feasible."""
        models = self._candidates()
        while not (first := self._conflict_in(model := next(models))):
            if model is self._model:
                return None
        best = self.minimal(first)
        patience = max(_SHRINKING_SECONDS, _SHRINKING_SHARE * self._control.seconds)
        self._control = Control(min(patience, self._control.seconds_left), None)
        with suppress(TimeoutError, KeyboardInterrupt, MemoryError):
            while len(best.terms) > _SMALL_ENOUGH and (other := next(models, None)):
                if part := self._conflict_in(other):
                    best = min(best, self.minimal(part), key=lambda part: (len(part.terms), part.model.shape))
        return best

    def _candidates(self) -> Iterator[Model]:
        """Models that may hold a conflict, the cheapest first."""
        if ends := within_one_row(self._model):
            yield part_with(self._model, ends)
        yield self._model
        for ends in lightest(self._model, self._seconds_left):
            yield part_with(self._model, ends)

    def _seconds_left(self) -> float:
        self._control.tick()
        return max(self._control.seconds_left, 0)

    def minimal(self, part: Part) -> Part:
        """Until the rank shows that no bound can go, drop each in turn, and prove what is left either way."""
        needed: set[End] = set()
        while (untried := part.terms.keys() - needed) and not self._is_circuit(part):
            end = min(untried)
            if smaller := self._conflict_in(part_with(self._model, part.terms.keys() - {end})):
                part = smaller
            else:
                needed.add(end)
        return part

    def part_of(self, model: Model, proof: Proof) -> Part:
        """From a valid proof that the model, which may be a part itself, is infeasible."""
        tick = self._control.tick
        checker = Checker(model, as_rationals(ratios_of(model, tick), mpq, tick), tick)
        conditions, scale = conflicting_conditions(checker, proof)
        terms = {
            End(self._variables[kind, name], multiplier < 0): (
                as_fraction(bound),
                as_fraction(multiplier / scale),
            )
            for kind, name, bound, multiplier in conditions
        }
        return Part(part_with(self._model, terms), proof, terms)

    def _conflict_in(self, model: Model) -> Part | None:
        proof = certify(model, time_limit=self._seconds_left())
        if not proof.status.is_verdict:
            raise KeyboardInterrupt if proof.status == Status.INTERRUPTED else TimeoutError
        if proof.status != Status.INFEASIBLE:
            return None
        return self.part_of(model, replace(proof, disagreement=None))

    def _is_circuit(self, part: Part) -> bool:
        """Whether the ray is the only dependence among the bounds, so that any fewer can hold as equations.

        That is so if the rows, within the free columns, lack just one of full rank. The ray shows that they
        lack one, and a rank modulo a prime is never too high.
        """
        model, tick = part.model, self._control.tick
        if not part.proof.ray:
            return False
        program = Program.of(model, ratios_of(model, tick), tick)
        inside = (np.isinf(model.col_lower) & np.isinf(model.col_upper))[program.column_of]
        entries = program.row_of[inside], program.column_of[inside], program.entries[inside]
        rows, _ = System(model.shape, entries, random_prime(), tick).factors.pivots()
        return len(rows) == model.shape[0] - 1
