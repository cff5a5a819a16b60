"""Linear stability with WENO5, whose weights on smooth data give the fifth-order upwind stencil."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from rkdesign.analysis.strong.witness import normal_matrix
from rkdesign.core.decimals import to_float
from rkdesign.scheme.tableau import Matrix, Tableau
from rkdesign.validate.attacks.engine import Attack
from rkdesign.validate.attacks.properties.growth import LinearGrowth
from rkdesign.validate.attacks.replay import exact_list, figure, step_text
from rkdesign.validate.attacks.report import Counterexample

STENCIL = {-3: 2, -2: -15, -1: 60, 0: -20, 1: -30, 2: 3}
"""60 Δx u′ⱼ = Σ weight · u_{j + offset} for u_t + u_x = 0: Wang and Spiteri (2007), equation (3.26).

It is typed again here, so that the attack does not rest on the spectrum whose CFL number it tests."""

SMALL_CFL = Fraction(1, 10)
"""Attacked where no CFL number is claimed. A scheme that has none fails at this one as at any other."""

LONGEST_WAVES = 40
"""Known modes go down to φ = 10⁻⁴⁰, since the weaker an instability is, the longer the waves that show it."""

_ANGLES = np.linspace(0, np.pi, 2001)[1:-1]


@dataclass(frozen=True)
class ModeWitness(Counterexample):
    """The mode uⱼ = exp(ijφ), with φ = `angle` and exactly tan(φ/2) = `tangent`, grows at this CFL number.

    `matrix` is τL on the mode's real and imaginary parts, and `growth` is |R|² − 1 to three digits.
    """

    cfl: Fraction
    tangent: Fraction
    angle: float
    matrix: Matrix
    growth: str


class Mode(NamedTuple):
    """tan(φ/2) and a CFL number. A rational tangent makes exp(iφ) rational."""

    tangent: Fraction
    cfl: Fraction


class Weno5Attack(Attack[Mode]):
    """Fourier modes at the CFL number `cfl`, and with `up_to` at smaller ones too."""

    def __init__(self, tableau: Tableau, cfl: Fraction, *, up_to: bool) -> None:
        self._growth, self._cfl, self._up_to = LinearGrowth(tableau), cfl, up_to
        self._floats = [to_float(x) for x in reversed(self._growth.polynomial)]
        self.claim = f"no Fourier mode grows with WENO5 at CFL number{'s up to' if up_to else ''} {step_text(cfl)}"

    def known(self) -> Iterator[Mode]:
        """The peaks that floating point finds, to ever more digits, and then ever longer and shorter waves."""
        size = self._float_excess(_ANGLES, self._cfl)
        peaks = [i for i in range(1, len(size) - 1) if size[i - 1] < size[i] >= size[i + 1]]
        for i in sorted(peaks, key=lambda i: -size[i])[:3]:
            near = np.linspace(_ANGLES[i - 1], _ANGLES[i + 1], len(_ANGLES))
            tangent = Fraction(math.tan(near[np.argmax(self._float_excess(near, self._cfl))] / 2))
            yield from (Mode(x, self._cfl) for digits in (1, 2, 4) if (x := tangent.limit_denominator(10**digits)))
        for power in (*range(0, -8, -1), *range(-8, -LONGEST_WAVES - 1, -8), 1, 8):
            yield Mode(Fraction(10) ** power, self._cfl)

    def searches(self) -> list[st.SearchStrategy[Mode]]:
        def mode(decades: int, top: int, bottom: int, sixteenths_less: int) -> Mode:
            return Mode(Fraction(top, bottom * 10**decades), self._cfl * (16 - sixteenths_less) / 16)

        decades, digits = st.just(0) | st.integers(1, 8), st.integers(1, 40)
        return [st.builds(mode, decades, digits, digits, st.just(0) | st.integers(0, 15 if self._up_to else 0))]

    def breaks(self, example: Mode) -> bool:
        return self._growth.certain_growth(_matrix(example), (1, 0)) is not None

    def score(self, example: Mode) -> float:
        # |R|² − 1 tends to 0 with φ for every scheme, so it is measured against the stencil's dissipation, φ⁶/30.
        angle = max(2 * math.atan(example.tangent), 0.1)
        return float(self._float_excess(np.array(angle), example.cfl)) / min(angle, 1) ** 6

    def witness(self, example: Mode) -> ModeWitness:
        growth = self._growth.certain_growth(_matrix(example), (1, 0))
        assert growth is not None
        tangent, cfl = example
        angle = 2 * math.atan(tangent)
        summary = (
            f"The mode uⱼ = exp(ijφ) with tan(φ/2) = {tangent}, so φ = {angle:.4g} "
            f"or {2 * math.pi / angle:.4g} cells to a wave,\n"
            f"gains the fraction {figure(growth)} of its energy in each step at CFL number {step_text(cfl)}."
        )
        replay = (
            "from sympy import I, S, expand\n"
            f't, cfl = S("{exact_list(example)}")\n'
            f'R = S("{exact_list(self._growth.polynomial)}")  # the stability polynomial, from z^0\n'
            "w = (1 - t**2 + 2 * t * I) / (1 + t**2)  # exp(i phi)\n"
            f"stencil = {STENCIL}\n"
            "z = expand(cfl * sum(a * w ** (j + 3) for j, a in stencil.items()) * w.conjugate() ** 3 / 60)\n"
            "x, y = expand(sum(a * z**k for k, a in enumerate(R))).as_real_imag()\n"
            "assert x**2 + y**2 > 1\n"
            "print((x**2 + y**2 - 1).evalf(3))"
        )
        return ModeWitness(summary, replay, cfl, tangent, angle, _matrix(example), figure(growth))

    def _float_excess(self, angles: Any, cfl: Fraction) -> Any:
        """|R|² − 1, kept finite."""
        symbol = sum(weight * np.exp(1j * offset * angles) for offset, weight in STENCIL.items()) / 60
        with np.errstate(all="ignore"):
            excess = np.abs(np.polyval(self._floats, float(cfl) * symbol)) ** 2 - 1
        return np.where(excess < 1e100, excess, 1e100)


def _matrix(mode: Mode) -> Matrix:
    real, imaginary = _symbol(mode.tangent)
    return normal_matrix(mode.cfl * real, -mode.cfl * imaginary)


@lru_cache(maxsize=4096)
def _symbol(tangent: Fraction) -> tuple[Fraction, Fraction]:
    """The real and imaginary parts of Σ weight · exp(i offset φ)/60."""
    cosine, sine = (1 - tangent**2) / (1 + tangent**2), 2 * tangent / (1 + tangent**2)
    x, y, real, imaginary = Fraction(1), Fraction(0), Fraction(STENCIL[0]), Fraction(0)
    for offset in range(1, 1 - min(STENCIL)):
        x, y = x * cosine - y * sine, x * sine + y * cosine
        right, left = STENCIL.get(offset, 0), STENCIL[-offset]
        real, imaginary = real + (right + left) * x, imaginary + (right - left) * y
    return real / 60, imaginary / 60
