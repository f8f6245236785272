import decimal
import json
import pickle
import sys
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deferlp.certificate import proof as proof_module
from deferlp.certificate.proof import Proof
from deferlp.model.errors import InputError
from deferlp.model.result import Status

LONG = Fraction(-(7**20_000), 3**30_000)
PROOF = Proof(
    status=Status.OPTIMAL, objective=LONG, x={'a "b"\n': LONG, "é": Fraction(0)}, row_duals={"r": Fraction(2)}
)
DOCUMENT = {
    "format": "deferlp-certificate",
    "version": 1,
    "status": "optimal",
    "objective": "1/2",
    "x": {"a": "1"},
}


def optimum(value):
    return Proof(status=Status.OPTIMAL, objective=Fraction(value))


def test_long_numbers_and_odd_names_survive_a_file_and_a_pickle(tmp_path):
    limit = sys.get_int_max_str_digits()
    PROOF.save(tmp_path / "proof.json")
    assert Proof.load(tmp_path / "proof.json") == pickle.loads(pickle.dumps(PROOF)) == PROOF
    assert sys.get_int_max_str_digits() == limit
    assert repr(PROOF).startswith("<Proof: optimal, objective about -")


def test_other_writers_may_add_keys_and_use_decimals_or_unreduced_ratios():
    proof = Proof.from_json(
        json.dumps(DOCUMENT | {"objective": "-1.5e2", "x": {"a": "06/04"}, "note": [1.5]})
    )
    assert (proof.objective, proof.x, proof.row_duals) == (-150, {"a": Fraction(3, 2)}, {})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "'format' must be"),
        ({"version": 4}, "only versions 1 to 3"),
        ({"version": 3}, "version 3 must have 'within'"),
        ({"version": 2}, "and have 'within'"),
        ({"version": "1"}, "'version' must be a number"),
        ({"version": True}, "'version' must be a number"),
        ({"status": "time_limit"}, "'status' must be"),
        ({"status": ["optimal"]}, "'status' must be"),
        ({"status": "infeasible"}, "cannot have 'objective'"),
        ({"objective": None}, "has no 'objective'"),
        ({"objective": 0.5}, "in a string"),
        ({"objective": "1/0"}, "divides by zero"),
        ({"objective": "nan"}, "not a number"),
        ({"objective": "1e999999999"}, "past the limit"),
        ({"objective": "1" * 10_000_001}, "longer than the limit"),
        ({"x": ["1"]}, "'x' must map names"),
        ({"x": {"a": "1 /2"}}, r"x\['a'\]: .* is not a number"),
        ({"status": "infeasible", "objective": None, "x": None, "crossed_row": 3}, "must be a name"),
    ],
)
def test_a_malformed_certificate_is_refused_with_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Proof.from_json(json.dumps(DOCUMENT | change))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 100_000, "nested"),
        ("[]", "not an object"),
        (b"\xff", "UTF-8"),
        ('{"x": 1, "x": 1}', "more than once"),
    ],
    ids=["deep", "list", "binary", "repeat"],
)
def test_text_that_is_no_certificate_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Proof.from_json(text)


def test_every_truncation_is_refused():
    text = json.dumps(DOCUMENT)
    for length in range(len(text)):
        with pytest.raises(InputError, match="truncated"):
            Proof.from_json(text[:length])


@given(st.integers(0, 100), st.integers(0, 3), st.binary(max_size=4))
def test_a_damaged_certificate_is_refused_or_reads_as_a_proof(at, cut, noise):
    text = json.dumps(DOCUMENT).encode()
    with suppress(InputError):
        proof = Proof.from_json(text[:at] + noise + text[at + cut :])
        assert Proof.from_json(proof.to_json()) == proof


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_saved_in_another_encoding_is_the_same_proof(tmp_path, encoding):
    text = optimum(1).to_json().replace("\n", " " * 2**20 + "\r\n", 1)
    (tmp_path / "proof.json").write_bytes(text.encode(encoding))
    assert Proof.load(tmp_path / "proof.json") == optimum(1)


def test_a_missing_or_oversized_file_is_refused_by_name(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"proof\.json: cannot be read"):
        Proof.load(tmp_path / "proof.json")
    optimum(1).save(tmp_path / "proof.json")
    monkeypatch.setattr(proof_module, "MAX_BYTES", 10)
    with pytest.raises(InputError, match=r"proof\.json: the certificate is larger"):
        Proof.load(tmp_path / "proof.json")


def test_no_proof_can_be_neither_saved_nor_rounded(tmp_path):
    none = Proof(status=Status.TIME_LIMIT)
    with pytest.raises(InputError, match="no proof"):
        none.save(tmp_path / "proof.json")
    with pytest.raises(InputError, match="no proved optimum"):
        none.decimal(5)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        ("-406659/875", 12, "-464.753142857"),
        ("1/8", 2, "0.12"),
        ("3/8", 2, "0.38"),
        (Fraction(1, 8) + Fraction(1, 10**60), 2, "0.13"),
        ("999.96", 4, "1000"),
        ("999.96", 3, "1.00e+3"),
        ("1e-7", 1, "1e-7"),
        ("2", 4, "2.000"),
        ("0", 4, "0"),
    ],
)
def test_decimals(value, digits, text):
    assert optimum(value).decimal(digits) == text


@given(st.fractions(), st.integers(-30, 30), st.integers(1, 50))
def test_decimals_round_as_the_standard_library_does(value, exponent, digits):
    value *= Fraction(10) ** exponent
    expected = decimal.Context(prec=digits).divide(value.numerator, value.denominator)
    assert decimal.Decimal(optimum(value).decimal(digits)) == expected


@pytest.mark.parametrize("digits", [0, 2.5, True, 10**7])
def test_a_bad_number_of_digits_is_refused(digits):
    with pytest.raises(InputError, match="digits must be"):
        optimum(1).decimal(digits)
