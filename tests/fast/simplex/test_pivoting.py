import numpy as np
import pytest
from scipy.sparse import csc_array, eye_array, hstack, random_array

from deferlp.fast.simplex._pivoting import Pivoting


def factored(a, candidates):
    matrix = csc_array(hstack([csc_array(a), -eye_array(len(a))]))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    kernel = Pivoting(matrix, max(len(candidates), len(a)))
    kernel.factor(np.array(candidates, np.int32), 1e-9)
    return kernel, matrix.toarray()


def assert_solves(kernel, matrix):
    basis = matrix[:, np.asarray(kernel.basic)]
    side = np.cos(np.arange(len(matrix)))
    assert kernel.solve(side) == pytest.approx(np.linalg.solve(basis, side), rel=1e-6, abs=1e-8)
    assert kernel.solve_transposed(side) == pytest.approx(np.linalg.solve(basis.T, side), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("density", [0.01, 0.05, 0.2, 1])
@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (90, 90), (90, 40), (60, 150)])
def test_the_basis_has_as_many_candidates_as_their_rank(shape, density):
    a = np.ceil(3 * random_array(shape, density=density, rng=np.random.default_rng(5)).toarray())
    a[:, -1] = a[:, 0] - a[:, shape[1] // 2]
    kernel, matrix = factored(a, range(shape[1]))
    assert (np.asarray(kernel.basic) < shape[1]).sum() == np.linalg.matrix_rank(a)
    assert_solves(kernel, matrix)


def test_solves_follow_the_updates():
    a = np.random.default_rng(2).normal(size=(20, 6))
    kernel, matrix = factored(a, [])
    np.asarray(kernel.lower)[:] = [-100] * 6 + [-1] * 20
    np.asarray(kernel.upper)[:] = [100] * 6 + [1] * 20
    np.asarray(kernel.primal_tolerance)[:] = 1e-9
    assert kernel.push_primals(np.arange(6, dtype=np.int32)) == kernel.updates == 6
    assert matrix @ np.asarray(kernel.x) == pytest.approx(np.zeros(20), abs=1e-12)
    assert_solves(kernel, matrix)
