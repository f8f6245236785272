"""The notes name tests and files that exist."""

import re

import pytest

from support.commands import ROOT


@pytest.mark.parametrize("page", sorted((ROOT / "proofs_notes").glob("*.md")), ids=lambda page: page.name)
def test_a_page_names_what_exists(page):
    text = page.read_text(encoding="utf-8")
    sources = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in sources] == []
    assert [path for path in re.findall(r"`(\w+/[\w./]*)`", text) if not (ROOT / path).exists()] == []
