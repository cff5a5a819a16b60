import math
from fractions import Fraction

import pytest

from rkdesign import load
from rkdesign.analysis.linear.amplification import internal_amplification
from rkdesign.core.errors import NotApplicable
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import typed


@pytest.mark.parametrize("stages", [30, 40])
def test_islands_around_far_zeros_do_not_count(stages):
    """The reference is a flood fill of the origin's component on a grid."""
    assert internal_amplification(load(f"nodepy:SSPRKm({stages})")) == pytest.approx(0.62, abs=0.005)


@pytest.mark.parametrize("style", [None, ".9f"])
def test_parts_of_the_region_that_only_touch_count(style):
    """Chebyshev's T₂ touches −1 at z = −4. Here Q₂ = z/2, which is largest at the far end, z = −8."""
    scheme = Tableau([["1/4"]], ["1/2", "1/2"])
    if style:
        scheme = typed(Tableau([[0.125 / 0.5**0.5 - 2e-9]], [1 - 0.5**0.5, 0.5**0.5]), style)
    assert internal_amplification(scheme) == pytest.approx(8 * float(scheme.b[1]), rel=2e-3)


def test_inconsistent_schemes_have_a_figure_too():
    assert internal_amplification(Tableau([[1]], [-1, 1])) == pytest.approx(math.sqrt(2), abs=0.01)  # R = 1 + z²
    assert internal_amplification(Tableau([[0]], [-1, 1])) == math.inf  # R = 1


def test_implicit_schemes_are_refused():
    with pytest.raises(NotApplicable):
        internal_amplification(Tableau([[Fraction(1, 2)]], [1]))
