"""What the rules ask of a frame, where a real frame would seldom show a wrong request."""

from fractions import Fraction

import pytest

from deferlp.algorithm.choice import least_ratio, slack
from deferlp.algorithm.lemmas import Pairs, damping_condition, lemma_1, lemma_3, lemma_4, product_bounds
from deferlp.algorithm.loop import rule_of
from deferlp.algorithm.methods import METHODS
from deferlp.algorithm.neighbourhoods import Neighbourhood
from deferlp.algorithm.protocol import Breakdown, Choice
from deferlp.algorithm.safe_steps import safe_step
from deferlp.algorithm.steps import Directions

PAIRS = 30
DIRECTIONS = Directions(("affine", "centring"), ("products",))


class Scripted:
    """A frame in exact numbers whose searches offer these choices, each if it is below the ceiling."""

    bits, pairs, mean, solves_per_factorisation = 53, PAIRS, Fraction(1), 1.0

    def __init__(self, *choices, distance=0):
        self.choices, self.reach = list(choices), distance

    def number(self, value):
        return value

    def search(self, main, correction, trials, admissible):
        choice = self.choices.pop(0) if self.choices else None
        return choice if choice and choice.ratio < admissible.ceiling else None

    def combine(self, main, correction, weight):
        return (*main, *correction)

    def centrality_corrector(self, *_):
        return "centrality"

    def distance_after(self, *_):
        return self.reach


def leaving(ratio):
    return Choice(Fraction(1), Fraction(1), Fraction(ratio))


@pytest.mark.parametrize("name", ["n2a", "sn"])
def test_a_step_that_is_worse_than_the_proved_one_gives_way_to_it(name):
    method = METHODS[name]
    proved = safe_step(method.neighbourhood, PAIRS)
    timid = leaving((1 + proved.ratio) / 2)
    step = rule_of(Scripted(timid, timid, distance=method.neighbourhood.radius), method).choose(DIRECTIONS)
    assert (step.polynomial, step.alpha, step.sigma, step.safe) == (DIRECTIONS.newton, *proved, True)


def test_the_proved_step_is_refused_if_rounding_has_put_it_outside():
    with pytest.raises(Breakdown):
        rule_of(Scripted(distance=Fraction(751, 1000)), METHODS["n2a"]).choose(DIRECTIONS)


def test_a_corrector_never_makes_a_step_worse():
    frame = Scripted(leaving("1/2"), leaving("1/4"), leaving("1/3"), leaving("1/3"))
    step = rule_of(frame, METHODS["corrected"]).choose(DIRECTIONS)
    assert (step.ratio, step.correctors) == (Fraction(1, 4), 1)


def test_the_bounds_of_lemmas_3_and_4_are_those_of_the_proofs():
    """With s = 1/2 + 4·(1/4) = 3/2, B₁ = s²/√2 and B₂ = (s + B₁)²/√2."""
    first, second = product_bounds(Fraction(1, 2), Fraction(3, 4), 16)
    assert first == pytest.approx(2.25 / 2**0.5, rel=1e-12)
    assert second == pytest.approx((1.5 + 2.25 / 2**0.5) ** 2 / 2**0.5, rel=1e-12)


def test_correctors_go_on_through_one_setback_and_stop_at_the_second():
    frame = Scripted(leaving("1/2"), None, leaving("1/4"), None, leaving("1/8"))
    frame.solves_per_factorisation = 1000.0
    assert rule_of(frame, METHODS["corrected"]).choose(DIRECTIONS).ratio == Fraction(1, 4)


def test_a_step_leaves_a_third_of_the_precision_and_the_edge_half():
    assert (least_ratio(60), slack(60)) == (Fraction(1, 2**20), Fraction(1, 2**30))


def test_lemma_1_needs_both_of_its_equations():
    matrix, direction = [[1, 1]], Pairs([1, -1], [-2, -2])
    assert lemma_1(matrix, direction, [2])
    assert not lemma_1(matrix, direction, [3]).hypotheses
    assert not lemma_1([[1, 2]], Pairs([1, -1], [-2, -4]), [2]).hypotheses


@pytest.mark.parametrize(("alpha", "holds"), [("0.5656", True), ("0.5657", False)])
def test_the_damping_condition_of_nj_ends_where_its_formula_does(alpha, holds):
    """With ρ = 1, σ = 1/2 and n = 4, it reads α·(1 + 1/4)/√8 ≤ 1/4."""
    assert damping_condition(Neighbourhood.n_j(1), Fraction(alpha), Fraction(1, 2), 4) is holds


def test_lemmas_3_and_4_hold_their_products_to_those_bounds():
    point, radius, sigma = Pairs([1, 1], [1, 1]), Fraction(1, 2), Fraction(1, 2)
    first, second = (Pairs([1, 1], [Fraction(size), -Fraction(size)]) for size in ("1/8", "3/16"))
    bounds = product_bounds(radius, sigma, 2)
    assert lemma_3(point, first, radius, sigma).share == pytest.approx(2**0.5 / 8 / bounds[0])
    assert lemma_4(point, first, second, radius, sigma).share == pytest.approx(2**0.5 * 3 / 16 / bounds[1])
