from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign import attack, load
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.strategies import lipschitz_fields
from rkdesign.validate.attacks.claims import attack_claims
from rkdesign.validate.attacks.table import AttackTable
from tests.analysis.nonlinear import schemes

NAME = "nonlinear-radius"


def witness_of(scheme, **options):
    found = attack(scheme, properties=NAME, **options).witnesses[NAME]
    exec(found.replay, {})
    return found


@pytest.mark.parametrize("name", ["energy53", "weno5-energy-5-3"])
def test_pointwise_stable_schemes_are_broken_unaided(name):
    assert witness_of(name, known_witnesses=False).radius == Fraction(1, 100)


def test_drawn_fields_break_a_claim_a_quarter_above_the_radius():
    assert "clip" in witness_of("energy42", radius=0.4, known_witnesses=False, examples=60).summary


def test_the_witness_of_certify_breaks_a_claim_just_above_the_radius():
    found = witness_of("energy42", claims={NAME: 0.3167}, examples=1)
    assert found.autonomous
    assert found.radius <= Fraction("0.3167")


@pytest.mark.parametrize("scheme", [schemes.ENERGY42, schemes.ORDER4])
def test_nothing_is_broken_at_a_certified_radius(scheme):
    report = attack(scheme, properties=NAME, examples=30)
    assert not report.broken
    assert report.examples > 60


def test_the_gate_attacks_a_radius_only_where_one_is_claimed():
    for name, attacked in (("energy42", True), ("ssp33", False)):
        assert (NAME in attack_claims(load(name), properties_of(load(name)), examples=1).outcomes) is attacked


@pytest.mark.parametrize("kind", ["linear", "kinked", "slow"])
@settings(max_examples=25, deadline=None, database=None, derandomize=True)
@given(data=st.data())
def test_drawn_fields_are_semibounded_and_keep_their_constant(kind, data):
    field = data.draw(lipschitz_fields(constant="3/2", times=[0, 1], kind=kind))
    near = st.builds(lambda n, power: Fraction(n, 10**power), st.integers(-9, 9), st.integers(0, 5))
    u, v = ([x + data.draw(near) for x in field.initial] for _ in range(2))
    k, m = field(1, u), field(1, v)
    assert sum(x * y for x, y in zip(u, k, strict=True)) <= 0
    apart = [sum((x - y) ** 2 for x, y in zip(*pair, strict=True)) for pair in ((k, m), (u, v))]
    assert apart[0] <= Fraction(9, 4) * apart[1]


def test_the_summary_counts_schemes_and_does_not_grow_with_them():
    broken, survivor = (attack(name, properties=NAME, examples=1) for name in ("rk4", "energy42"))
    few, many = (AttackTable((broken,) * count + (survivor,)).summary() for count in (5, 500))
    assert f"| {NAME} | broken | 500 |" in many
    assert f"| {NAME} | survived | 1 |" in many
    assert len(few.split()) == len(many.split())
