import pytest

import deferlp
from support.data import answers, each_problem, needs_data
from support.verdicts import assert_backed

LARGEST_FILE = 300_000
THESIS = "25fv47 bandm bnl2 boeing1 boeing2 bore3d capri cycle czprob fit2p fffff800 forplan pilot pilot.we"


def quick(answer):
    return answer["path"].stat().st_size < LARGEST_FILE


def solved(answer, **options):
    model = deferlp.read(answer["path"], relax=True)
    result = deferlp.solve(model, **options)
    assert result.status == answer["status"]
    assert_backed(model, result, 1e-6)
    if answer["objective"]:
        assert result.objective == pytest.approx(float(answer["objective"]), rel=1e-7, abs=1e-7)
    return result


@each_problem("netlib", quick)
def test_netlib(answer):
    solved(answer)


@pytest.mark.parametrize("what", ["costs", "bounds"])
@each_problem("netlib", lambda answer: answer["path"].stat().st_size < LARGEST_FILE / 10)
def test_netlib_in_tiny_units(answer, what):
    model = deferlp.read(answer["path"])
    names = ["c"] if what == "costs" else ["row_lower", "row_upper", "col_lower", "col_upper"]
    tiny = model.replace(**{name: 1e-7 * getattr(model, name) for name in [*names, "offset"]})
    assert deferlp.solve(tiny).objective == pytest.approx(1e-7 * float(answer["objective"]), rel=1e-6, abs=0)


@pytest.mark.filterwarnings("ignore::deferlp.InputWarning")
@pytest.mark.parametrize("vertex", [False, True])
@each_problem("reported")
def test_reported(answer, vertex):
    result = deferlp.solve(deferlp.read(answer["path"]), vertex=vertex)
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(answer["objective"])))


@each_problem("hard", lambda answer: answer["name"] not in ("gen4", "echumangem"))
def test_hard(answer):
    result = deferlp.solve(deferlp.read(answer["path"]))
    assert (result.status, result.caveats) == (answer["status"], ())
    # The listed optimum of l30 is that of float64 alone. Its free columns are dependent to nine digits.
    expected = "0" if answer["name"] == "l30" else answer["objective"]
    assert not expected or result.objective == pytest.approx(float(expected), rel=1e-6, abs=0)


@each_problem("mixed", quick)
def test_mixed(answer):
    solved(answer)


@each_problem("kennington", quick)
def test_kennington(answer):
    solved(answer)


@pytest.mark.filterwarnings("ignore::deferlp.InputWarning")
@each_problem("infeasible", lambda answer: answer["name"] != "cplex2")
def test_infeasible(answer):
    """cplex2 is feasible to within the tolerance, so it is left to the exact solver's tests."""
    solved(answer)


@needs_data
@pytest.mark.parametrize(
    ("method", "most"),
    [("corrected", 280), ("sn", 407), ("n2a", 762), ("n2b", 762), ("infeasible", 280), ("potential", 407)],
)
def test_iterations_on_the_problems_of_the_thesis(method, most):
    assert sum(solved(answers("netlib")[name], method=method).iterations for name in THESIS.split()) <= most
