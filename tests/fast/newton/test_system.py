import numpy as np
import pytest
import scipy.sparse as sp

from deferlp.fast.columns import Columns
from deferlp.fast.newton.formulation import choose_elimination, eliminate
from deferlp.fast.newton.system import NewtonSystem
from deferlp.fast.team import Team
from deferlp.fast.watch import NO_LIMIT, Watch


def never(cost):
    return False


def columns(dense):
    matrix = sp.csc_array(dense)
    return Columns(
        matrix.shape[0], matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    )


@pytest.mark.parametrize("lanes", [1, 3])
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
    system = NewtonSystem(
        matrix, eliminate(matrix, np.diff(matrix.indptr), longest, NO_LIMIT, never), Team(), NO_LIMIT
    )
    system.factorise(diagonal, np.ones(width + height))
    solution = np.empty_like(wanted)
    system.solve(wanted.copy(), np.full(width + height, 1e10), solution)
    assert abs(whole @ solution - wanted).max() <= 1e-9


def test_dense_columns_are_kept_and_make_no_dense_matrix():
    height = 3000
    band = sp.eye(height) + sp.eye(height, k=1)
    elimination = choose_elimination(columns(sp.hstack([np.ones((height, 2)), band])), NO_LIMIT)
    assert elimination.kept.tolist() == [0, 1]
    assert elimination.analysis.nonzeros < 20 * height


def test_short_columns_give_the_normal_equations():
    assert len(choose_elimination(columns(sp.eye(500) + sp.eye(500, k=1)), NO_LIMIT).kept) == 0


@pytest.mark.parametrize("kept", [0, 2])
def test_a_dense_block_with_twins_is_assembled_by_blas(kept):
    rng = np.random.default_rng(0)
    block = np.zeros((260, 40))
    block[30:240] = rng.normal(size=(210, 40)) * (rng.random((210, 40)) < 0.6)
    dense = np.hstack(
        [block, np.eye(260) + np.eye(260, k=1), -block[:, :9], 2 * block[:, :3], np.ones((260, kept))]
    )
    matrix, diagonal = columns(dense), rng.uniform(0.5, 2, dense.shape[1])
    elimination = eliminate(matrix, np.diff(matrix.indptr), 250, NO_LIMIT, never)
    assert (len(elimination.dense.columns), len(elimination.dense.rows), len(elimination.kept)) == (
        52,
        210,
        kept,
    )
    system = NewtonSystem(matrix, elimination, Team(), NO_LIMIT)
    assert system.gram.entries.shape == (210, 43)
    system.factorise_unweighted(diagonal)
    sides = rng.normal(size=260)
    wanted = np.linalg.solve(dense / diagonal @ dense.T + 1e-10 * np.eye(260), sides)
    assert system.project(np.zeros(len(diagonal)), sides)[-260:] == pytest.approx(wanted, rel=1e-6)


def test_a_choice_that_cannot_win_is_given_up():
    matrix = columns(sp.eye(500) + sp.eye(500, k=1))
    cost = eliminate(matrix, np.diff(matrix.indptr), 2, NO_LIMIT, never).cost
    assert eliminate(matrix, np.diff(matrix.indptr), 2, NO_LIMIT, lambda bound: bound > cost).cost == cost
    assert eliminate(matrix, np.diff(matrix.indptr), 2, NO_LIMIT, lambda bound: bound > 0.99 * cost) is None


def test_the_analysis_heeds_the_time():
    with pytest.raises(TimeoutError):
        choose_elimination(columns(sp.eye(500) + sp.eye(500, k=1)), Watch(0.0))
