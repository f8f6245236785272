"""Small decisions of the fast path that a whole solve survives getting wrong."""

import math
import time
from types import SimpleNamespace

import numpy as np
import pytest

import deferlp
from deferlp.algorithm.loop import run
from deferlp.algorithm.methods import METHODS
from deferlp.algorithm.neighbourhoods import Norm
from deferlp.algorithm.protocol import Admissible
from deferlp.algorithm.stopping import Limits
from deferlp.crosscheck.cases import generate
from deferlp.fast import machine
from deferlp.fast.again import survey
from deferlp.fast.interior import Options, embed, search
from deferlp.fast.leaning import leaned_on
from deferlp.fast.newton import formulation
from deferlp.fast.problem import Problem
from deferlp.fast.verdict import judge
from deferlp.fast.watch import NO_LIMIT
from deferlp.model.errors import InputError

SMALL = deferlp.Model([3, 5], [[0.25, 0.5], [0.75, 0.25]], None, [4, 6], sense="max")


def test_a_multiplier_of_any_size_leans_on_the_bound_of_its_sign():
    multipliers = np.array([1e-9, -1e-9, 0, 5, -5])
    lower, upper = np.array([1, 1, 1, -math.inf, 1]), np.array([9, 9, 9, 9, math.inf])
    assert leaned_on(multipliers, lower, upper, 4.0).tolist() == [1, 9, 4, 4, 4]


def test_a_warm_solve_may_work_as_long_as_a_fresh_one_would(monkeypatch):
    monkeypatch.setattr(survey, "embed", lambda *_, **__: SimpleNamespace(solves_per_factorisation=0))
    problem, entries = Problem.of(SMALL), 4 + 2 + 2
    least = survey.LEAST_WORK + survey.WORK_PER_ENTRY * entries
    survey.Survey().check_work(least, problem, Options(), math.inf)
    with pytest.raises(survey.TooSlow):
        survey.Survey().check_work(least + 1, problem, Options(), math.inf)


def test_new_costs_reach_the_kept_factors():
    space = deferlp.Workspace(SMALL)
    for costs, optimum in (([3, 5], 43.2), ([3, 5], 43.2), ([1, 5], 40), ([9, 1], 72)):
        space.set_costs([0, 1], costs)
        result = space.solve()
        assert result.objective == pytest.approx(optimum)
    assert result.stages == ("warm simplex",)


def test_an_objective_near_zero_is_judged_beside_the_least_cost_and_bound():
    assert judge.Judge(Problem.of(SMALL), 1e-8).near_zero == pytest.approx(judge.NEAR_ZERO * 3 * 4)


def test_a_factor_is_refused_just_when_it_cannot_fit(monkeypatch):
    limit = 4 * machine.SURELY_FITS
    monkeypatch.setattr(machine, "memory", lambda: limit)
    machine.require_memory(1, limit)
    with pytest.raises(InputError, match="factor"):
        machine.require_memory(1, limit + 1)


@pytest.mark.parametrize("steps", range(6))
def test_a_rough_root_in_n2_is_polished_onto_the_edge(monkeypatch, steps):
    method = METHODS["n2a"]
    frame = embed(Problem.of(generate("planted", 0).model), Options(method=method, presolve=False))
    run(frame, method, Limits(1e-12, steps))
    real, admissible = search.pairs.real_roots, Admissible(Norm.N2, 0.75, 1e-9, 1.0)
    newton = frame.newton_step()
    for error in (3e-8, 1e-6, 1e-4):
        monkeypatch.setattr(
            search.pairs, "real_roots", lambda *given, e=error: np.multiply(real(*given), 1 + e)
        )
        choice = frame.search(newton, (), [(1.0, 1.0)], admissible)
        assert frame.distance_after(newton, 1.0, choice.sigma, Norm.N2) == pytest.approx(
            0.75, rel=search.ROUNDING
        )


def test_seconds_are_those_of_the_solve():
    started = time.perf_counter()
    assert 0 < deferlp.solve(SMALL).seconds <= time.perf_counter() - started


def test_only_a_strained_basis_calls_for_a_look_at_the_conditioning(monkeypatch):
    frame = SimpleNamespace(is_ill_conditioned=True, solves_per_factorisation=1)
    monkeypatch.setattr(survey, "embed", lambda *_, **__: frame)
    rest = Problem.of(SMALL), Options(), math.inf
    assert not survey.Survey().is_ill_conditioned(survey.UNSTRAINED, *rest)
    assert survey.Survey().is_ill_conditioned(survey.UNSTRAINED._replace(is_rough=True), *rest)


def test_a_weight_multiplies_every_coefficient_of_a_correction():
    frame = embed(Problem.of(SMALL), Options(presolve=False))
    newton = frame.newton_step()
    correction = frame.product_corrector(newton)
    main, extra = ([np.concatenate(frame.parts(row)) for row in step] for step in (newton, correction))
    combined = [np.concatenate(frame.parts(row)) for row in frame.combine(newton, correction, 0.5)]
    assert np.array_equal(combined, np.array([*main, 0 * main[0]]) + 0.5 * np.array(extra))


def test_a_far_bound_still_bounds_a_ray_that_leans_on_it_in_earnest():
    problem = Problem.of(deferlp.Model([0], [[1]], 2e10, col_upper=1e10))
    assert judge.Judge(problem, 1e-8).infeasibility(np.ones(1)).error == 0


def test_a_dense_block_is_priced_by_the_square_of_its_rows():
    def price(rows):
        matrix = Problem.of(deferlp.Model(np.zeros(20), np.ones((rows, 20)))).columns
        choice = formulation.eliminate(matrix, np.diff(matrix.indptr), rows, NO_LIMIT, lambda _: False)
        assert len(choice.dense.columns) == 20
        return choice.assembly_cost

    assert price(80) == pytest.approx(4 * price(40))
