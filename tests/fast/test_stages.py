"""What follows the interior point, and its budget, against docs/verdicts.md."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import deferlp
from deferlp import Model, Status
from deferlp.fast import simplex, solver
from deferlp.fast.interior import Options, Outcome
from deferlp.fast.prepare import Units
from deferlp.fast.problem import Problem
from deferlp.fast.verdict import Judge

OPTIMAL, TROUBLE, LATE = Status.OPTIMAL, Status.NUMERICAL_TROUBLE, Status.TIME_LIMIT
MODEL = Model([3, 5], [[1, 2], [3, 1]], None, [14, 18], sense="max")
JUDGE = Judge(Problem.of(MODEL), 1e-8)
X, DUALS = np.array([4.4, 4.8]), np.array([-2.4, -0.2])


@pytest.fixture
def drafted(monkeypatch):
    """From the time 1000, the interior point takes its seconds and a crossover 7. Each notes its deadline."""

    def draft(status, crossover=OPTIMAL, seconds=1, marks=None, **options):
        now, deadlines = [1000], []

        def conclusive(judge, options, unit, limits, done):
            now[0] += seconds
            deadlines.append(limits.deadline)
            return Outcome(status, judge.origin(), done, **marks or {})

        def at_vertex(judge, interior, options, deadline):
            now[0] += 7
            deadlines.append(deadline)
            return Outcome(crossover, interior.point)

        monkeypatch.setattr(solver, "time", SimpleNamespace(perf_counter=lambda: now[0]))
        monkeypatch.setattr(solver, "conclusive", conclusive)
        monkeypatch.setattr(solver, "at_vertex", at_vertex)
        result, is_settled, budget = solver.draft(MODEL, Options(**options))
        assert (result.seconds, result.iterations) == (now[0] - 1000, 0)
        return result.status, is_settled, budget, deadlines

    return draft


@pytest.mark.parametrize(("seconds", "budget"), [(1, 1121), (100, 2100)])
def test_the_budget_is_two_minutes_or_ten_times_the_interior_point(drafted, seconds, budget):
    assert drafted(OPTIMAL, seconds=seconds) == (OPTIMAL, True, budget, [math.inf])
    assert drafted(TROUBLE, seconds=seconds) == (OPTIMAL, True, budget, [math.inf, budget])


def test_a_vertex_that_was_asked_for_spends_none_of_the_budget(drafted):
    assert drafted(OPTIMAL, vertex=True, time_limit=500) == (OPTIMAL, True, 1128, [1500, 1500])


@pytest.mark.parametrize("marks", [{"in_doubt": True}, {"is_ill_conditioned": True}])
def test_an_optimum_in_doubt_goes_to_a_vertex_and_a_ray_stays_open(drafted, marks):
    assert drafted(OPTIMAL, marks=marks)[3] == [math.inf, 1121]
    assert drafted(Status.INFEASIBLE, marks=marks, vertex=True) == ("infeasible", False, 1121, [math.inf])
    assert drafted(LATE, marks=marks) == (LATE, True, 1121, [math.inf])


@pytest.mark.parametrize(("limit", "status"), [(50, LATE), (121, LATE), (122, TROUBLE)])
def test_a_spent_budget_is_trouble_and_only_the_users_limit_is_a_time_limit(drafted, limit, status):
    assert drafted(TROUBLE, LATE, time_limit=limit) == (
        status,
        status is LATE,
        1121,
        [1000 + limit, 1000 + min(limit, 121)],
    )


@pytest.mark.parametrize(
    ("status", "miss", "ending"),
    [
        (OPTIMAL, 0, (OPTIMAL, False)),
        (OPTIMAL, 1e-12, (OPTIMAL, True)),
        (OPTIMAL, 1e-6, (TROUBLE, True)),
        (LATE, 0, (LATE, True)),
    ],
)
def test_a_vertex_is_judged_like_any_point(monkeypatch, status, miss, ending):
    vertex, asked = (
        SimpleNamespace(status=status, x=X + miss, row_duals=DUALS, row_basis=(), col_basis=()),
        [],
    )
    monkeypatch.setattr(simplex, "crossover", lambda *_, **named: asked.append(named) or vertex)
    found = solver.at_vertex(JUDGE, Outcome(OPTIMAL, JUDGE.origin(), in_doubt=True), Options(), math.inf)
    assert (found.status, found.in_doubt, found.stages, found.point.x.any()) == (
        *ending,
        ("crossover",),
        status is OPTIMAL,
    )
    solver.at_vertex(JUDGE, Outcome(OPTIMAL, JUDGE.origin(), presolved="kept"), Options(), math.inf)
    assert asked == [{"presolve": True, "approximate": False}, {"presolve": "kept", "approximate": True}]


@pytest.mark.parametrize(("doubt", "in_doubt"), [(1, False), (1.1, True)])
def test_a_vertex_may_have_the_whole_tolerance_and_a_doubt_of_one(doubt, in_doubt):
    judge = SimpleNamespace(
        problem=JUDGE.problem, tolerance=1e-8, point=lambda *_: SimpleNamespace(error=1e-8, doubt=doubt)
    )
    found = solver.at_vertex(judge, Outcome(OPTIMAL, JUDGE.point(X, DUALS)), Options(), math.inf)
    assert (found.status, found.in_doubt) == (OPTIMAL, in_doubt)


def test_a_result_is_timed_from_its_start_and_spelled_afresh(monkeypatch):
    result = deferlp.solve(MODEL)
    assert result.named.x.keys() == {"x0", "x1"}
    monkeypatch.setattr(solver, "time", SimpleNamespace(perf_counter=lambda: 12))
    assert solver.timed(result, 5).seconds == 7


def test_the_residuals_of_a_maximum_take_its_sign():
    assert max(solver.residuals_of(MODEL, deferlp.solve(MODEL))) < 1e-8


def test_a_result_has_no_negative_zero():
    point = JUDGE.origin()._replace(objective=0.0, reduced_costs=np.zeros(2))
    outcome = Outcome(Status.INFEASIBLE, point, ray=np.array([1, -0.0]))
    result = solver.result_of(MODEL, Units(JUDGE.problem), outcome, None, 0)
    assert not np.signbit([result.objective, *result.row_duals, *result.reduced_costs, *result.ray]).any()
    assert result.iterations == 0


@pytest.mark.parametrize(
    ("model", "ray"),
    [
        (Model([0], [[2.0**-20], [1]], [2.0**-19, None], [None, 1], None), [1, -(2.0**-20)]),
        (Model([-1, 0], [[2.0**-20, -1]], 0, 0), [1, 2.0**-20]),
    ],
)
def test_a_ray_is_in_the_users_units(model, ray):
    assert solver.solve(model, Options()).ray == pytest.approx(ray)


def test_a_solve_ends_after_a_thousand_iterations_by_default(monkeypatch):
    seen = []
    monkeypatch.setattr(
        solver, "conclusive", lambda judge, *rest: seen.append(rest[2]) or Outcome(LATE, judge.origin())
    )
    deferlp.solve(MODEL)
    assert seen[0].max_iterations == Options().max_iterations == 1000


def test_a_result_and_its_records_are_in_the_users_units_and_sense():
    tiny, records = 2.0**-20, []
    model = Model(
        [3 * tiny, 5 * tiny, tiny], [[1, 2, 1], [3, 1, 1]], None, [14 * tiny**2, 18 * tiny**2], sense="max"
    )
    result = solver.solve(model, Options(presolve=False, listener=records.append))
    assert [result.objective / tiny**3, records[-1].objective / tiny**3] == pytest.approx([37.2] * 2)
    assert result.x / tiny**2 == pytest.approx([4.4, 4.8, 0], abs=1e-6)
    assert np.append(result.row_duals, result.reduced_costs) / tiny == pytest.approx(
        [2.4, 0.2, 0, 0, -1.6], abs=1e-6
    )
