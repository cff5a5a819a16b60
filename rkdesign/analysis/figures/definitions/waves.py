"""Dispersion and dissipation: the errors of one step in the phase and the amplitude of u′ = iωu, with y = ωΔt.

With log R(z) − z = Σ eₖzᵏ, the odd terms give the phase error y − arg R(iy) and the even ones give 1 − |R(iy)|.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from rkdesign.analysis.figures.definitions.accuracy import ORDER
from rkdesign.analysis.figures.definitions.linear import POLYNOMIAL
from rkdesign.analysis.figures.figure import Data, Figure, Shown, Study, Value
from rkdesign.core.decimals import round_up, to_float
from rkdesign.core.errors import InputError
from rkdesign.core.results import superscript
from rkdesign.core.wording import value_text
from rkdesign.numerics.literals import read_number
from rkdesign.numerics.rationals import dot

PHASE, AMPLITUDE = 1, 0
"""The parity of the powers that make each error."""

RESOLVED = 1e-5
"""A rounded eₖ counts as zero only if it is known to this fraction of 1/k!. Else the digits cannot tell the order."""

WAVE_ERROR = 5e-4
"""The error of one step at which points per period are stored. It is the usual one in aeroacoustics."""

WAVE_ERRORS = (1e-12, 0.1)
"""The least error that doubles resolve, and the largest that means an accurate wave."""

CONSTANT_FLOOR = 1e-8
"""Keeps an error constant smooth for a solver where it vanishes."""

SAMPLES, DESIGN_SAMPLES = 4000, 96
DESIGN_MARGIN = 0.998
"""The share of the allowed error that a search uses at its samples. The rest is for the peaks between them."""


@dataclass(frozen=True)
class LeadingError:
    """The error is `constant` times y to the power `order` + 1. If it vanishes, the order is infinite."""

    order: float
    constant: Fraction


def log_errors(taylor: Iterable[Any]) -> Iterator[Any]:
    """e₁, e₂, … from the Taylor coefficients τ₁, τ₂, … of R, in any field. It solves R′ = R (log R)′."""
    tau: list[Any] = []
    logs: list[Any] = []
    for k, value in enumerate(taylor, start=1):
        logs.append(value - sum((j * logs[j - 1] * tau[k - j - 1] for j in range(1, k)), 0 * value) / k)
        tau.append(value)
        yield logs[-1] - (k == 1)


def _taylor(A: Sequence[Sequence[Any]], b: Sequence[Any]) -> Iterator[Any]:
    """τ_k = bᵀAᵏ⁻¹1 for k = 1, 2, …, with entries in any ring. A need not be explicit."""
    power: list[Any] = [1] * len(b)
    while True:
        yield dot(b, power)
        power = [dot(row, power) for row in A]


def _leading_error(parity: int, study: Study) -> LeadingError | None:
    """|R(iy)|² is rational of degree 2s, and so is tan arg R(iy). That bounds the first term of each error."""
    from flint import arb, fmpq

    from rkdesign.analysis.accuracy.enclosure import known_value
    from rkdesign.analysis.accuracy.used_part import enclosed_scheme

    with enclosed_scheme(study.tableau) as (A, b):
        typed = enumerate(_taylor(A, b), start=1)
        taylor = (fmpq(1, math.factorial(k)) if k <= study[ORDER] else fmpq(0) + tau for k, tau in typed)
        for k, error in enumerate(islice(log_errors(taylor), (2 + 2 * parity) * len(b) + 1), start=1):
            if k % 2 == parity and error != 0:
                return LeadingError(k - 1, known_value(-((-1) ** (k // 2)) * error))
            if k % 2 == parity and isinstance(error, arb) and not error.rad() * math.factorial(k) < RESOLVED:
                return None
    return LeadingError(math.inf, Fraction(0))


def _order_conditions(parity: int, model: Any, order: int) -> Iterator[Any]:
    terms = enumerate(islice(log_errors(_taylor(model.A, model.b)), order), start=1)
    return (math.factorial(k) * error for k, error in terms if k % 2 == parity and k > model.order)


def _constant_expression(parity: int, order_key: str, model: Any) -> Any:
    """The modulus of the first term that the orders asked for leave free."""
    order = max(model.order, model.imposed.get(order_key, 0))
    error = next(islice(log_errors(_taylor(model.A, model.b)), order + (order + 1 - parity) % 2, None))
    return (error**2 + CONSTANT_FLOOR**2) ** 0.5


def _error_figures(parity: int, name: str, error: str) -> tuple[Figure, ...]:
    """The leading term of one of the two errors, its order, and its constant."""

    def line(data: Data) -> str:
        order, constant = data[name]["order"], read_number(data[name]["constant"])
        if order is None:
            return "none"
        return f"order {order}: {error} ≈ {value_text(constant.value)} y{superscript(order + 1)}"

    term = Figure(
        key=name,
        label=name,
        summary=f"The order and the signed constant of the leading term of {error}. Null if the digits cannot tell.",
        value=Value.DETAIL,
        measure=partial(_leading_error, parity),
        describe=line,
    )
    return (
        term,
        Figure(
            key=f"{name}_order",
            label=f"{name} order",
            summary=f"The q for which {error} is O(y^(q+1)).",
            value=Value.WHOLE,
            measure=lambda study: study[term] and study[term].order,
            shown=Shown.NEVER,
            conditions=partial(_order_conditions, parity),
        ),
        Figure(
            key=f"{name}_constant",
            label=f"{name} constant",
            summary=f"The modulus of the leading coefficient of {error}. Compare it only within one {name} order.",
            value=Value.NUMBER,
            measure=lambda study: study[term] and to_float(abs(study[term].constant)),
            larger_is_better=False,
            shown=Shown.NEVER,
            expression=partial(_constant_expression, parity, f"{name}_order"),
            leading_term_of=f"{name}_order",
        ),
    )


def _amplitude_error(x: Any, y: Any, maths: Any) -> Any:
    return maths.sqrt(x**2 + y**2) - 1


def _phase_error(x: Any, y: Any, maths: Any) -> Any:
    return maths.arctan2(y, x) / math.pi


def _whole_error(x: Any, y: Any, maths: Any) -> Any:
    return maths.sqrt((x - 1) ** 2 + y**2 + 1e-32)  # the constant keeps it smooth for a solver


WaveError = Callable[[Any, Any, Any], Any]
"""An error from the real and the imaginary part of R(iy)/exp(iy), with the functions of NumPy or of CasADi."""


def _points_per_period(error: WaveError, allowed: float, study: Study) -> float | None:
    """2π/y at the first y where the error is above the allowed one, and at least 2, below which a wave is aliased."""
    import numpy as np

    from rkdesign.scheme.stability_function import StabilityFunction

    R = StabilityFunction(study[POLYNOMIAL]) if study[POLYNOMIAL] else study.tableau.stability_function
    low, y = 0.0, np.concatenate([np.geomspace(1e-9, 1e-3, 100), np.linspace(1e-3, math.pi, SAMPLES)])
    for _ in range(3):
        try:
            with np.errstate(all="ignore"):
                ratio = R(1j * y) * np.exp(-1j * y)
                failing = np.flatnonzero(~(np.abs(error(ratio.real, ratio.imag, np)) <= allowed))
        except OverflowError:
            return None
        if not len(failing):
            return round_up(2 * math.pi / float(y[-1]), 6)
        low = float(y[failing[0] - 1]) if failing[0] else low
        y = np.linspace(low, y[failing[0]], 200)
    return round_up(2 * math.pi / low, 6) if low else None


def _points_expression(error: WaveError, allowed: float, model: Any) -> Any:
    """2π/y for a variable y, with the error held in bounds on samples below it."""
    import casadi

    if any(not casadi.SX(x).is_zero() for i, row in enumerate(model.A) for x in row[i:]):
        raise InputError("points per period are designed for explicit schemes only: bound the error constants instead")
    reach = model.variable(lambda rng: rng.uniform(0.2, 1.2), lower=1e-3, upper=math.pi)
    for sample in range(1, DESIGN_SAMPLES + 1):
        y, real, imaginary = reach * sample / DESIGN_SAMPLES, 0, 0
        for tau in reversed(model.tau):
            real, imaginary = tau - y * imaginary, y * real
        cos, sin = casadi.cos(y), casadi.sin(y)
        share = error(real * cos + imaginary * sin, imaginary * cos - real * sin, casadi) / allowed
        for sign in (1, -1):
            model.constrain("points per period", DESIGN_MARGIN - sign * share)
    return 2 * math.pi / reach


def _points_figure(name: str, formula: str, error: WaveError, allowed: float | None = None) -> Figure:
    if allowed is not None and not WAVE_ERRORS[0] <= allowed <= WAVE_ERRORS[1]:
        raise InputError(f"the error of a wave is {allowed:g}: give one from {WAVE_ERRORS[0]:g} to {WAVE_ERRORS[1]:g}")
    return Figure(
        key=f"{name}_points",
        label=f"{name} points",
        summary=f"The steps per period that keep {formula} below {WAVE_ERROR:g}, or below E as {name}-points:E.",
        value=Value.MEASURED,
        measure=partial(_points_per_period, error, allowed or WAVE_ERROR),
        larger_is_better=False,
        shown=Shown.NEVER,
        tolerance=1e-4,
        expression=partial(_points_expression, error, allowed or WAVE_ERROR),
        parameter=allowed,
        with_parameter=partial(_points_figure, name, formula, error),
    )


POINTS = (
    _points_figure("phase", "|y − arg R(iy)|/π", _phase_error),
    _points_figure("amplitude", "|1 − |R(iy)||", _amplitude_error),
    _points_figure("wave", "|R(iy) − exp(iy)|", _whole_error),
)


def _points_line(data: Data) -> str:
    phase, amplitude, both = (figure.text(data, 4) for figure in POINTS)
    return (
        f"{phase} for phase, {amplitude} for amplitude and {both} for both, at the error {data['wave_error']:g} a step"
    )


FIGURES = (
    *_error_figures(PHASE, "dispersion", "y − arg R(iy)"),
    *_error_figures(AMPLITUDE, "dissipation", "1 − |R(iy)|"),
    *POINTS,
    Figure(
        key="wave_error",
        label="points per period",
        summary="The error of one step that the points per period are for.",
        value=Value.DETAIL,
        measure=lambda study: WAVE_ERROR,
        describe=_points_line,
    ),
)
