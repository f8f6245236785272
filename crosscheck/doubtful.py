"""Seeded problems on which small errors in float64 do not show the right answer."""

from fractions import Fraction
from random import Random

import numpy as np

from deferlp.crosscheck.families import Known
from deferlp.model.lp import Model
from deferlp.model.result import Status

SIDE = 4
ASSIGNMENT = np.vstack([np.repeat(np.eye(SIDE), SIDE, axis=1), np.tile(np.eye(SIDE), SIDE)])


def timestamps(random: Random) -> Known:
    """The parabola nearest to readings on four days in a row, whose numbers are too large for float64.

    The third difference of a parabola is zero, so the least largest miss is an eighth of the readings'.
    """
    first, readings = random.randint(2_400_000, 2_500_000), [random.randint(1, 9) for _ in range(3)]
    third = random.randint(1, 9)
    readings.append(third + readings[0] - 3 * readings[1] + 3 * readings[2])
    rows = [[sign * day**2, sign * day, sign, -1] for sign in (1, -1) for day in range(first, first + 4)]
    model = Model([0, 0, 0, 1], rows, None, readings + [-reading for reading in readings], None)
    return Known(model, Status.OPTIMAL, Fraction(third, 8))


def rounded_masses(random: Random) -> Known:
    """A transport whose supply exceeds its demand by a little less than the tolerance."""
    masses = np.full(2 * SIDE, 1 / SIDE) + np.eye(1, 2 * SIDE)[0] * 2**-25
    return Known(
        Model([random.randint(1, 9) for _ in ASSIGNMENT.T], ASSIGNMENT, masses, masses), Status.INFEASIBLE
    )


def timestamps_infeasible(random: Random) -> Known:
    """The miss may be half of the least."""
    model, _, optimum = timestamps(random)
    assert optimum is not None
    return Known(model.replace(col_upper=[None] * 3 + [optimum / 2]), Status.INFEASIBLE)


def timestamps_unbounded(random: Random) -> Known:
    """The dual of the infeasible one."""
    primal = timestamps_infeasible(random).model
    matrix = np.vstack([primal.A.toarray(), np.eye(1, 4, 3)]).T
    return Known(
        Model([*primal.row_upper, primal.col_upper[3]], matrix, -primal.c, -primal.c), Status.UNBOUNDED
    )


def wedge(random: Random) -> Known:
    """Two equations that are parallel to six digits. Only their difference keeps the last column at zero."""
    row = [random.randint(1, 9) for _ in range(3)]
    matrix = [[*row, 1], [*row, 1 + 2**-19], [1, 1, 1, 1]]
    return Known(
        Model([0, 0, 0, -1], matrix, [row[0], row[0], None], [row[0], row[0], 9], -9, 9, offset=1),
        Status.OPTIMAL,
        Fraction(1),
    )


def far_ball(random: Random) -> Known:
    """The largest circle in a small rectangle, which is turned and lies far from the origin."""
    normals, sides = np.array([[3, 4], [-4, 3], [-3, -4], [4, -3]]), [random.randint(1, 9) for _ in range(4)]
    centre = [random.randint(10**9, 10**10) for _ in range(2)]
    model = Model(
        [0, 0, 1], np.c_[normals, [5] * 4], None, normals @ centre + sides, [None, None, 0], sense="max"
    )
    return Known(model, Status.OPTIMAL, Fraction(min(sides[0] + sides[2], sides[1] + sides[3]), 10))
