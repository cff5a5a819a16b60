"""Periodic advection and Burgers' equation by WENO5, and their time loop, compiled."""

from functools import partial

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.jit import aligned_zeros, compiled, fma
from rkdesign.operators.marching import LANDING
from rkdesign.operators.weno5 import reconstruction
from rkdesign.operators.weno5.reconstruction import (
    GHOSTS,
    STALL,
    combine,
    correction,
    curvature,
    magnitude_bits,
    weighted_correction,
)

TILE = 512
"""Cells to a pass: a whole number of vector registers, and few enough for the first-level cache."""

_kernel = partial(compiled, uses=reconstruction, allocates=False)


def workspace() -> Array:
    """The scratch rows that `slope` needs."""
    return aligned_zeros(3 * (TILE + 8)).reshape(3, -1)


@_kernel()
def largest_speed(u: Array, burgers: bool) -> float:
    """max |f'(u)|."""
    if not burgers:
        return 1.0
    top = 0
    for j in range(u.size):
        top = max(top, magnitude_bits(u[j]))
    return np.int64(top).view(np.float64)


@_kernel(forceinline=True)
def _upwind(f: Array, out: Array, scale: float, leftward: bool) -> None:
    """out ← −scale (f̂ⱼ₊½ − f̂ⱼ₋½) for a flux f that moves right; a `leftward` one is added to `out`. `f` has ghosts.

    In one pass, each face hands its flux, its differences and its curvatures on to the next.
    """
    f = f[1:] if leftward else f
    ab, bc, cd, de = f[1] - f[0], f[2] - f[1], f[3] - f[2], f[4] - f[3]
    left = fma(-1 / 6, correction(de, cd, bc, ab), f[2]) if leftward else fma(1 / 6, correction(ab, bc, cd, de), f[2])
    bend_b, bend_c = cd - bc, de - cd
    at_b, at_c = curvature(bend_b), curvature(bend_c)
    for j in range(out.size):
        bc, cd = f[j + 3] - f[j + 2], f[j + 4] - f[j + 3]
        bend_d = (f[j + 5] - f[j + 4]) - cd
        at_d = curvature(bend_d)
        if leftward:
            right = fma(1 / 6, weighted_correction(-cd, -bc, bend_d, bend_c, bend_b, at_d, at_c, at_b), f[j + 3])
            out[j] = fma(scale, left - right, out[j])
        else:
            right = fma(1 / 6, weighted_correction(bc, cd, bend_b, bend_c, bend_d, at_b, at_c, at_d), f[j + 3])
            out[j] = scale * (left - right)
        left, bend_b, bend_c, at_b, at_c = right, bend_c, bend_d, at_c, at_d


@_kernel(forceinline=True)
def _burgers(v: Array, out: Array, scale: float, speed: float, plus: Array, minus: Array) -> None:
    for j in range(out.size + 2 * GHOSTS):
        quarter = 0.25 * v[j]
        plus[j], minus[j] = quarter * (v[j] + 2 * speed), quarter * (v[j] - 2 * speed)
    _upwind(plus, out, scale, False)
    _upwind(minus, out, scale, True)


@_kernel()
def slope(u: Array, out: Array, scale: float, speed: float, burgers: bool, work: Array) -> None:
    """out ← −scale (f̂ⱼ₊½ − f̂ⱼ₋½), tile by tile. `speed` is the `largest_speed` of u."""
    n = u.size
    wrapped, plus, minus = work[0], work[1], work[2]
    for first in range(0, n, TILE):
        size = min(TILE, n - first)
        if first >= GHOSTS and first + size + GHOSTS <= n:
            v = u[first - GHOSTS :]
        else:
            v = wrapped
            inside = u[first:]
            for j in range(size):
                v[j + GHOSTS] = inside[j]
            for j in range(GHOSTS):
                v[j], v[size + GHOSTS + j] = u[(first - GHOSTS + j) % n], u[(first + size + j) % n]
        if burgers:
            _burgers(v, out[first : first + size], scale, speed, plus, minus)
        else:
            _upwind(v, out[first : first + size], scale, False)


@_kernel(fastmath={"reassoc"})
def _measure(u: Array) -> tuple[float, float]:
    """The sum of squares, and the total variation. No step depends on their last bits."""
    squares, variation = u[-1] * u[-1], abs(u[0] - u[-1])
    for j in range(u.size - 1):
        squares += u[j] * u[j]
        variation += abs(u[j + 1] - u[j])
    return squares, variation


@_kernel()
def advance(
    is_slope: Array,
    target: Array,
    start: Array,
    source: Array,
    weight: Array,
    registers: Array,
    work: Array,
    burgers: bool,
    spacing: float,
    cfl: float,
    first_speed: float,
    time: float,
    excess: float,
    until: float,
    count: int,
    ceiling: float,
) -> tuple[float, float, int, float, float, float, float]:
    """Up to `count` steps of Δt = cfl Δx / max |f'(u)|, by the `Program` whose arrays come first.

    Returns the time and its `excess`, the steps taken, the energy and its peak, and the total variation and its peak.
    The excess is the round-off of Kahan's summation, without which a long run would end with a sliver of a step.
    """
    u = registers[0]
    steps, energy, peak_energy, variation, peak_variation = 0, 0.0, 0.0, 0.0, 0.0
    speed = largest_speed(u, burgers)
    while steps < count and time < until and energy < ceiling:
        step = cfl * spacing / speed
        landing = step * LANDING >= until - time
        step = until - time if landing else step
        for i in range(target.size):
            if is_slope[i]:
                stage = registers[source[start[i]]]
                slope(stage, registers[target[i]], step / spacing, largest_speed(stage, burgers), burgers, work)
            else:
                combine(registers, target[i], source, weight, start[i], start[i + 1])
        later = until if landing else time + (step - excess)
        time, excess = later, (later - time) - (step - excess)
        steps += 1
        squares, variation = _measure(u)
        speed = largest_speed(u, burgers)
        energy = spacing * squares if speed < STALL * first_speed else np.nan
        peak_energy, peak_variation = max(peak_energy, energy), max(peak_variation, variation)
    return time, excess, steps, energy, peak_energy, variation, peak_variation
