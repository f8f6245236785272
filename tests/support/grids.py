"""A power network whose exact rays are long."""

import numpy as np
import scipy.sparse as sp

from deferlp import Model


def power_grid(side, supply=2.0, line_limit=None):
    """A square mesh. Each bus needs 1, and those of the first column can together supply so much for each.

    The columns are the angles, the lines' flows and the generators. The rows are the balances and Ohm's law.
    """
    random, buses = np.random.default_rng(side), side * side
    steps = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(side - 1, side))
    incidence = sp.vstack([sp.kron(steps, sp.eye_array(side)), sp.kron(sp.eye_array(side), steps)])
    lines = incidence.shape[0]
    susceptances = sp.diags_array(random.uniform(1, 9, lines))
    generators = sp.eye_array(buses, format="csc")[:, ::side]
    matrix = sp.block_array(
        [[None, -incidence.T, generators], [susceptances @ incidence, -sp.eye_array(lines), None]]
    )
    sides, limit = np.r_[np.ones(buses), np.zeros(lines)], np.inf if line_limit is None else line_limit
    return Model(
        np.r_[np.zeros(buses + lines), random.uniform(1, 2, side)],
        matrix,
        sides,
        sides,
        np.r_[np.full(buses, -np.inf), np.full(lines, -limit), np.zeros(side)],
        np.r_[np.full(buses, np.inf), np.full(lines, limit), np.full(side, supply * side)],
        row_names=[*(f"balance[{i}]" for i in range(buses)), *(f"ohm[{i}]" for i in range(lines))],
        col_names=[
            f"{stem}[{i}]"
            for stem, count in (("angle", buses), ("flow", lines), ("output", side))
            for i in range(count)
        ],
    )


def congested_grid(side):
    """Enough supply, but lines that cannot carry it."""
    return power_grid(side, line_limit=0.9 * (side - 1))


def endless_grid(side):
    """The first generator is paid without limit, and the others may take power in."""
    model, others = power_grid(side), side - 1
    lower = np.r_[model.col_lower[:-others], np.full(others, -np.inf)]
    return model.replace(c=np.r_[model.c[:-side], -1, np.zeros(others)], col_lower=lower, col_upper=None)
