"""The benchmark of solving again, on a tiny model. No time is asserted."""

import importlib
from pathlib import Path

import pytest

import deferlp
from support.verdicts import planted

pytest.importorskip("resource")
pytest.importorskip("highspy")


def test_every_kind_of_change_agrees_with_highs_and_a_difference_is_noticed(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    again = importlib.import_module("again")
    space = deferlp.Workspace(planted(1)[0].replace(col_lower=-9, col_upper=9))
    vertex = space.solve()
    timings = {kind: again.measure(space, vertex, kind, 3, 10) for kind in again.KINDS}
    assert [timing.differences for timing in timings.values()] == [[]] * len(again.KINDS)
    assert "geometric mean" in again.report({"planted": timings}, list(again.KINDS))
    monkeypatch.setattr(again.Highs, "solve", lambda _: ("optimal", 1e9))
    assert len(again.measure(space, vertex, "costs", 1, 10).differences) == 2
