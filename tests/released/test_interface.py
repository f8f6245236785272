"""A program written against a release keeps working."""

import json
import runpy
import shutil

import pytest

import deferlp
from support.manual import run_examples
from support.released import arguments, describe, files, flags, over_releases, releases_with, returned


def assert_takes_the_same_calls(old, new):
    assert old.items() <= new.items()
    by_position = [name for name in old if old[name].startswith("positional")]
    assert list(new)[: len(by_position)] == by_position
    added = [new[name] for name in new.keys() - old.keys()]
    assert [each for each in added if each.endswith("required") and not each.startswith("var_")] == []


@over_releases("name", lambda release: release.interface["names"])
def test_a_public_name_keeps_its_members_and_arguments(release, name):
    assert name in deferlp.__all__
    old, new = release.interface["names"][name], describe(name)
    assert set(old["members"]) <= set(new["members"])
    for call, taken in old["calls"].items():
        assert_takes_the_same_calls(taken, new["calls"][call])


@releases_with("returned.json")
def test_what_is_returned_keeps_its_members(release):
    new = returned()
    for name, members in json.loads((release.stored / "returned.json").read_text()).items():
        assert set(members) <= set(new[name])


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


@over_releases("command", lambda release: release.interface["flags"])
def test_a_command_keeps_its_flags(release, command):
    assert release.interface["flags"][command].items() <= flags(command).items()


@over_releases("page", files("manual/*.md"))
def test_the_examples_of_its_manual_run(release, page, tmp_path, monkeypatch):
    shutil.copytree(release.folder / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_examples(release.folder / "manual" / page)


@over_releases("program", files("examples/*.py"))
def test_the_programs_of_its_guide_print_the_same(release, program, capsys):
    runpy.run_path(str(release.folder / "examples" / program))
    assert capsys.readouterr().out == (release.stored / f"printed-{program}").with_suffix(".txt").read_text()
