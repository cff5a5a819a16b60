"""What generated search must find with the known witnesses switched off."""

import pytest
import sympy

from rkdesign import attack

CASES = {
    "rk4 in one step": ("rk4", "strong-stability", {}),
    "rk3 at radius 1.1": ("ssp33", "strong-stability", {"radius": 1.1}),
    "ssp22 with weno5": ("ssp22", "weno5", {}),
    "energy of ssp33": ("ssp33", "energy-stability", {}),
    "energy of ssp104": ("ssp104", "energy-stability", {}),
}


def search(case, seed):
    scheme, name, options = CASES[case]
    outcome = attack(scheme, properties=name, seed=seed, known_witnesses=False, **options).outcomes[name]
    assert not outcome.known
    return outcome.witness


def is_small(witness):
    entries = [x for row in witness.operator for x in row]
    return len(witness.operator) == 3 and all(x.denominator == 1 and abs(x) <= 2 for x in entries)


@pytest.mark.parametrize("case", CASES)
def test_search_finds_a_witness_that_replays(case, replay):
    assert replay(search(case, seed=0)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_search_finds_it_for_nine_seeds_of_ten(case):
    witnesses = [witness for seed in range(10) if (witness := search(case, seed))]
    assert len(witnesses) >= 9
    assert case != "rk4 in one step" or all(map(is_small, witnesses))


def test_the_failure_of_rk4_shrinks_to_a_small_integer_matrix_of_size_3():
    witness = search("rk4 in one step", seed=1)
    Z = sympy.Matrix(witness.matrix)
    R = sum((Z**k / sympy.factorial(k) for k in range(5)), sympy.zeros(3))
    assert is_small(witness)
    assert witness.step * sympy.Matrix(witness.operator) == Z
    assert (Z + Z.T).is_negative_semidefinite
    assert (sympy.eye(3) - R.T * R).det() < 0


@pytest.mark.parametrize(
    ("scheme", "name", "claims"),
    [("rk4", "order", {"order": 5}), ("ssp43", "ssp", {"ssp": 2.1}), ("ssp33", "nonautonomous", {})],
)
def test_search_breaks_the_other_properties_too(scheme, name, claims, replay):
    report = attack(scheme, properties=name, claims=claims, known_witnesses=False)
    assert replay(report.witnesses[name]) != 0
