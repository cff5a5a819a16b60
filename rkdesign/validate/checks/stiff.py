"""The gate's runs for an implicit scheme or an additive pair. Each tests one claim with the Newton stepper."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from rkdesign.analysis.figures.properties import Properties
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.core.errors import NewtonFailure
from rkdesign.core.results import Verdict
from rkdesign.numerics.arrays import Array
from rkdesign.operators.spectra import Spectrum, named_spectrum
from rkdesign.scheme.implicit_stepper import ImplicitStepper
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.checks.check import Check
from rkdesign.validate.runs.stiff import kaps_error

STIFFEST = 1e6
"""The largest |λΔt|. An explicit stage multiplies the coefficients' error by it, so few digits allow less."""

SLACK = 1e-12
"""What round-off, or the coefficients' error if that is more, may add to |u| in a step, for each unit of |λΔt|."""

DAMPING = 1e3
"""If R(∞) = 0, then |R(z)| is about C/|z| for large z, and C is allowed to be this large."""

JOINT_SHARE = 0.95
MODES, ENERGY_STEPS = 64, 40

LIMIT_STEPS, ORDER_SLACK = (12, 24, 48, 96), 0.4
"""The order in the stiff limit is observed on runs of these many steps, and may fall this much short of the claim."""


def check_stiff_runs(scheme: Scheme, properties: Properties, spectrum: Spectrum | None, seed: int) -> Iterator[Check]:
    """`spectrum` is the one that a pair's joint CFL number is for."""
    error = max(SLACK, 100 * float(stiff_analysis(scheme).radii.max()))
    sizes = np.geomspace(1e-2, max(min(STIFFEST, error**-0.5), 1), MODES)
    try:
        if angle := properties.a_stability.angle:
            growth = _growth(scheme, _sector(sizes, angle), error)
            yield _check("stiff-decay", f"u′ = λu within {angle:.6g}° of the negative axis, to {_far(sizes)}", growth)
        if properties.l_stability.verdict is Verdict.STABLE and sizes[-1] >= 10 * DAMPING:
            left = float(np.abs(_factors(scheme, -sizes[-1:])).max())
            detail = f"one step at {_far(sizes)} leaves {left:.0e} of a transient"
            yield Check("stiff-damping", bool(left <= DAMPING / sizes[-1]), detail)
        if properties.algebraic_stability.verdict is Verdict.STABLE:
            yield _check("energy", "large steps of a rapidly varying rotation", _energy_growth(scheme, error, seed))
        if 0 < (cfl := properties.joint_cfl or 0) < math.inf:
            spectrum = spectrum or named_spectrum("weno5")
            z, w = np.meshgrid(JOINT_SHARE * cfl * spectrum.sample(MODES), _sector(sizes, properties.sector))
            run = f"{spectrum.name} at {JOINT_SHARE:.0%} of {cfl:.6g}, with a commuting stiff term to {_far(sizes)}"
            yield _check("joint-cfl", run, _growth(scheme, w.ravel(), error, z.ravel()))
        if properties.stiff_order:
            yield _check_stiff_limit(scheme, properties.stiff_order, error)
    except NewtonFailure as failure:
        yield Check("stiff-runs", False, str(failure))


def _check_stiff_limit(pair: Scheme, claimed: int, error: float) -> Check:
    """ε is as small as the coefficients' `error` allows. A run's error at that level shows no order."""
    epsilon = 10 * error
    errors = [kaps_error(pair, 1 / epsilon, steps) for steps in LIMIT_STEPS]
    run = f"Kaps's problem with ε = {epsilon:.0e}"
    if math.inf in errors:
        return Check("stiff-limit", False, f"{run}: the run fails")
    orders = [math.log2(coarse / fine) for coarse, fine in pairwise(errors) if min(coarse, fine) > 10 * epsilon]
    if not orders:
        return Check("stiff-limit", True, f"{run}: the errors are too small to show an order")
    observed = max(orders[-2:])
    return Check("stiff-limit", observed >= claimed - ORDER_SLACK, f"{run}: order {observed:.2f}, for {claimed}")


def _far(sizes: Array) -> str:
    return f"|λΔt| = {sizes[-1]:.0e}"


def _sector(sizes: Array, angle: float) -> Array:
    return np.outer(-np.exp(1j * math.radians(angle) * np.array([-1, 0, 1])), sizes).ravel()


def _check(name: str, run: str, growth: float) -> Check:
    return Check(name, growth <= 0, f"{run}: " + ("nothing grows" if growth <= 0 else f"|u| grows by {growth:.2g}"))


def _factors(scheme: Scheme, stiff: Array, nonstiff: Array | float = 0.0) -> Array:
    """What one step of length 1 multiplies each mode by."""
    step = ImplicitStepper(
        scheme,
        lambda time, u: stiff * u,
        lambda time, u: sparse.diags_array(stiff),
        [lambda time, u: nonstiff * u for _ in scheme.parts[:-1]],
    )
    return step(0.0, np.ones(len(stiff), dtype=complex), 1.0)


def _growth(scheme: Scheme, stiff: Array, error: float, nonstiff: Array | float = 0.0) -> float:
    """By how much the worst mode grows beyond the allowance."""
    return float((np.abs(_factors(scheme, stiff, nonstiff)) - 1 - error * np.maximum(np.abs(stiff), 100)).max())


def _energy_growth(scheme: Scheme, error: float, seed: int) -> float:
    """Each mode turns at a speed that changes within a step, which A-stability alone does not withstand."""
    speeds, phases = np.geomspace(0.1, 30, MODES), np.random.default_rng(seed).uniform(0, 2 * np.pi, MODES)

    def rates(time: float) -> Array:
        return np.asarray(1j * speeds * np.sin(phases * (time + 1)))

    step = ImplicitStepper(
        scheme.stiff_part, lambda time, u: rates(time) * u, lambda time, u: sparse.diags_array(rates(time))
    )
    largest = max(np.abs(step(float(n), np.ones(MODES, dtype=complex), 1.0)).max() for n in range(ENERGY_STEPS))
    return float(largest - 1 - 100 * error)
