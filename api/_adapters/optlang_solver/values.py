"""The numbers of the last solve, by name."""

import math
from typing import Literal, TypeAlias

from deferlp._adapters.answer import Answer
from deferlp.model.result import Status, Vector

Kind: TypeAlias = Literal["x", "reduced_costs", "activities", "row_duals"]


class Values:
    """Each is None before a solve, and NaN where the solve gave none. They outlast changes to the model."""

    def __init__(self, answer: Answer | None = None) -> None:
        self.answer = answer
        self._tables: dict[Kind, dict[str, float]] = {}

    @property
    def objective(self) -> float | None:
        if self.answer is None or not self.answer.result.has_objective:
            return None
        return float(self.answer.result.objective)

    def of(self, kind: Kind, name: str) -> float | None:
        return None if self.answer is None else self._table(kind).get(name, math.nan)

    def rename(self, kinds: tuple[Kind, ...], old: str, new: str) -> None:
        for table in map(self._table, kinds):
            table[new] = table.pop(old, math.nan)

    def _table(self, kind: Kind) -> dict[str, float]:
        """Built when it is first read, since a loop of solves often reads the objective alone."""
        if kind not in self._tables:
            self._tables[kind] = {} if self.answer is None else _table_of(self.answer, kind)
        return self._tables[kind]


def _table_of(answer: Answer, kind: Kind) -> dict[str, float]:
    model, result, _ = answer
    is_primal = kind in ("x", "activities")
    if result.status == Status.INFEASIBLE or (result.status == Status.UNBOUNDED and not is_primal):
        return {}
    vector: Vector = model.A @ result.x if kind == "activities" else getattr(result, kind)
    names = model.col_names if kind in ("x", "reduced_costs") else model.row_names
    return dict(zip(names, vector.tolist(), strict=True))
