"""A program written against the release keeps working."""

import json
import shutil

import pytest

import deferlp
from support.manual import run_examples
from support.released import RELEASED, arguments, describe, flags

INTERFACE = json.loads((RELEASED / "stored" / "interface.json").read_text())


def assert_takes_the_same_calls(old, new):
    assert old.items() <= new.items()
    by_position = [name for name in old if old[name].startswith("positional")]
    assert list(new)[: len(by_position)] == by_position
    added = [new[name] for name in new.keys() - old.keys()]
    assert [each for each in added if each.endswith("required") and not each.startswith("var_")] == []


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_a_public_name_keeps_its_members_and_arguments(name):
    assert name in deferlp.__all__
    old, new = INTERFACE["names"][name], describe(name)
    assert set(old["members"]) <= set(new["members"])
    for call, taken in old["calls"].items():
        assert_takes_the_same_calls(taken, new["calls"][call])


@pytest.mark.parametrize(
    ("package", "name", "released"),
    [
        ("cvxpy", "CvxpySolver", lambda *, exact=False, **options: None),
        ("pulp", "PulpSolver", lambda mip=True, msg=True, timeLimit=None, *, exact=False, **options: None),
    ],
)
def test_an_adapter_keeps_its_arguments(package, name, released):
    pytest.importorskip(package)
    assert_takes_the_same_calls(arguments(released), arguments(getattr(deferlp, name)))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_command_keeps_its_flags(command):
    assert INTERFACE["flags"][command].items() <= flags(command).items()


@pytest.mark.parametrize("page", sorted((RELEASED / "manual").glob("*.md")), ids=lambda page: page.name)
def test_the_examples_of_its_manual_run(page, tmp_path, monkeypatch):
    shutil.copytree(RELEASED / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_examples(page)
