"""Ranocha and Ketcheson, Energy stability of explicit Runge-Kutta methods for nonautonomous or nonlinear problems."""

import pytest
import sympy

from rkdesign.api.expansion import expansion

# A line is a power of Δt, a coefficient, and the two elementary differentials of an inner product.
EQUATION_4_4 = """
4 | 1/6 | f | f'f'f
4 | -1/12 | f | f''(f, f)
4 | 1/12 | f'f | f'f
"""

# Our copy of (4.8) reads otherwise in five places: the two numerators at Δt⁵ change places, the first term at Δt⁷ has
# f''(f'f'f, f), which three stages cannot reach, 20723 has two minus signs, and 225/7744 and 255/61952 at Δt⁸ read
# 255/7744 and 265/61952. tests/analysis/test_expansion.py confirms the values below by taking the step directly.
EQUATION_4_8 = """
4 | -1/11 | f'f | f'f
5 | -15/176 | f'f | f'f'f
5 | -49/704 | f'f | f''(f, f)
6 | -45/2816 | f'f | f'f''(f, f)
6 | -15/176 | f'f | f''(f'f, f)
6 | -347/16896 | f'f | f'''(f, f, f)
6 | 225/7744 | f'f'f | f'f'f
6 | 255/30976 | f'f'f | f''(f, f)
6 | -149/30976 | f''(f, f) | f''(f, f)
7 | -45/22528 | f'f | f'f'''(f, f, f)
7 | -45/2816 | f'f | f''(f''(f, f), f)
7 | -45/1408 | f'f | f''(f'f, f'f)
7 | -15/352 | f'f | f'''(f'f, f, f)
7 | -2641/540672 | f'f | f⁽⁴⁾(f, f, f, f)
7 | 675/61952 | f'f'f | f'f''(f, f)
7 | 225/3872 | f'f'f | f''(f'f, f)
7 | 205/22528 | f'f'f | f'''(f, f, f)
7 | 765/495616 | f''(f, f) | f'f''(f, f)
7 | 255/30976 | f''(f, f) | f''(f'f, f)
7 | -1/16896 | f''(f, f) | f'''(f, f, f)
8 | -135/720896 | f'f | f'f⁽⁴⁾(f, f, f, f)
8 | -45/22528 | f'f | f''(f'''(f, f, f), f)
8 | -135/11264 | f'f | f''(f''(f, f), f'f)
8 | -45/5632 | f'f | f'''(f''(f, f), f, f)
8 | -45/1408 | f'f | f'''(f'f, f'f, f)
8 | -5/352 | f'f | f⁽⁴⁾(f'f, f, f, f)
8 | -20723/21626880 | f'f | f⁽⁵⁾(f, f, f, f, f)
8 | 675/495616 | f'f'f | f'f'''(f, f, f)
8 | 675/61952 | f'f'f | f''(f''(f, f), f)
8 | 675/30976 | f'f'f | f''(f'f, f'f)
8 | 225/7744 | f'f'f | f'''(f'f, f, f)
8 | 22765/7929856 | f'f'f | f⁽⁴⁾(f, f, f, f)
8 | 765/3964928 | f''(f, f) | f'f'''(f, f, f)
8 | 765/495616 | f''(f, f) | f''(f''(f, f), f)
8 | 765/247808 | f''(f, f) | f''(f'f, f'f)
8 | 255/61952 | f''(f, f) | f'''(f'f, f, f)
8 | 1667/5947392 | f''(f, f) | f⁽⁴⁾(f, f, f, f)
8 | 2025/1982464 | f'f''(f, f) | f'f''(f, f)
8 | 675/61952 | f'f''(f, f) | f''(f'f, f)
8 | 615/360448 | f'f''(f, f) | f'''(f, f, f)
8 | 225/7744 | f''(f'f, f) | f''(f'f, f)
8 | 205/22528 | f''(f'f, f) | f'''(f, f, f)
8 | 1019/1622016 | f'''(f, f, f) | f'''(f, f, f)
"""

EQUATION_4_20 = """
4 | -1/4 | f'f | f'f
5 | -1/2 | f'f | f'f'f
5 | -1/4 | f'f | f''(f, f)
6 | 1/4 | f'f | f'f'f'f
6 | -1/4 | f'f | f'f''(f, f)
6 | -1/4 | f'f | f''(f'f, f)
6 | -1/12 | f'f | f'''(f, f, f)
6 | 1/2 | f'f'f | f'f'f
6 | -1/4 | f'f'f | f''(f, f)
6 | -1/16 | f''(f, f) | f''(f, f)
"""


@pytest.mark.parametrize(
    ("scheme", "order", "printed"),
    [("ssp33", 4, EQUATION_4_4), ("rk32-example", 8, EQUATION_4_8), ("energy42", 6, EQUATION_4_20)],
    ids=["4.4", "4.8", "4.20"],
)
def test_the_energy_expansion_has_the_printed_terms_and_no_others(scheme, order, printed):
    rows = [line.split(" | ") for line in printed.strip().splitlines()]
    terms = expansion(scheme, order=order).to_json()["terms"]
    computed = {(term["power"], frozenset((term["left"], term["right"]))): term["coefficient"] for term in terms}
    assert computed == {(int(power), frozenset(pair)): coefficient for power, coefficient, *pair in rows}


@pytest.mark.parametrize(
    ("scheme", "field_power", "coefficient", "norm_power"),
    [("ssp33", 2, "-7/12", 10), ("energy42", -2, "-1/4", -6), ("energy53", -2, "-5/12", -6)],
    ids=["example 4.2", "remark 5.5, order 2", "remark 5.5, order 3"],
)
def test_the_leading_term_on_a_nonlinear_rotation(scheme, field_power, coefficient, norm_power):
    x, y, dt = sympy.symbols("x y dt")
    norm = sympy.sqrt(x**2 + y**2)
    change = expansion(scheme, order=4).on_field([-y * norm**field_power, x * norm**field_power], [x, y])
    assert sympy.cancel(change - sympy.Rational(coefficient) * dt**4 * norm**norm_power) == 0
