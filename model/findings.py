"""What a solve found, as plain data. `Result` adds the ways to show and to save it."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, cast

from numpy.typing import NDArray

from deferlp.model.names import NamesField

Real: TypeAlias = float
"""A float, or an arbitrary-precision number that behaves like one."""

Vector: TypeAlias = NDArray[Any]
"""A one-dimensional array of `Real`."""


class Status(StrEnum):
    """How a solve ended. The first three are verdicts; the others come with the best point found."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_TROUBLE = "numerical_trouble"

    @property
    def is_verdict(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class BasisStatus(StrEnum):
    """Where a vertex holds a column, or a row's activity."""

    BASIC = "basic"
    LOWER = "lower"
    UPPER = "upper"
    ZERO = "zero"
    """Not basic, and without a bound to rest on."""


class Residuals(NamedTuple):
    """How far a point is from optimal, on the user's own model, relative to the size of the terms."""

    primal: Real
    """The worst violation of a row or a bound."""
    dual: Real
    """The worst multiplier that leans on an infinite bound."""
    gap: Real
    """The difference between the primal and the dual objective."""


class Named(NamedTuple):
    """A result's vectors, by the names of their rows or columns."""

    x: dict[str, Real]
    row_duals: dict[str, Real]
    reduced_costs: dict[str, Real]
    ray: dict[str, Real]
    """By row when `infeasible`, by column when `unbounded`, and otherwise empty."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Findings:
    """Rows and columns are in the model's order."""

    status: Status
    objective: Real
    x: Vector
    row_duals: Vector
    reduced_costs: Vector
    residuals: Residuals
    iterations: int
    seconds: float
    ray: Vector | None = None
    """Row multipliers that prove `infeasible`, or the improving direction that proves `unbounded`."""
    crossed_row: str | None = None
    """A row whose lower bound exceeds its upper one, which makes the model infeasible."""
    crossed_column: str | None = None
    row_basis: tuple[BasisStatus, ...] | None = None
    """Set when the point is a vertex, as is `col_basis`."""
    col_basis: tuple[BasisStatus, ...] | None = None
    stages: tuple[str, ...] = ()
    """The stages and setups that ran, in order."""
    caveats: tuple[str, ...] = ()
    """Each warning about the status or the optimum that the work budget could not close. As a rule, none."""
    row_names: tuple[str, ...] = cast(Any, NamesField())
    col_names: tuple[str, ...] = cast(Any, NamesField())

    @cached_property
    def named(self) -> Named:
        """The same numbers by name, as in `result.named.x["steel"]`."""

        def by_name(names: tuple[str, ...], vector: Vector | None) -> dict[str, Real]:
            return {} if vector is None else dict(zip(names, vector.tolist(), strict=True))

        return Named(
            by_name(self.col_names, self.x),
            by_name(self.row_names, self.row_duals),
            by_name(self.col_names, self.reduced_costs),
            by_name(self.row_names if self.status == Status.INFEASIBLE else self.col_names, self.ray),
        )

    @property
    def has_objective(self) -> bool:
        """False when the verdict is that no optimum exists, so that `objective` says nothing."""
        return self.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
