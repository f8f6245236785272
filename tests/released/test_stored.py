"""What a release wrote is still read; where it is only written, each key keeps its meaning."""

import csv
import json
from fractions import Fraction
from itertools import pairwise

import pytest

import deferlp
from support.commands import run
from support.released import MODELS, PLAN, files, noted_model, over_releases, releases_with

OF_THE_RUN = {"iterations", "pivots", "seconds", "residuals", "worst_error", "reason"}
OF_THE_RUN |= {"steps", "compared", "compared_tightly", "tight_share", "stages"}
"""Keys whose values may change with the solver, while their types and their own keys may not."""
OF_AN_OPTIMUM = {"x", "row_duals", "reduced_costs"}
"""Without an optimum, these are wherever the solver stopped."""


@pytest.fixture
def today(release, tmp_path, monkeypatch):
    monkeypatch.chdir(release.folder)

    def written(name):
        words, path = release.commands[name].split(), tmp_path / name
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


@over_releases("name", lambda release: [name for name in release.commands if name.endswith(".json")])
def test_every_key_is_still_written_with_its_meaning(release, name, today):
    old = json.loads((release.stored / name).read_text())
    free = OF_THE_RUN if old.get("status") == "optimal" else OF_THE_RUN | OF_AN_OPTIMUM
    assert_kept(old, json.loads(today(name)), free)


@over_releases("name", files("stored/*.csv"))
def test_a_csv_keeps_its_columns_and_lines(release, name, today):
    def cells(text):
        def value(cell):
            return float(cell) if cell.lstrip("-")[:1].isdigit() else cell

        return [list(map(value, line)) for line in csv.reader(text.splitlines())]

    old, new = cells((release.stored / name).read_text()), cells(today(name))
    assert_kept(old, [line[: len(old[0])] for line in new], ())


@releases_with("trace.json")
def test_a_traces_steps_keep_their_meaning(release, today):
    for text in ((release.stored / "trace.json").read_text(), today("trace.json")):
        steps = json.loads(text)["steps"]
        assert [step["iteration"] for step in steps] == list(range(1, len(steps) + 1))
        for step, following in pairwise(steps):
            mean = step["alpha"] * step["mu_hat"] + (1 - step["alpha"]) * step["mu"]
            assert following["mu"] == pytest.approx(mean, rel=1e-4)
        assert steps[-1]["objective"] == pytest.approx(3181.28125, rel=1e-6)
        assert max(steps[-1][key] for key in ("gap", "primal_residual", "dual_residual")) < 1e-6


@over_releases("kind", lambda _: MODELS)
def test_a_certificate_opens_whole_and_still_proves_its_verdict(release, kind):
    path, model = release.stored / f"certificate-{kind}.json", release.folder / MODELS[kind]
    proof = deferlp.Proof.load(path)
    assert json.loads(proof.to_json()) == json.loads(path.read_text())
    deferlp.verify(deferlp.read(model), proof)
    assert run("verify", model, path).code == 0


@releases_with("certificate-within.json")
def test_a_certificate_within_a_distance_still_proves_that_and_no_more(release):
    path = release.stored / "certificate-within.json"
    model, proof = deferlp.read(release.folder / "examples/shares.lp"), deferlp.Proof.load(path)
    assert json.loads(proof.to_json()) == json.loads(path.read_text())
    for each in proof, release.unpickled("within"):
        assert (each.status, each.within) == ("optimal", Fraction("1e-15"))
        deferlp.verify(model, each, within="1e-15")
        with pytest.raises(deferlp.ProofError):
            deferlp.verify(model, each)


@over_releases("name", files("stored/noted.*"))
def test_the_notes_in_a_models_file_are_still_followed(release, name):
    assert deferlp.read(release.stored / name) == noted_model()


@releases_with("objects.pickle")
def test_pickled_objects_open_whole(release):
    model, vertex, precise, proof = release.unpickled("objects")
    assert model == deferlp.read(release.folder / PLAN).replace(offset="1/3")
    deferlp.verify(model, proof)
    assert str(precise.objective) == proof.decimal(30)
    assert (vertex.objective, vertex.named.x["tart"]) == pytest.approx((float(proof.objective), 18))
    assert (vertex.col_basis[0], vertex.residuals.primal) == ("basic", pytest.approx(0))
    assert "optimal" in str(vertex)
    assert deferlp.solve(model, start=vertex).objective == pytest.approx(vertex.objective)


@releases_with("ranges.pickle")
def test_pickled_ranges_open_whole(release):
    rounded, exact = release.unpickled("ranges")
    assert (exact.exact, exact.rows["oven"].low) == (True, Fraction(18353, 270))
    assert (rounded.exact, rounded.rows["oven"].low) == (False, pytest.approx(18353 / 270))
    assert "oven" in str(rounded)
    assert "oven" in exact._repr_html_()


@releases_with("conflict.pickle")
def test_a_pickled_conflict_opens_whole(release):
    model, conflict, result = release.unpickled("conflict")
    for each in model, conflict.model:
        deferlp.verify(each, conflict.proof)
    assert [bound.name for bound in conflict.bounds] == ["butter", "brioche", "tart", "buy"]
    assert "0 >= 20" in str(conflict)
    assert "butter" in conflict._repr_html_()
    assert result.status == conflict.status == "infeasible"
    assert "infeasible" in str(result)
    assert result.named.ray["butter"] < 0


@releases_with("workspace.pickle")
def test_a_pickled_workspace_goes_on_from_its_basis(release):
    space = release.unpickled("workspace")
    assert space.model.row_upper[space.model.row_names.index("oven")] == 60
    result = space.solve()
    assert (result.stages, result.iterations) == (("warm simplex",), 0)
    assert result.objective == pytest.approx(float(deferlp.certify(space.model).objective))


@releases_with("optlang.pickle")
def test_a_pickled_optlang_model_is_solved_again(release):
    pytest.importorskip("optlang")
    model = release.unpickled("optlang")
    assert model.interface.__name__ == "deferlp.optlang"
    assert (model.optimize(), model.objective.value) == ("optimal", pytest.approx(37.2))
    model.variables["tables"].ub = 3
    assert (model.optimize(), model.objective.value) == ("optimal", pytest.approx(30))
