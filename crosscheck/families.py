"""Small seeded problems whose answers are known by construction. Their numbers are exact."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import numpy as np

from deferlp.model.lp import Model
from deferlp.model.result import Status, Vector

ROWS, COLUMNS = 7, 12
ENTRIES_PER_COLUMN = 4
"""Enough that presolve leaves most of a problem to the iterations."""
SCALE_EXPONENT = 4
KLEE_MINTY_SIZES = range(5, 9)

ONE_SIDED = ("lower", "upper")
EVERY_KIND = (*ONE_SIDED, "boxed", "boxed", "free", "fixed")


class Known(NamedTuple):
    model: Model
    status: Status
    objective: Fraction | None = None


class Side(NamedTuple):
    """The bounds around planted values, and multipliers that are complementary to them."""

    lower: list[Any]
    upper: list[Any]
    multipliers: Vector


def planted(random: Random) -> Known:
    return with_optimum(random, _matrix(random), ("fixed", *ONE_SIDED), ("lower",))


def degenerate(random: Random) -> Known:
    """Many bounds are active with a multiplier of zero, so neither the primal nor the dual is unique."""
    return with_optimum(random, _matrix(random), ("fixed", *ONE_SIDED), ("lower",), active=0.8, priced=0.4)


def badly_scaled(random: Random) -> Known:
    model, status, objective = with_optimum(
        random, _matrix(random), ("fixed", *ONE_SIDED), ("lower", "boxed")
    )
    rows, columns = (
        np.array([Fraction(10) ** random.randint(-SCALE_EXPONENT, SCALE_EXPONENT) for _ in range(size)])
        for size in model.shape
    )
    scaled = model.replace(
        c=_whole(model.c) * columns,
        A=_whole(model.A.toarray()) * np.outer(rows, columns),
        row_lower=_whole(model.row_lower) * rows,
        row_upper=_whole(model.row_upper) * rows,
        col_lower=_whole(model.col_lower) / columns,
        col_upper=_whole(model.col_upper) / columns,
    )
    return Known(scaled, status, objective)


def dependent_rows(random: Random) -> Known:
    """Two of the equations are combinations of the others."""
    matrix = _matrix(random)
    for row in (0, 1):
        matrix[row] = sum(nonzero(random, 2) * matrix[other] for other in random.sample(range(2, ROWS), 3))
    return with_optimum(random, matrix, ("fixed",), ("lower",))


def free_and_boxed(random: Random) -> Known:
    return with_optimum(random, _matrix(random), EVERY_KIND, EVERY_KIND)


def klee_minty(random: Random) -> Known:
    """The squashed cube on which Dantzig's rule visits every vertex."""
    size = random.choice(KLEE_MINTY_SIZES)
    matrix = [[2 ** (i - j + 1) if j < i else int(i == j) for j in range(size)] for i in range(size)]
    costs, limits = [2 ** (size - 1 - j) for j in range(size)], [5 ** (i + 1) for i in range(size)]
    return Known(Model(costs, matrix, None, limits, sense="max"), Status.OPTIMAL, Fraction(5**size))


def infeasible(random: Random) -> Known:
    """A last row asks for an objective better than the optimum."""
    model, _, objective = planted(random)
    assert objective is not None
    beyond = model.sign * (objective - Fraction(model.offset)) - random.randint(1, 9)
    stricter = Model(
        model.c[::-1],
        np.vstack([model.A.toarray(), model.sign * model.c]),
        [*model.row_lower, None],
        [*model.row_upper, beyond],
        model.col_lower,
        model.col_upper,
    )
    return Known(stricter, Status.INFEASIBLE)


def unbounded(random: Random) -> Known:
    """A last column undoes a sum of the others at less than their cost."""
    model = planted(random).model
    matrix, ray = model.A.toarray(), np.array([random.randint(1, 2) for _ in model.c])
    costs = [*model.c, -(model.c @ ray) - model.sign * random.randint(1, 9)]
    wider = np.column_stack([matrix, -(matrix @ ray)])
    return Known(
        Model(costs, wider, model.row_lower, model.row_upper, [*model.col_lower, 0], sense=model.sense),
        Status.UNBOUNDED,
    )


GENERAL = (
    planted,
    degenerate,
    badly_scaled,
    dependent_rows,
    free_and_boxed,
    klee_minty,
    infeasible,
    unbounded,
)


def _matrix(random: Random) -> Vector:
    matrix = np.zeros((ROWS, COLUMNS), dtype=int)
    for column in matrix.T:
        for row in random.sample(range(ROWS), ENTRIES_PER_COLUMN):
            column[row] = nonzero(random, 9)
    return matrix


def with_optimum(
    random: Random,
    matrix: Any,
    row_kinds: Sequence[str],
    column_kinds: Sequence[str],
    active: float = 0.6,
    priced: float = 1.0,
) -> Known:
    """Choose x and the multipliers first, and then the bounds and costs that make them optimal."""
    x = np.array([random.randint(-3, 9) for _ in range(matrix.shape[1])])
    rows = _side(random, matrix @ x, row_kinds, active, priced)
    columns = _side(random, x, column_kinds, active, priced)
    sign, offset = random.choice((1, -1)), random.randint(-9, 9)
    costs = sign * (matrix.T @ rows.multipliers + columns.multipliers)
    sense = "min" if sign > 0 else "max"
    model = Model(costs, matrix, *rows[:2], *columns[:2], sense=sense, offset=offset)
    return Known(model, Status.OPTIMAL, Fraction(int(costs @ x) + offset))


def _side(random: Random, values: Vector, kinds: Sequence[str], active: float, priced: float) -> Side:
    side = Side([], [], np.zeros(len(values), dtype=int))
    for k, value in enumerate(values.tolist()):
        kind, lean = random.choice(kinds), random.choice((1, -1))
        lean = {"lower": 1, "upper": -1, "free": 0}.get(kind, lean) if random.random() < active else 0
        below, above = (0 if kind == "fixed" or lean == end else random.randint(1, 9) for end in (1, -1))
        side.lower.append(None if kind in ("upper", "free") else value - below)
        side.upper.append(None if kind in ("lower", "free") else value + above)
        side.multipliers[k] = lean * random.randint(1, 9) * (random.random() < priced)
    return side


def nonzero(random: Random, largest: int) -> int:
    return random.choice((1, -1)) * random.randint(1, largest)


def _whole(values: Vector) -> Vector:
    """Whole floats as integers, so that products with fractions stay exact. Infinities stay as they are."""
    exact = [int(value) if np.isfinite(value) else value for value in values.ravel().tolist()]
    return np.array(exact, dtype=object).reshape(values.shape)
