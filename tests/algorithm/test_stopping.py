import math
from fractions import Fraction
from types import SimpleNamespace

import pytest

import deferlp
from deferlp import Method, Neighbourhood
from deferlp.algorithm.protocol import Assessment
from deferlp.algorithm.stopping import LONGEST_CRAWL, Limits, Referee, longest_crawl, verdict
from support.data import DATA, needs_data
from support.verdicts import planted

FAR = Assessment(0, 1, 1, 1, math.inf, math.inf)
OPTIMAL = FAR._replace(primal=0, dual=0, gap=0)


def referee(estimate=FAR, measure=FAR):
    kept = []
    frame = SimpleNamespace(
        mean=1.0, bits=53, number=float, estimate=lambda: estimate, measure=lambda: measure
    )
    frame.remember = lambda: kept.append(frame.mean)
    return Referee(frame, Limits(1e-8, 10**6)), frame, kept


@pytest.mark.parametrize(
    ("errors", "status"),
    [
        (FAR, None),
        (OPTIMAL, "optimal"),
        (OPTIMAL._replace(dual=2e-8), None),
        (OPTIMAL._replace(dual=math.nan), None),
        (FAR._replace(unboundedness=0), "unbounded"),
        (FAR._replace(infeasibility=0, unboundedness=0), "infeasible"),
    ],
)
def test_verdicts(errors, status):
    assert verdict(errors, 1e-8) == status


def test_an_estimate_alone_gives_no_verdict():
    judge, _, _ = referee(estimate=OPTIMAL, measure=FAR)
    assert judge.status(judge.assess(), 0) is None


def test_only_better_points_are_remembered():
    judge, frame, kept = referee()
    for mean, gap in ((1.0, 9), (0.5, 3), (0.25, 5), (0.125, 2)):
        frame.mean = mean
        judge.status(FAR._replace(gap=gap), 0)
    assert kept == [1.0, 0.5, 0.125]


@pytest.mark.parametrize(("ratio", "steps"), [(0.01, 7), (0.999, LONGEST_CRAWL)])
def test_a_stall_and_a_crawl_are_trouble(ratio, steps):
    judge, frame, _ = referee()
    statuses = []
    for _ in range(steps):
        statuses.append(judge.status(FAR, 0))
        frame.mean *= ratio
    assert statuses == [None] * (steps - 1) + ["numerical_trouble"]


@pytest.mark.parametrize("decrease", [Fraction(1, 2), Fraction(1, 99), Fraction(3, 1000), Fraction(1, 5000)])
def test_the_proved_rate_is_never_a_crawl_and_half_of_it_is(decrease):
    steps = longest_crawl(1 - decrease) - 1
    assert (1 - decrease) ** steps < Fraction(1, 2)
    assert steps < LONGEST_CRAWL or (1 - decrease / 2) ** steps > Fraction(1, 2)


TIMID = Method("second_order", Neighbourhood.n_inf_minus("1/20"), alpha="1/200")


def test_short_steps_that_beat_the_proved_rate_go_on():
    model, records = planted(0, rows=40, columns=70)[0], []
    result = deferlp.solve(model, method=TIMID, presolve=False, max_iterations=150, callback=records.append)
    assert records[LONGEST_CRAWL].mu > records[0].mu / 2
    assert (result.status, result.stages) == ("iteration_limit", ("interior point",))


@needs_data
def test_short_steps_solve_adlittle():
    result = deferlp.solve(
        deferlp.read(DATA / "netlib" / "adlittle.mps.gz"), method=TIMID, max_iterations=10_000
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(225494.9631623803))
    assert result.iterations > 3000
