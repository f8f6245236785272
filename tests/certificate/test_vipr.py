from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings

from deferlp import InputError, Model, certify
from deferlp.certificate.vipr import to_vipr
from support.commands import PLAN, TRAPS, run
from support.enumeration import claimed, small_models
from support.vipr import proved

AWKWARD = Model(
    [1, 2, 0],
    [[1, 1, 0], [1, -1, 1], [0, 0, 0]],
    [1, 0, None],
    [3, 0, None],
    offset="-1/3",
    col_names=["a b", "a_b", "constant"],
    row_names=["% of\nall", "a_b_lower", "free"],
)


@settings(max_examples=60)
@given(small_models())
def test_another_checker_accepts_what_is_written(model):
    proof = certify(model, start=claimed(model))
    if proof.status != "unbounded":
        assert proved(to_vipr(model, proof)) == proof.objective


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (AWKWARD, Fraction(7, 6)),
        (AWKWARD.replace(sense="max"), Fraction(17, 3)),
        (AWKWARD.replace(col_upper=[1, -1, 1]), None),
        (AWKWARD.replace(row_lower=[4, 0, 0]), None),
        (AWKWARD.replace(row_lower=1, row_upper=None), None),
        (Model([0], col_lower=None), 0),
    ],
)
def test_names_offsets_ranges_and_crossed_bounds(model, optimum):
    assert proved(to_vipr(model, certify(model))) == optimum


def test_a_false_proof_does_not_pass_and_an_inexact_one_is_not_written():
    proof = certify(AWKWARD)
    with pytest.raises(AssertionError):
        proved(to_vipr(AWKWARD, replace(proof, row_duals={"% of\nall": 1})))
    with pytest.raises(InputError, match="optimal within 1e-9"):
        to_vipr(AWKWARD, certify(AWKWARD, within="1e-9"))


def test_the_command_line(tmp_path):
    out = tmp_path / "proof.vipr"
    unbounded = run("certify", TRAPS / "plain-unbounded.mps", "--vipr", out)
    assert (unbounded.code, "not written" in unbounded.err) == (1, True)
    assert run("certify", PLAN, "--vipr", out, "--within", "1e-9").code == 2
    assert not out.exists()
    done = run("certify", PLAN, "--vipr", out, "--json")
    assert proved(out.read_text()) == Fraction(done.json["objective"])
