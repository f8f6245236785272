"""Chooses the order of the pivots, and tells what the factor will cost before it exists."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from deferlp.fast.newton.factor import _ordering, _symbolic, costs
from deferlp.fast.problem import Indices

# The greedy ordering rescans a vertex whenever a neighbour goes, so it leaves out those whose degree is
# this many times √n, and a few more whose degree is this many times the mean.
DENSE_DEGREE = 10
# Below this degree the rescans cost too little to matter.
LEAST_DENSE_DEGREE = 40


@dataclass(frozen=True, eq=False)
class Analysis:
    """An order of the pivots, and the factor that follows from it."""

    order: Indices
    """order[k] is the original index of the k-th pivot."""
    nonzeros: int
    """Of L, with its diagonal and the zeros that merged supernodes store."""
    operations: float
    """Additions and multiplications in one factorisation."""
    memory: int
    """Bytes that a `Factor` needs, at most, with two threads."""
    factorise_cost: float
    """Of one factorisation on one thread, in the unit of `costs`."""
    solve_cost: float
    """Of one solve, in the same unit."""
    panels: Indices = field(repr=False)
    """Three rows: each panel's width, a bound on its height, and its parent."""
    untried: tuple[Indices, Indices] | None = field(default=None, repr=False)
    """The pattern, until `improved` has considered nested dissection."""

    @property
    def iteration_cost(self) -> float:
        """Of one factorisation and the solves that usually go with it."""
        return self.factorise_cost + costs.SOLVES_PER_FACTORISATION * self.solve_cost

    def improved(self) -> "Analysis":
        """The best of this and as many nested dissections as can be hoped to repay their cost."""
        if self.untried is None:
            return self
        indptr, indices = self.untried
        best = replace(self, untried=None)
        price = costs.DISSECTION_PER_VERTEX * len(self.order) + costs.DISSECTION_PER_ENTRY * len(indices)
        for seed, saving in enumerate(costs.DISSECTION_SAVINGS, start=1):
            if saving * costs.FACTORISATIONS * best.iteration_cost <= price or not can_dissect():
                break
            dissected = analyse_order(indptr, indices, dissection_order(indptr, indices, seed))
            if dissected.iteration_cost < best.iteration_cost:
                best = dissected
        return best


def analyse(indptr: Indices, indices: Indices, *, thorough: bool = True) -> Analysis:
    """Analyse a symmetric pattern, given with both triangles and with no diagonal or duplicate.

    Without `thorough`, nested dissection is left to `Analysis.improved`.
    """
    order = _ordering.greedy_order(indptr, indices, dense_degree(indptr))
    analysis = analyse_order(indptr, indices, order, dissectable=len(indices) > 0)
    return analysis.improved() if thorough else analysis


def dense_degree(indptr: Indices) -> int:
    """The degree above which a vertex goes to the end of the order unexamined."""
    size, entries = len(indptr) - 1, int(indptr[-1])
    if size <= LEAST_DENSE_DEGREE:
        return size
    # So few that, even as a full block, they would hold less than the matrix does.
    few = min(math.isqrt(entries) // 2, size - 1)
    degree_of_few = int(np.partition(indptr[1:] - indptr[:-1], -few - 1)[-few - 1])
    outlying = max(LEAST_DENSE_DEGREE, DENSE_DEGREE * entries // size, degree_of_few)
    return min(outlying, DENSE_DEGREE * math.isqrt(size))


@cache
def can_dissect() -> bool:
    """pymetis has no wheel for some platforms. Without it, the greedy order stands."""
    try:
        import pymetis  # noqa: F401
    except ImportError:
        return False
    return True


def dissection_order(indptr: Indices, indices: Indices, seed: int) -> Indices:
    import pymetis

    index = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(indptr.astype(index), indices.astype(index))
    order, _ = pymetis.nested_dissection(graph, options=pymetis.Options(seed=seed, ccorder=1))
    return np.asarray(order, dtype=np.int32)


def analyse_order(indptr: Indices, indices: Indices, order: Indices, dissectable: bool = False) -> Analysis:
    """The analysis of a given order, rearranged to bring each supernode's columns together."""
    tree = _symbolic.column_counts(indptr, indices, order)
    order, panels = _symbolic.merge_columns(tree, costs.MERGING)
    counts, stored = _symbolic.measure(panels)
    _, rows, _, nonzeros, operations = counts
    return Analysis(
        order=order,
        nonzeros=int(nonzeros),
        operations=operations,
        memory=int(8 * stored + costs.bytes_beside_values(len(order), len(indices), rows)),
        factorise_cost=costs.FACTORISE.total(counts),
        solve_cost=costs.SOLVE.total(counts),
        panels=panels,
        untried=(indptr, indices) if dissectable else None,
    )
