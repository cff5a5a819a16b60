from fractions import Fraction

import pytest

from rkdesign import InputError, Tableau, attack, attack_catalog, load
from rkdesign.catalog.store import find

BUMP = Tableau([["3/20"], ["3/10", "3/20"], ["1/3", "31/60", "3/20"]], ["1/3", "31/60", "3/20"])
"""R(∞) = 0, but |R| exceeds 1 on a part of the imaginary axis."""


@pytest.mark.parametrize(
    ("scheme", "name"),
    [
        (BUMP, "a-stability"),
        ("ssp-sdirk33", "a-stability"),
        ("trapezoidal", "algebraic-stability"),
        ("lobatto-iiia4", "algebraic-stability"),
    ],
)
def test_the_search_alone_finds_growth_and_the_witness_replays(scheme, name, replay):
    witness = attack(scheme, properties=name, known_witnesses=False).witnesses[name]
    assert max(witness.real) <= 0 and replay(witness) == pytest.approx(float(witness.gain), rel=0.01)


def test_a_fault_of_1e_minus_20_is_found(replay):
    report = attack(Tableau([[Fraction(1, 2) - Fraction(1, 10**20)]], [1]), examples=10)
    assert report.broken == ("a-stability", "algebraic-stability")
    assert 0 < replay(report.witnesses["a-stability"]) < 1e-18


@pytest.mark.parametrize("digits", [6, 40])
@pytest.mark.parametrize("name", ["gauss6", "radau-iia5"])
def test_rounding_breaks_nothing(name, digits, rounded):
    assert attack(rounded(load(name), digits), examples=25).broken == ()


def test_stages_that_are_always_equal_get_one_rate():
    midpoint_with_idle_stages = Tableau([[0], [0, 0], [0, 0, "1/2"]], [1, -1, 1])
    assert attack(midpoint_with_idle_stages, properties="algebraic-stability", examples=30).broken == ()


def test_false_claims_of_order_and_ssp_are_broken(replay):
    order = attack("radau-iia3", properties="order", claims={"order": 4}).witnesses["order"]
    assert order.order == 4 and replay(order) == pytest.approx(float(order.computed - order.exact))
    assert attack("trapezoidal", properties="ssp", claims={"ssp": 2}, examples=20).broken == ()
    assert replay(attack("trapezoidal", properties="ssp", claims={"ssp": "2.01"}).witnesses["ssp"]) < 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gauss4", {"properties": "weno5"}),
        ("gauss4", {"radius": 1}),
        ("gauss4", {"steps": 2}),
        ("ark2", {"claims": {"order": 3}}),
        ("rk4", {"properties": "a-stability"}),
    ],
)
def test_an_attack_that_does_not_apply_says_so(name, options):
    with pytest.raises(InputError, match="does not apply"):
        attack(name, **options)


@pytest.mark.slow
def test_attacks_on_the_catalog_agree_with_its_verdicts():
    for report in attack_catalog(properties=["a-stability", "algebraic-stability"], examples=30).reports:
        for name in ("a-stability", "algebraic-stability"):
            verdict = find(report.name).properties[name.replace("-", "_")]["verdict"]
            assert (name in report.broken) == (verdict == "unstable"), (report.name, name)
