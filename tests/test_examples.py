"""The programs in examples/ run, and print what the manual says they do."""

import re
import runpy

import pytest

from support.commands import ROOT

GUIDE = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["dispatch", "outages", "shortage", "fit"])
def test_a_program_prints_what_the_guide_shows(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    [shown] = re.findall(rf"^\$ python examples/{name}\.py\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)
    assert capsys.readouterr().out == shown


def test_the_guide_quotes_the_programs_as_they_are():
    programs = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "examples").glob("*.py"))
    quotes = re.findall(r"^```py\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)
    assert quotes
    assert [line for quote in quotes for line in quote.splitlines() if line not in programs] == []
