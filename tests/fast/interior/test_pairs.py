"""The pair kernels against a few lines of NumPy."""

import numpy as np
import pytest
from numpy.polynomial import polynomial

from deferlp.algorithm.neighbourhoods import Norm, squared_distance
from deferlp.algorithm.protocol import Admissible
from deferlp.algorithm.steps import solve_directions
from deferlp.fast.columns import products
from deferlp.fast.interior import _pairs as pairs
from deferlp.fast.interior.attempts import Options, embed
from deferlp.fast.interior.search import distance_of
from deferlp.fast.problem import Problem
from support.verdicts import planted


def frame_with_step(seed):
    """Over 256 pairs, so that the kernels work in more than one chunk."""
    frame = embed(Problem.of(planted(seed, rows=100, columns=180)[0]), Options(presolve=False))
    return frame, *solve_directions(frame, "second_order")


def point_after(frame, main, correction, alpha, weight, sigma):
    vectors = frame.store.vectors
    point = vectors[0] + alpha * (
        polynomial.polyval(sigma, vectors[list(main)])
        + weight * polynomial.polyval(sigma, vectors[list(correction)])
    )
    return point[: frame.pairs], point[frame.pairs : 2 * frame.pairs]


def test_products_with_the_matrix():
    model, rng = planted(0)[0], np.random.default_rng(0)
    y, x = (rng.normal(size=size) for size in model.shape)
    rows, columns = np.empty((len(y), 2)), np.empty((len(x), 2))
    products(Problem.of(model).columns, x, y, rows, columns)
    assert rows == pytest.approx(np.c_[model.A @ x, abs(model.A) @ abs(x)])
    assert columns == pytest.approx(np.c_[model.A.T @ y, abs(model.A).T @ abs(y)])


@pytest.mark.parametrize("degree", range(1, 9))
def test_real_roots(degree):
    roots = np.sort(np.random.default_rng(degree).uniform(-0.5, 1.5, degree))
    found = pairs.real_roots(polynomial.polyfromroots(roots), 0, 1)
    assert found == pytest.approx([root for root in roots if 0 < root < 1])


def test_a_tiny_root_keeps_its_digits():
    assert pairs.real_roots(polynomial.polyfromroots([1e-14, 0.5, 3]), 0, 1) == pytest.approx(
        [1e-14, 0.5], abs=0
    )


def test_trial_products_and_the_boundary():
    frame, main, correction = frame_with_step(0)
    found = np.empty(frame.pairs)
    pairs.products_after(frame.store, main, correction, 3.0, 0.5, 0.1, found)
    p, q = point_after(frame, main, correction, 3.0, 0.5, 0.1)
    assert found == pytest.approx(np.where((p < 0) & (q < 0), -p * q, p * q))
    edge = point_after(frame, main, correction, frame.boundary(main, 0.1), 0, 0.1)
    assert (np.concatenate(edge) / np.r_[frame.p, frame.q]).min() == pytest.approx(0, abs=1e-12)


def test_the_euclidean_margin():
    frame, main, correction = frame_with_step(1)
    margin, _ = pairs.euclidean_margin(frame.store, main, correction, 0.9, 1, 0.3, frame.mean, 0.75)
    for sigma in (0, 0.3, 0.8):
        v = np.multiply(*point_after(frame, main, correction, 0.9, 1, sigma)) / frame.mean
        wanted = ((v - v.mean()) ** 2).sum() - (0.75 * v.mean()) ** 2
        assert polynomial.polyval(sigma - 0.3, margin) == pytest.approx(wanted)


@pytest.mark.parametrize("norm", Norm)
@pytest.mark.parametrize("seed", range(3))
def test_the_search_ends_on_the_edge_and_no_grid_point_beats_it(seed, norm):
    frame, main, correction = frame_with_step(seed)
    trials = [(alpha, weight) for alpha in (1.1, 1.0, 0.6) for weight in (1.0, 0.5)]

    def distance(alpha, weight, sigma):
        p, q = point_after(frame, main, correction, alpha, weight, sigma)
        return distance_of(p * q, norm) if p.min() > 0 else np.inf

    choice = frame.search(main, correction, trials, Admissible(norm, 0.8, 1e-6, 1.0))
    assert choice.sigma == 0 or distance(*choice) == pytest.approx(0.8, rel=1e-7)
    for alpha, weight in trials:
        for ratio in np.linspace(max(1 - alpha, 1e-6), choice.ratio * (1 - 1e-6), 60):
            sigma = 1 - (1 - ratio) / alpha
            assert sigma < 0 or ratio > choice.ratio or distance(alpha, weight, sigma) > 0.8


@pytest.mark.parametrize("norm", Norm)
def test_distances_are_those_of_the_specification(norm):
    values = np.random.default_rng(0).uniform(0.1, 3, 9)
    assert distance_of(values, norm) ** 2 == pytest.approx(squared_distance(norm, values))
