from itertools import pairwise

import numpy as np
import pytest
from flint import fmpq, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from rkdesign.numerics.roots import positive_roots
from rkdesign.operators.spectra.dg import DG_DEGREES, DgCurve


def symbol(degree, phase):
    """Upwind DG in the Legendre basis, for one wave number."""
    i, j = np.indices((degree + 1,) * 2)
    stiffness = 2.0 * ((i > j) & ((i - j) % 2 == 1))
    return (2 * i + 1) * (stiffness - 1 + (-1.0) ** i * np.exp(-1j * phase))


@pytest.mark.parametrize("degree", DG_DEGREES)
def test_every_branch_of_the_discretisation_lies_on_the_curve(degree):
    curve = DgCurve(degree)
    values = np.concatenate([np.linalg.eigvals(symbol(degree, phase)) for phase in np.linspace(0, np.pi, 25)])
    extent = float(curve.extent)
    assert abs(values).max() ** 2 == pytest.approx(extent, rel=1e-12)
    assert curve.values(np.minimum(abs(values) ** 2 / extent, 1)).real == pytest.approx(values.real, abs=1e-8)


@pytest.mark.parametrize("degree", DG_DEGREES)
def test_each_ray_meets_the_curve_once(degree):
    """The number of radii on the curve can change only at a cosine where the discriminant vanishes."""
    r, u = fmpz_mpoly_ctx.get(("r", "u"), "lex").gens()
    discriminant = (DgCurve(degree).equation(-u * r, r * r) / r).discriminant("r").to_dict()
    in_u = fmpz_poly([discriminant.get((0, k), 0) for k in range(max(discriminant)[1] + 1)])
    roots = [root.refined(50) for root in positive_roots(in_u, below_one=True)]
    ends = [fmpq(0), *(end for root in roots for end in (root.low, root.high)), fmpq(1)]
    for low, high in list(pairwise(ends))[::2]:
        assert low < high
        along = DgCurve(degree).equation(fmpq_poly([0, -(low + high) / 2]), fmpq_poly([0, 0, 1]))
        assert len(list(positive_roots(along.numer()))) == 1


@pytest.mark.parametrize(("low", "high"), [(0, 1), (40, 41)])
def test_a_cover_runs_just_outside_the_curve(low, high):
    curve = DgCurve(3)
    cover = curve.cover(fmpq(low), fmpq(high))
    for k in range(1, 10):
        x, n = cover.point(fmpq(k, 10))
        assert 0.99 < float(x / curve.point(n / curve.extent)[0]) < 1
