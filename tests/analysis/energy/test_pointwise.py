import random
from collections import Counter
from fractions import Fraction

import pytest
from sympy import QQ, ring

from rkdesign import attack, load
from rkdesign.analysis.energy.bushy_verdict import bushy_trees
from rkdesign.analysis.energy.nonautonomous import nonautonomous_stability
from rkdesign.analysis.energy.pointwise import energy_stability
from rkdesign.core.errors import NotApplicable
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import changed, extrapolated_midpoint, family, typed


def assert_gains(scheme):
    """Replay the witness from its JSON alone: the field is dissipative, and the step's first term is the stated one."""
    witness = energy_stability(scheme).to_json()["witness"]
    names = [f"u{k}" for k in range(1, len(witness["initial"]) + 1)]
    f = eval(f"lambda {', '.join(names)}: [{', '.join(witness['field'])}]")
    _, *u = ring(names, QQ)
    rate = sum(x * y for x, y in zip(u, f(*u), strict=True))
    content, factors = rate.factor_list()
    assert not rate or (content < 0 and all(power % 2 == 0 for _, power in factors))
    dt, power, steps = ring("dt", QQ)[1], witness["power"], []
    for row in (*scheme.A, scheme.b):
        u = [x + 0 * dt for x in witness["initial"]]
        for a, step in zip(row, steps, strict=False):
            u = [x + y * a for x, y in zip(u, step, strict=True)]
        steps.append([dt * x % dt ** (power + 1) for x in f(*u)])
    change = sum(x**2 for x in u) - 1
    assert change % dt**power == 0
    assert 0 < float(change.coeff(dt**power)) == pytest.approx(float(Fraction(witness["coefficient"])), rel=1e-4)
    return rate


@pytest.mark.parametrize(("name", "g"), [("kutta3", "-1/12"), ("rk32-example", "-1/11")])
def test_a_positive_bushy_sum_refutes_nothing_in_a_true_inner_product(name, g):
    result = energy_stability(load(name))
    assert (result.verdict, bushy_trees(load(name)).verdict) == ("stable", "unstable")
    assert f"g(1) = {g} < 0" in result.reason and result.witness is None


@pytest.mark.parametrize("name", ["fe", "heun2", "ssp33", "bs3", "rk4", "rk38", "ssp104", "dp5", "butcher5"])
def test_unstable_comes_with_a_witness_that_replays(name):
    assert_gains(load(name))


def test_a_witness_of_order_eight_replays():
    assert energy_stability(extrapolated_midpoint(8)).witness.power == 9
    assert_gains(extrapolated_midpoint(8))


def test_a_faint_instability_is_magnified():
    """Kutta's scheme, with its last node moved within the third-order family."""
    c2, c3 = Fraction(1, 2), 1 + Fraction(1, 10**30)
    b2, b3 = (3 * c3 - 2) / (6 * c2 * (c3 - c2)), (2 - 3 * c2) / (6 * c3 * (c3 - c2))
    a32 = 1 / (6 * b3 * c2)
    assert_gains(Tableau([[c2], [c3 - a32, a32]], [1 - b2 - b3, b2, b3]))


@pytest.mark.parametrize(
    ("A", "b", "verdict"),
    [
        ([["3/4"]], [0, 1], "stable"),
        ([[1]], [-1, 2], "stable"),
        ([["1/4"]], [0, 1], "unstable"),
        ([], [2], "undecided"),
        ([[1], ["1/2", "-1/2"], [-2, 1, 2]], ["-1/2", 0, 1, "1/2"], "stable"),
    ],
)
def test_first_order_and_negative_weights(A, b, verdict):
    assert energy_stability(Tableau(A, b)).verdict == verdict


def test_only_small_steps_are_said_to_gain_energy():
    scheme = Tableau([["10/27"], [0, "9/20"]], [0, 0, 1])
    assert abs(sum(float(x) * 1.5j**k for k, x in enumerate(scheme.stability_polynomial))) < 1
    assert "small steps of a rotation gain" in energy_stability(scheme).reason


def balanced(rng):
    """A random scheme of order 2 with M·1 = 0, which fixes the last row, and with weights of either sign."""
    while True:
        b = [Fraction(rng.randint(-4, 4), 2) for _ in range(3)]
        b.append(1 - sum(b))
        A = [[Fraction(rng.randint(-2, 2), 2) * (j < i) for j in range(4)] for i in range(3)]
        if b[3]:
            last = [(b[j] * (1 - sum(A[j])) - sum(b[i] * A[i][j] for i in range(3))) / b[3] for j in range(3)]
            if sum(last) == 1:
                return Tableau([*A, [*last, 0]], b)


def test_every_verdict_on_random_schemes_with_negative_weights_holds_up():
    rng, seen = random.Random(0), Counter()
    for _ in range(80):
        scheme = balanced(rng)
        verdict = energy_stability(scheme).verdict
        if verdict == "unstable":
            seen["damped" if assert_gains(scheme) else "conservative"] += 1
        elif verdict == "stable" and min(scheme.b) < 0 and seen["stable"] < 6:
            assert attack(scheme, properties="energy-stability", examples=20).broken == ()
            seen["stable"] += 1
    assert min(seen[kind] for kind in ("damped", "conservative", "stable")) > 0


def test_a_duplicated_stage_with_weights_that_cancel_changes_nothing():
    split = Tableau([["1/2"], ["1/2", 0], [-1, 5, -3]], ["1/6", "-1/3", 1, "1/6"])
    assert energy_stability(split).reason == energy_stability(load("kutta3")).reason


@pytest.mark.parametrize(("places", "verdict"), [(4, "undecided"), (6, "undecided"), (14, "stable")])
def test_equalities_that_hold_only_to_rounding_need_enough_digits_and_are_named(places, verdict):
    scheme = typed(family(Fraction(0.1**0.5)), f".{places}f")
    moved = energy_stability(changed(scheme, {(3, 1): scheme.A[3][1] + Fraction(1, 10**places)}))
    assert (energy_stability(scheme).verdict, moved.verdict) == ("stable", verdict)
    assert "taken as exact" in energy_stability(scheme).reason
    assert verdict == "undecided" or "taken as exact" in moved.reason


@pytest.mark.parametrize("style", [".5f", ".10f", ".15e"])
def test_a_rounded_scheme_is_unstable_if_its_whole_neighbourhood_is(style):
    result = energy_stability(typed(load("ssp54"), style))
    assert result.verdict == "unstable" and "every scheme of order 4 within the rounding" in result.reason


def test_the_implicit_midpoint_rule_is_stable_and_proposition_4_13_is_not_applied_to_it():
    midpoint = Tableau([["1/2"]], [1])
    assert energy_stability(midpoint).verdict == nonautonomous_stability(midpoint).verdict == "stable"
    with pytest.raises(NotApplicable):
        bushy_trees(midpoint)


def test_the_released_keys_stay_and_the_caveat_goes_with_the_verdict():
    data = energy_stability(load("rk4")).to_json()
    assert (data["leaves"], data["top_stage"]) == (2, 4) and "pointwise" in data["caveat"]
    assert "pointwise" in str(energy_stability(load("energy42")))


FOURTH_ORDER_WITH_A_RADIUS = Tableau(
    [
        row.split()
        for row in (
            "1/2",
            "1/10 2/5",
            "1/10 41/500 159/500",
            "0 11/100 139/100 -1/2",
            "4/25 -39/100 -3/100 1/10 4/25",
            "-19/50 23/60 -49/100 8/15 -16/75 2/3",
            "4/25 -39/100 -3/100 7/20 4/25 0 3/4",
        )
    ],
    [0, 0, 0, "5/12", 0, "1/6", "1/4", "1/6"],
)


def test_a_positive_nonlinear_radius_proves_both_weaker_verdicts():
    for verdict in (energy_stability, nonautonomous_stability):
        result = verdict(FOURTH_ORDER_WITH_A_RADIUS)
        assert result.verdict == "stable" and "the nonlinear radius is positive" in result.reason
    assert nonautonomous_stability(load("energy42")).verdict == "stable"
    report = attack(FOURTH_ORDER_WITH_A_RADIUS, properties=["energy-stability", "nonautonomous"], examples=20)
    assert report.broken == ()
