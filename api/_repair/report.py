"""What `deferlp.repair` returns, and its tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from deferlp.model import table
from deferlp.model.lp import Model
from deferlp.model.result import Result
from deferlp.model.stems import group_by_stem
from deferlp.model.summary import labelled


class Move(NamedTuple):
    """One bound of a repair. It goes from `bound` to `bound + move`, so a lower bound's move is negative."""

    kind: str
    name: str
    side: str
    bound: float
    move: float
    weight: float

    @property
    def cost(self) -> float:
        """What it adds to the total."""
        return self.weight * abs(self.move)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Repair:
    """The least moves of bounds that make a model feasible.

    Attributes
    ----------
    total : float
        The least weighted sum of the moves. It is 0 for a feasible model, infinite if no moves of the chosen
        bounds suffice, and NaN if the search ended before it was known.
    rows, columns : dict of str to float
        How far each bound must move, by name. Only moves other than 0 are listed, and a lower bound's is
        negative. If both of two inconsistent bounds move, this has the larger move and `moves` has both.
    moves : tuple of Move
        Each with `kind`, `name`, `side`, `bound`, `move` and `weight`. Those of rows come first.
    model : Model
        The model with those moves. All its other numbers are exactly the original's.
    result : Result
        The solve of that model. If the search was stopped, its status says why.
    seconds : float
        The time of the whole call.
    """

    total: float
    moves: tuple[Move, ...]
    model: Model
    result: Result
    seconds: float

    @cached_property
    def rows(self) -> dict[str, float]:
        return self._by_name("row")

    @cached_property
    def columns(self) -> dict[str, float]:
        return self._by_name("column")

    def to_pandas(self) -> Any:
        """A DataFrame of the moves, indexed by `kind` and `name`."""
        return table.as_frame(Move._fields, self.moves)

    def __str__(self) -> str:
        return "\n\n".join([labelled(self._facts()), *(table.as_text(*shown) for shown in self._tables())])

    def __repr__(self) -> str:
        return f"<Repair: {self._outcome()}; {self.result.status}>"

    def _repr_html_(self) -> str:
        return table.notebook(self._facts(), *(table.as_html(*shown) for shown in self._tables()))

    def _by_name(self, kind: str) -> dict[str, float]:
        found: dict[str, float] = {}
        for each in self.moves:
            if each.kind == kind:
                found[each.name] = max(each.move, found.get(each.name, 0), key=abs)
        return found

    def _outcome(self) -> str:
        if math.isnan(self.total):
            return "none was found"
        if math.isinf(self.total):
            return "no moves of the chosen bounds suffice"
        if not self.moves:
            return "none is needed"
        count = "1 bound moves" if len(self.moves) == 1 else f"{len(self.moves):,} bounds move"
        return f"{count}, by a weighted total of {self.total:.10g}"

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {"repair": self._outcome(), "status": self.result.status}
        if self.result.status == "optimal":
            facts["objective"] = f"{self.result.objective:.10g}"
        if self.result.caveats:
            facts["caveats"] = "\n".join(self.result.caveats)
        return facts

    def _tables(self) -> Iterator[tuple[list[str], list[list[str]], int]]:
        """The totals by stem if the moves are many, and the moves that add most."""
        if len(self.moves) > table.SHOWN_LINES:
            stems = group_by_stem((each.kind, each.name) for each in self.moves)
            totals = [sum(self.moves[position].cost for position in stem.positions) for stem in stems]
            ranked = sorted(zip(totals, stems, strict=True), key=lambda pair: -pair[0])
            lines = [[str(stem), f"{total:.10g}"] for total, stem in ranked[: table.SHOWN_LINES]]
            yield ["names", "total"], lines, len(stems)
        if self.moves:
            lines = [
                [name, kind, side, f"{bound:.10g}", f"{move:+.10g}", f"{bound + move:.10g}"]
                for kind, name, side, bound, move, _ in sorted(self.moves, key=lambda each: -each.cost)[
                    : table.SHOWN_LINES
                ]
            ]
            yield ["name", "kind", "side", "bound", "move", "new bound"], lines, len(self.moves)
