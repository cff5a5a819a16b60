import random
from math import prod

from flint import fmpq, fmpz_poly

from rkdesign.numerics.roots import is_nonpositive, positive_parts, positive_roots

X = fmpz_poly([0, 1])


def test_every_positive_root_is_isolated_once_and_in_order():
    rng = random.Random(0)
    for _ in range(60):
        roots = [fmpq(rng.randint(-8, 40), rng.choice([1, 2, 3, 4, 1000])) for _ in range(7)]
        poly = prod((root.q * X - root.p for root in roots), start=X**2 + 1)
        found = [root.refined(40) for root in positive_roots(poly)]
        wanted = sorted({root for root in roots if root > 0})
        assert all(root.low <= value <= root.high for root, value in zip(found, wanted, strict=True))


def test_roots_1e_minus_40_apart_are_told_apart():
    poly = (3 * X - 1) * (3 * 10**40 * X - 10**40 - 1)
    ((low, high),) = positive_parts(-poly)
    assert fmpq(1, 3) <= low < high <= fmpq(10**40 + 1, 3 * 10**40)


def test_a_touch_is_no_change_of_sign():
    assert is_nonpositive(-X * (3 * X - 1) ** 2 * (1 - X))
    assert not is_nonpositive(-((3 * X - 1) ** 3))
    assert not is_nonpositive((3 * X - 1) ** 3)
