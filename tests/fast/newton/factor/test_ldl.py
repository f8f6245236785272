import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

from deferlp.fast.newton.factor import Factor, ldl, single_threaded_blas
from support.matrices import GRAPHS, Case, grid, quasi_definite, scattered


@pytest.mark.parametrize("name", GRAPHS)
def test_solves_each_block_size(name):
    case = Case(quasi_definite(GRAPHS[name]))
    assert case.factorise() == 0
    for count in (1, 2, 3, 4):
        np.testing.assert_allclose(case.matrix @ case.solution(count), case.sides(count), atol=1e-12)


def test_solves_small_matrices_of_every_density():
    for seed in range(150):
        case = Case(quasi_definite(scattered(2 + seed // 2, 0.5 + seed % 7, seed), seed))
        case.factorise()
        count = 1 + seed % 4
        np.testing.assert_allclose(case.matrix @ case.solution(count), case.sides(count), atol=1e-12)


@pytest.mark.parametrize("graph", [scattered(2000, 3), grid(150_000, 1), grid(170, 2)])
def test_threads_change_no_bit(graph):
    matrix = quasi_definite(graph)
    alone, shared = Case(matrix), Case(matrix, threads=3)
    assert (alone.factor.threads, shared.factor.threads) == (1, 3)
    alone.factorise()
    np.testing.assert_allclose(alone.matrix @ alone.solution(4), alone.sides(4), atol=1e-12)
    for _ in range(3):
        shared.factorise()
        np.testing.assert_array_equal(shared.solution(4), alone.solution(4))


def dense_replacing_factor(matrix, signs, floor, replacement):
    """L·D·Lᵀ and the number of pivots replaced, by the rule as it is stated."""
    rest, product, replaced = matrix.toarray(), 0, 0
    for k, sign in enumerate(signs):
        column = np.r_[np.zeros(k), rest[k:, k]]
        if not sign * column[k] > floor:
            column[k], replaced = sign * replacement, replaced + 1
        term = np.outer(column, column) / column[k]
        rest, product = rest - term, product + term
    return product, replaced


def test_small_and_wrongly_signed_pivots_are_replaced():
    case = Case(quasi_definite(scattered(150, 4)))
    case.signs[::7] *= -1
    product, replaced = dense_replacing_factor(case.matrix, case.signs, floor=4.0, replacement=30.0)
    assert 22 < case.factorise(floor=4.0, replacement=30.0) == replaced < 150
    np.testing.assert_allclose(product @ case.solution(2), case.sides(2), atol=1e-12)


def test_a_huge_replacement_drops_dependent_rows():
    rows = np.random.default_rng(0).normal(size=(70, 50))
    case = Case(sp.csc_array(rows @ rows.T))
    assert case.factorise(floor=1e-7, replacement=1e128) == 20
    side = case.matrix @ case.sides(1)
    solution = side.copy()
    case.factor.solve(solution)
    np.testing.assert_allclose(case.matrix @ solution, side, atol=1e-6)
    assert np.sum(abs(solution) < 1e-100) == 20


@pytest.mark.parametrize("name", ["forest", "cliques"])
def test_not_a_number_is_replaced_and_leaves_no_trace(name):
    case = Case(quasi_definite(GRAPHS[name]))
    case.factorise()
    values, before = case.values, case.solution(1)
    case.values = np.full_like(values, np.nan)
    assert case.factorise() == case.size
    case.values = values
    assert case.factorise() == 0
    np.testing.assert_array_equal(case.solution(1), before)


def test_rows_may_come_in_any_order():
    case = Case(quasi_definite(GRAPHS["plane"]))
    indptr, indices = case.structure
    for start, end in zip(indptr[:-1] + 1, indptr[1:], strict=True):
        indices[start:end], case.values[start:end] = indices[start:end][::-1], case.values[start:end][::-1]
    case.factor = Factor(case.analysis, indptr, indices, case.signs, 1)
    case.factorise()
    np.testing.assert_allclose(case.matrix @ case.solution(1), case.sides(1), atol=1e-12)


def test_python_threads_do_not_disturb_each_other():
    def solution(_):
        with single_threaded_blas():
            case = Case(quasi_definite(scattered(1200, 3)), threads=2)
            case.factorise()
            return case.solution(1)

    with ThreadPoolExecutor(3) as pool:
        for each in pool.map(solution, range(6)):
            np.testing.assert_array_equal(each, solution(None))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_deadline_abandons_the_work_and_the_factor_recovers(threads, monkeypatch):
    monkeypatch.setattr(ldl, "GRAINS_BETWEEN_CHECKS", 1)
    case, running = Case(quasi_definite(scattered(2000, 3)), threads), threading.active_count()
    with pytest.raises(TimeoutError):
        case.factorise(deadline=0.0)
    assert threading.active_count() == running
    case.factorise(deadline=np.inf)
    np.testing.assert_allclose(case.matrix @ case.solution(1), case.sides(1), atol=1e-12)


def test_another_pattern_is_refused():
    case, other = Case(quasi_definite(scattered(200, 1))), Case(quasi_definite(scattered(200, 5)))
    with pytest.raises(ValueError, match="pattern that was analysed"):
        Factor(case.analysis, *other.structure, case.signs, 1)


def test_wrong_sizes_are_refused():
    case = Case(quasi_definite(GRAPHS["path"]))
    with pytest.raises(ValueError, match="differ in size"):
        Factor(case.analysis, *case.structure, case.signs[1:], 1)
    with pytest.raises(ValueError, match="values for"):
        case.factor.factorise(case.values[1:], case.signs, case.signs)
    with pytest.raises(ValueError, match="needs a floor"):
        case.factor.factorise(case.values, case.signs[1:], case.signs)
    with pytest.raises(ValueError, match="1 to 4 columns"):
        case.solution(5)
