import math

import numpy as np
import pytest
import scipy.sparse as sp

from deferlp.fast.columns import Columns
from deferlp.fast.newton.formulation import choose_elimination, eliminate
from deferlp.fast.newton.system import NewtonSystem


def columns(dense):
    matrix = sp.csc_array(dense)
    return Columns(
        matrix.shape[0], matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    )


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("longest", [0, 3, 100], ids=["augmented", "some kept", "normal"])
@pytest.mark.parametrize(("free", "dependent"), [(0, 0), (4, 0), (0, 2), (3, 2)])
def test_every_elimination_solves_the_unregularised_system(longest, lanes, free, dependent):
    rng = np.random.default_rng(longest + lanes)
    dense = np.hstack([rng.normal(size=(12, 20)) * (rng.random((12, 20)) < 0.3), np.eye(12)])
    dense = np.vstack([dense, dense[:dependent] + dense[1 : dependent + 1]])
    height, width = dense.shape
    diagonal = np.r_[np.zeros(free), 10 ** rng.uniform(-3, 3, width - free)]
    whole = np.block([[-np.diag(diagonal), dense.T], [dense, np.zeros((height, height))]])
    wanted = whole @ rng.normal(size=(width + height, lanes))

    matrix = columns(dense)
    system = NewtonSystem(matrix, eliminate(matrix, np.diff(matrix.indptr), longest), 1, math.inf)
    system.factorise(diagonal, np.ones(width + height))
    solution = np.empty_like(wanted)
    system.solve(wanted.copy(), np.full(width + height, 1e10), solution)
    assert abs(whole @ solution - wanted).max() <= 1e-9


def test_dense_columns_are_kept_and_make_no_dense_matrix():
    height = 3000
    band = sp.eye(height) + sp.eye(height, k=1)
    elimination = choose_elimination(columns(sp.hstack([np.ones((height, 2)), band])))
    assert elimination.kept.tolist() == [0, 1]
    assert elimination.analysis.nonzeros < 20 * height


def test_short_columns_give_the_normal_equations():
    assert len(choose_elimination(columns(sp.eye(500) + sp.eye(500, k=1))).kept) == 0
