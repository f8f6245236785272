"""Chooses which columns to eliminate from the Newton system before it is factorised.

Eliminating them all gives the normal equations, and none the augmented system. Keeping just the dense
columns lies between, and is often the cheapest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deferlp.fast.columns import Columns
from deferlp.fast.newton._reduction import reduced_pattern
from deferlp.fast.newton.factor import Analysis, analyse, costs
from deferlp.fast.problem import Indices

DENSE_LENGTHS = (24, 96, 384)
"""A column longer than one of these may be worth keeping."""

ASSEMBLY_PER_PRODUCT = 1.0
"""The cost of one term of A·Θ·Aᵀ, in the unit of `factor.costs`."""

SOLVE_PER_ENTRY, SOLVE_PER_COLUMN = 4.0, 30.0
"""What a corrector costs besides the solve with the factor: products with A, and the search."""

KEEPING_MUST_SAVE = 1.5
"""The normal equations are definite, and so the more stable: anything else must be this much cheaper."""

AUGMENTED_FROM = 300
"""Analysing the augmented system can pay once an iteration costs this much for each nonzero."""


class Elimination(NamedTuple):
    kept: Indices
    pattern: tuple[Indices, Indices]
    analysis: Analysis
    assembly_cost: float

    @property
    def cost(self) -> float:
        return (self.assembly_cost + self.analysis.iteration_cost) * (
            KEEPING_MUST_SAVE if len(self.kept) else 1
        )

    def solves_per_factorisation(self, matrix: Columns) -> float:
        passes = SOLVE_PER_ENTRY * len(matrix.data) + SOLVE_PER_COLUMN * (matrix.width + 1)
        return (self.assembly_cost + self.analysis.factorise_cost) / (self.analysis.solve_cost + passes)


def choose_elimination(matrix: Columns) -> Elimination:
    lengths = np.diff(matrix.indptr)
    best = None
    for longest in candidate_lengths(lengths):
        if best is None or least_cost(lengths, longest) < best.cost:
            trial = eliminate(matrix, lengths, longest)
            best = trial if best is None or trial.cost < best.cost else best
    assert best is not None
    if best.cost > AUGMENTED_FROM * len(matrix.data):
        best = min(best, eliminate(matrix, lengths, 2), key=lambda trial: trial.cost)
    return best._replace(analysis=best.analysis.improved())


def candidate_lengths(lengths: Indices) -> Iterator[int]:
    """The longest column to eliminate, for each distinct choice, from the fewest eliminated to all."""
    longest, seen = int(lengths.max(initial=0)), 0
    for length in DENSE_LENGTHS:
        kept = int(np.count_nonzero(lengths > length)) if length < longest else 0
        if kept and kept != seen and (2 * kept < longest or longest > DENSE_LENGTHS[-1]):
            seen = kept
            yield length
    yield longest


def assembly_cost(lengths: Indices, longest: int) -> float:
    eliminated = lengths[lengths <= longest].astype(np.float64)
    return ASSEMBLY_PER_PRODUCT * float(eliminated @ eliminated) / 2


def least_cost(lengths: Indices, longest: int) -> float:
    """A bound that needs no pattern: the longest eliminated column makes a dense block."""
    block = float(lengths[lengths <= longest].max(initial=0))
    dense = costs.ITERATION.entry * block**2 / 2 + costs.ITERATION.operation * block**3 / 3
    return assembly_cost(lengths, longest) + dense


def eliminate(matrix: Columns, lengths: Indices, longest: int) -> Elimination:
    kept = np.flatnonzero(lengths > longest).astype(np.int32)
    pattern = reduced_pattern(matrix, kept)
    return Elimination(kept, pattern, analyse(*pattern, thorough=False), assembly_cost(lengths, longest))
