"""What the release wrote is still read; where it is only written, each key keeps its meaning."""

import csv
import json
import pickle
from fractions import Fraction
from itertools import pairwise

import pytest

import deferlp
from support.commands import run
from support.released import COMMANDS, MODELS, PLAN, RELEASED

STORED = RELEASED / "stored"
OF_THE_RUN = {"iterations", "pivots", "seconds", "residuals", "worst_error", "reason"}
OF_THE_RUN |= {"steps", "compared", "compared_tightly", "tight_share"}
"""Keys whose values may change with the solver, while their types and their own keys may not."""
OF_AN_OPTIMUM = {"x", "row_duals", "reduced_costs"}
"""Without an optimum, these are wherever the solver stopped."""


@pytest.fixture
def today(tmp_path, monkeypatch):
    monkeypatch.chdir(RELEASED)

    def written(name):
        words, path = COMMANDS[name].split(), tmp_path / name
        done = run(*(path if word == "OUT" else word for word in words))
        assert done.code == (name == "printed-refusal.json"), done.err
        return path.read_text() if "OUT" in words else done.out

    return written


def assert_kept(old, new, free, place="", by_value=True):
    assert type(new) is type(old), place
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old:
            assert_kept(old[key], new[key], free, f"{place}/{key}", by_value and key not in free)
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=by_value)):
            assert_kept(*pair, free, f"{place}/{index}", by_value)
    elif by_value and isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-6), place
    elif by_value and new != old:
        assert abs(Fraction(new) - Fraction(old)) < 1e-25, place


@pytest.mark.parametrize("name", [name for name in COMMANDS if name.endswith(".json")])
def test_every_key_is_still_written_with_its_meaning(name, today):
    old = json.loads((STORED / name).read_text())
    free = OF_THE_RUN if old.get("status") == "optimal" else OF_THE_RUN | OF_AN_OPTIMUM
    assert_kept(old, json.loads(today(name)), free)


def test_the_csv_keeps_its_columns_and_lines(today):
    def cells(text):
        def value(cell):
            return float(cell) if cell.lstrip("-")[:1].isdigit() else cell

        return [list(map(value, line)) for line in csv.reader(text.splitlines())]

    old, new = cells((STORED / "solution.csv").read_text()), cells(today("solution.csv"))
    assert_kept(old, [line[: len(old[0])] for line in new], ())


def test_a_traces_steps_keep_their_meaning(today):
    for text in ((STORED / "trace.json").read_text(), today("trace.json")):
        steps = json.loads(text)["steps"]
        assert [step["iteration"] for step in steps] == list(range(1, len(steps) + 1))
        for step, following in pairwise(steps):
            mean = step["alpha"] * step["mu_hat"] + (1 - step["alpha"]) * step["mu"]
            assert following["mu"] == pytest.approx(mean, rel=1e-4)
        assert steps[-1]["objective"] == pytest.approx(3181.28125, rel=1e-6)
        assert max(steps[-1][key] for key in ("gap", "primal_residual", "dual_residual")) < 1e-6


@pytest.mark.parametrize("kind", MODELS)
def test_a_certificate_opens_whole_and_still_proves_its_verdict(kind):
    path, model = STORED / f"certificate-{kind}.json", RELEASED / MODELS[kind]
    proof = deferlp.Proof.load(path)
    assert json.loads(proof.to_json()) == json.loads(path.read_text())
    deferlp.verify(deferlp.read(model), proof)
    assert run("verify", model, path).code == 0


def test_pickled_objects_open_whole():
    model, vertex, precise, proof = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert model == deferlp.read(RELEASED / PLAN).replace(offset="1/3")
    deferlp.verify(model, proof)
    assert str(precise.objective) == proof.decimal(30)
    assert (vertex.objective, vertex.named.x["tart"]) == pytest.approx((float(proof.objective), 18))
    assert (vertex.col_basis[0], vertex.residuals.primal) == ("basic", pytest.approx(0))
    assert "optimal" in str(vertex)
