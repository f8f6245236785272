"""When a warm solve looks at the interior point's setup, and when it gives way to it."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from deferlp import Model
from deferlp.fast.again import survey
from deferlp.fast.interior import Options
from deferlp.fast.problem import Problem
from deferlp.fast.simplex import Strain

CALM = Strain(1e4, 0, 0, False)


def with_entries(count):
    """One row with three entries, and columns for the rest."""
    return (
        Problem.of(Model(np.zeros(count - 4), np.eye(3, count - 4).sum(axis=0, keepdims=True))),
        Options(),
        math.inf,
    )


@pytest.fixture
def frame(monkeypatch):
    found = SimpleNamespace(
        is_ill_conditioned=False, solves_per_factorisation=2 * survey.SOLVES_PER_ITERATION, looks=0
    )

    def embed(*_, **__):
        found.looks += 1
        return found

    monkeypatch.setattr(survey, "embed", embed)
    return found


def test_a_warm_solve_may_work_as_long_as_a_fresh_one_would_and_looks_once_to_know(frame):
    least, watched = survey.LEAST_WORK + 100 * survey.WORK_PER_ENTRY, survey.Survey()
    for work, looks in ((least, 0), (least + 1, 1), (3 * least, 1)):
        watched.check_work(work, *with_entries(100))
        assert frame.looks == looks
    with pytest.raises(survey.TooSlow):
        watched.check_work(3 * least + 1, *with_entries(100))
    frame.solves_per_factorisation = 0
    with pytest.raises(survey.TooSlow):
        survey.Survey().check_work(least + 1, *with_entries(100))


@pytest.mark.parametrize("mark", [{}, {"inverse": 1e6}, {"idle_lines": 1}, {"twins": 1}, {"is_rough": True}])
def test_only_a_strained_basis_calls_for_a_look_at_the_conditioning(frame, mark):
    frame.is_ill_conditioned = True
    assert survey.Survey().is_ill_conditioned(CALM._replace(**mark), *with_entries(100)) is bool(mark)


def test_a_strain_that_was_found_harmless_needs_no_other_look_until_it_grows(frame):
    watched = survey.Survey()
    for inverse, twins, looks in ((1e6, 2, 1), (5e7, 1, 1), (1, 3, 2), (5e7, 3, 2), (2e8, 0, 3)):
        assert not watched.is_ill_conditioned(Strain(inverse, 0, twins, False), *with_entries(100))
        assert frame.looks == looks


@pytest.mark.parametrize(("entries", "looks"), [(100, 1), (110, 1), (90, 1), (111, 2), (89, 2)])
def test_a_look_holds_until_the_size_has_changed_by_a_tenth(frame, entries, looks):
    watched = survey.Survey()
    for size in (100, entries):
        watched.follow(with_entries(size)[0])
        watched.is_ill_conditioned(CALM._replace(twins=1), *with_entries(size))
    assert frame.looks == looks
