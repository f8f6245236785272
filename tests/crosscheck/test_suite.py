import dataclasses
import json
import math
import shlex
from fractions import Fraction
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from deferlp.algorithm.methods import StepFamily
from deferlp.algorithm.neighbourhoods import Neighbourhood, Norm
from deferlp.crosscheck.cases import FAMILIES, VARIANTS, Case, cases
from deferlp.crosscheck.families import generate
from deferlp.crosscheck.findings import CAP, Check, Finding
from deferlp.crosscheck.page import page
from deferlp.crosscheck.report import Outcome, Report, worst_of_each
from deferlp.crosscheck.suite import check, run, workers
from deferlp.crosscheck.takeover import implied_rows
from deferlp.crosscheck.text import as_json, table
from deferlp.model.errors import InputError
from deferlp.model.lp import Model
from deferlp.model.result import Status
from support.data import DATA, needs_data

TRAPS = sorted((Path(__file__).parent.parent / "traps").glob("*.mps"))


def report_of(*findings, problem="p"):
    return Report((Outcome(problem, "sn", f"deferlp crosscheck {problem}", Status.OPTIMAL, findings, 0),), 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_the_answer_that_it_claims(family):
    for seed in range(5):
        model, status, objective = generate(family, seed)
        # Copies, because SciPy 1.13 refuses read-only arrays.
        rows = LinearConstraint(model.A.copy(), model.row_lower.copy(), model.row_upper.copy())
        bounds = model.col_lower.copy(), model.col_upper.copy()
        oracle = milp(model.sign * model.c, bounds=bounds, constraints=rows)
        assert {0: "optimal", 2: "infeasible", 3: "unbounded"}[oracle.status] == status
        assert objective is None or model.sign * oracle.fun + model.offset == pytest.approx(objective)


def test_the_default_cases_cover_every_family_step_and_neighbourhood():
    assert {(case.problem, case.method) for case in cases()} == {(f, m) for f in FAMILIES for m in VARIANTS}
    neighbourhoods = {method.neighbourhood for method in VARIANTS.values()} - {None}
    assert {method.step for method in VARIANTS.values()} == set(StepFamily)
    assert {neighbourhood.norm for neighbourhood in neighbourhoods} == set(Norm)
    assert Neighbourhood.n2("1/4") in neighbourhoods


def test_each_family_and_each_variant_passes():
    pairs = zip([*FAMILIES, "free-and-boxed"], VARIANTS, strict=True)
    report = run([case for family, method in pairs for case in cases(families=[family], methods=[method])])
    assert report.passed, table(report)
    assert {finding.check for outcome in report.outcomes for finding in outcome.findings} == set(Check)


def test_the_traps_pass():
    report = run(cases(TRAPS))
    assert report.passed, table(report)


@needs_data
def test_the_default_suite_passes_and_is_tight():
    report = run(cases())
    assert report.passed, table(report)
    assert report.tally.tight_share >= 0.8


@needs_data
def test_netlib_passes():
    files = [DATA / "netlib" / f"{name}.mps.gz" for name in ("afiro", "kb2", "sc50a")]
    report = run(cases(files, methods=["corrected", "n2a"]))
    assert report.passed, table(report)


@pytest.mark.parametrize("model", [Model([]), Model([1], [[1]], 2, 1), Model([1], col_lower=None)])
def test_odd_models_pass(model):
    assert check(Case("odd", model, "corrected", 30, (), presolve=False)).failures == []


@pytest.mark.parametrize(
    "claim", [{"status": Status.INFEASIBLE}, {"objective": Fraction(10**25 + 1, 10**25)}]
)
def test_the_reference_is_held_to_the_known_answer(claim):
    (failure,) = check(Case("one", Model([1], [[1]], 1), "sn", 30, (), **claim)).failures
    assert failure.check is Check.ANSWER


def test_rows_that_are_dependent_up_to_rounding_are_found():
    matrix = np.array([[0.1, 0.7, 0.3], [0.2, 0.1, 0.9], [0.3, 0.8, 1.2]])
    assert len(implied_rows(matrix, np.array([0.1, 0.2, 0.3]))) == 1
    assert implied_rows(matrix, np.array([0.1, 0.2, 0.3 + 1e-9])) == []


def test_an_ill_conditioned_step_is_counted_as_not_compared():
    findings = [Finding.within(step, Check.NEWTON, 0, tol) for step, tol in enumerate((1e-7, 1e-4, 2 * CAP))]
    hidden = Finding.within(0, Check.CHOICE, 0, 1e-7), Finding.within(0, Check.CHOICE, 0, 1)
    assert report_of(*findings).tally == (3, 2, 1)
    assert report_of(*worst_of_each([*findings, *hidden])).tally == (3, 1, 0)
    assert "answer only" in table(report_of(findings[2]))


def test_a_failure_names_its_problem_step_check_and_command():
    report = report_of(Finding.within(4, Check.PRODUCT, math.nan, 1e-7), problem="lost.mps")
    for text in (table(report), page(report)):
        assert "lost.mps, sn, step 4, product corrector" in text
        assert "deferlp crosscheck lost.mps" in text
    document = json.loads(json.dumps(as_json(report), allow_nan=False))
    assert (document["passed"], document["cases"][0]["failures"][0]["step"]) == (False, 4)


def test_the_command_repeats_the_case(tmp_path):
    path = tmp_path / "it's a trap.mps"
    path.write_bytes(TRAPS[0].read_bytes())
    file, family = cases([path], families=["planted"], methods=["nj"], seed=7, digits=40, relax=True)
    options = ["--method", "nj", "--digits", "40"]
    assert shlex.split(file.command)[2:] == [str(path), "--relax", *options]
    assert shlex.split(family.command)[2:] == ["--family", "planted", "--seed", "7", *options]


def test_a_name_stays_text_and_the_page_fetches_nothing():
    report = report_of(Finding.within(1, Check.GAP, 1, 1e-7), problem='<img src="x">\x1b[2J')
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.feed(page(report))
    assert "svg" in tags
    assert not {"img", "script", "link", "src", "href"} & set(tags)
    assert "\x1b" not in table(report)


@pytest.mark.parametrize("options", [{"jobs": 2}, {"jobs": 1, "dask": "local"}], ids=["processes", "dask"])
def test_an_executor_gives_the_same_outcomes(options):
    if "dask" in options:
        pytest.importorskip("distributed")
    chosen, heard = cases(families=["klee-minty"], methods=["sn", "mehrotra"]), []
    with workers(**options) as executor:
        report = run(chosen, executor, heard.append)
    assert len(heard) == 2
    for there, here in zip(report.outcomes, run(chosen).outcomes, strict=True):
        assert dataclasses.replace(there, seconds=here.seconds) == here


@pytest.mark.parametrize("options", [{"methods": ["simplex"]}, {"families": ["mine"]}, {"digits": 0}])
def test_bad_options(options):
    with pytest.raises(InputError, match=r"method|family|digits"):
        cases(**options)
