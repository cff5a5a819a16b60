"""WENO5 as in Wang and Spiteri (2007), section 2, and its time loop, compiled.

A state is flat: the cells of a scalar law, or the cells of density, momentum and energy in turn. `gamma` is None for
a scalar law, which spares compiling Euler's equations. Inner loops count from 0, which lets them be vectorised.
"""

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.jit import compiled, fma
from rkdesign.operators.marching import LANDING, Program

EPSILON = 1e-6
"""Keeps the weights finite where the solution is flat. Jiang and Shu's value, which Wang and Spiteri use."""

GHOSTS = 3
TILE = 1024
"""Cells to a pass: a whole number of vector registers, and few enough for the first-level cache."""

STALL = 1e3
"""A run whose largest speed has grown by this factor has blown up, though ever smaller steps may keep it finite."""

_NO_SIGN = 2**63 - 1


@compiled(inline="always")
def _bend(left: float, right: float) -> float:
    """The part of ε + IS that three stencils share, from two neighbouring differences."""
    return fma(13 / 3 * (right - left), right - left, 4 * EPSILON)


@compiled(inline="always")
def _correction(ab: float, bc: float, cd: float, de: float, bend_b: float, bend_c: float, bend_d: float) -> float:
    """Equation (2.8) for five values a to e, upwind first: the flux between c and d, minus c.

    It is written in their differences, with 4(ε + IS) for the roughness, and one division serves all weights.
    """
    tilt0, tilt1, tilt2 = fma(3.0, bc, -ab), bc + cd, fma(3.0, cd, -de)
    rough0, rough1, rough2 = fma(tilt0, tilt0, bend_b), fma(tilt1, tilt1, bend_c), fma(tilt2, tilt2, bend_d)
    w0, w1, w2 = (rough1 * rough2) ** 2, (rough0 * rough2) ** 2, (rough0 * rough1) ** 2
    twice = cd + cd  # the adders are idle, and the multipliers are not
    total = fma(w0, fma(5 / 6, bc, -1 / 3 * ab), fma(w1, twice + bc, w2 * fma(-0.5, de, twice)))
    return total / fma(6.0, w1, fma(3.0, w2, w0))


@compiled(inline="always")
def _reconstruct(a: float, b: float, c: float, d: float, e: float) -> float:
    ab, bc, cd, de = b - a, c - b, d - c, e - d
    return c + _correction(ab, bc, cd, de, _bend(ab, bc), _bend(bc, cd), _bend(cd, de))  # type: ignore[no-any-return]


@compiled()
def _largest(u: Array) -> float:
    """max |u|. Without their signs, doubles are ordered as their bit patterns, whose maximum is vectorised."""
    bits, top = u.view(np.int64), 0
    for j in range(bits.size):
        top = max(top, bits[j] & _NO_SIGN)
    return np.int64(top).view(np.float64)


@compiled(inline="always")
def _advect(v: Array, out: Array, scale: float) -> None:
    """One pass, in which each face hands its flux and two bends on to the next. `v` has ghost cells."""
    left = _reconstruct(v[0], v[1], v[2], v[3], v[4])
    bend_b, bend_c = _bend(v[2] - v[1], v[3] - v[2]), _bend(v[3] - v[2], v[4] - v[3])
    for j in range(out.size):
        ab, bc, cd, de = v[j + 2] - v[j + 1], v[j + 3] - v[j + 2], v[j + 4] - v[j + 3], v[j + 5] - v[j + 4]
        bend_d = _bend(cd, de)
        right = v[j + 3] + _correction(ab, bc, cd, de, bend_b, bend_c, bend_d)
        out[j] = scale * (left - right)
        left, bend_b, bend_c = right, bend_c, bend_d


@compiled(inline="always")
def _burgers(v: Array, out: Array, scale: float, speed: float, f: Array, flux: Array) -> None:
    """The fluxes of f⁺, then those of f⁻, from the other side."""
    for j in range(out.size + 2 * GHOSTS):
        f[j] = 0.25 * v[j] * (v[j] + 2 * speed)
    for j in range(out.size + 1):
        flux[j] = _reconstruct(f[j], f[j + 1], f[j + 2], f[j + 3], f[j + 4])
    for j in range(out.size + 2 * GHOSTS):
        f[j] = 0.25 * v[j] * (v[j] - 2 * speed)
    for j in range(out.size + 1):
        flux[j] += _reconstruct(f[j + 5], f[j + 4], f[j + 3], f[j + 2], f[j + 1])
    for j in range(out.size):
        out[j] = scale * (flux[j] - flux[j + 1])


@compiled()
def _scalar_slope(u: Array, out: Array, scale: float, burgers: bool, work: Array) -> None:
    """Tile by tile, so that the scratch rows stay in the first-level cache."""
    n = u.size
    wrapped, f, flux = work[0], work[1], work[2]
    speed = _largest(u) if burgers else 1.0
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
            _burgers(v, out[first : first + size], scale, speed, f, flux)
        else:
            _advect(v, out[first : first + size], scale)


@compiled()
def _euler_speed(u: Array, gamma: float) -> float:
    """The largest |v| + c, or NaN if a density or a pressure is not positive."""
    n = u.size // 3
    top = 0.0
    for j in range(n):
        velocity = u[n + j] / u[j]
        pressure = (gamma - 1) * (u[2 * n + j] - 0.5 * u[n + j] * velocity)
        if not (u[j] > 0 and pressure > 0):
            return np.nan
        top = max(top, abs(velocity) + np.sqrt(gamma * pressure / u[j]))
    return top


@compiled(forceinline=True)
def _field_flux(split: Array, j: int, l0: float, l1: float, l2: float) -> float:
    """The flux of the characteristic field whose left eigenvector is l. `split` has the rows of f⁺, then of f⁻."""

    def along(row: int, k: int) -> float:
        return l0 * split[row, j + k] + l1 * split[row + 1, j + k] + l2 * split[row + 2, j + k]  # type: ignore[no-any-return]

    rightward: float = _reconstruct(along(0, 0), along(0, 1), along(0, 2), along(0, 3), along(0, 4))
    leftward: float = _reconstruct(along(3, 5), along(3, 4), along(3, 3), along(3, 2), along(3, 1))
    return rightward + leftward


@compiled()
def _euler_slope(u: Array, out: Array, scale: float, gamma: float, work: Array) -> None:
    """Field by field, at Roe's average. Ghost cells repeat the boundary cell, which lets waves out."""
    n = u.size // 3
    speed = _euler_speed(u, gamma)
    root, velocity, enthalpy, flux = work[6], work[7], work[8], work[9:]
    for j in range(n + 2 * GHOSTS):
        cell = min(max(j - GHOSTS, 0), n - 1)
        density, momentum, energy = u[cell], u[n + cell], u[2 * n + cell]
        v = momentum / density
        pressure = (gamma - 1) * (energy - 0.5 * momentum * v)
        root[j], velocity[j], enthalpy[j] = np.sqrt(density), v, (energy + pressure) / density
        conserved, carried = (density, momentum, energy), (momentum, momentum * v + pressure, v * (energy + pressure))
        for k in range(3):
            work[k, j] = 0.5 * (carried[k] + speed * conserved[k])
            work[k + 3, j] = 0.5 * (carried[k] - speed * conserved[k])
    for j in range(n + 1):
        share = root[j + 2] / (root[j + 2] + root[j + 3])
        v = share * velocity[j + 2] + (1 - share) * velocity[j + 3]
        h = share * enthalpy[j + 2] + (1 - share) * enthalpy[j + 3]
        kinetic = 0.5 * v * v
        c = np.sqrt((gamma - 1) * (h - kinetic))
        g = (gamma - 1) / (c * c)
        slow = _field_flux(work, j, 0.5 * (g * kinetic + v / c), -0.5 * (g * v + 1 / c), 0.5 * g)
        entropy = _field_flux(work, j, 1 - g * kinetic, g * v, -g)
        fast = _field_flux(work, j, 0.5 * (g * kinetic - v / c), -0.5 * (g * v - 1 / c), 0.5 * g)
        flux[0, j] = slow + entropy + fast
        flux[1, j] = slow * (v - c) + entropy * v + fast * (v + c)
        flux[2, j] = slow * (h - v * c) + entropy * kinetic + fast * (h + v * c)
    for k in range(3):
        for j in range(n):
            out[k * n + j] = scale * (flux[k, j] - flux[k, j + 1])


def workspace(cells: int, gamma: float | None) -> Array:
    """The scratch rows that `slope` needs."""
    return np.zeros((3, TILE + 2 * GHOSTS + 2) if gamma is None else (12, cells + 2 * GHOSTS))


@compiled()
def slope(u: Array, out: Array, scale: float, burgers: bool, gamma: float | None, work: Array) -> None:
    """out ← −scale (f̂ⱼ₊½ − f̂ⱼ₋½)."""
    if gamma is None:
        _scalar_slope(u, out, scale, burgers, work)
    else:
        _euler_slope(u, out, scale, gamma, work)


@compiled()
def largest_speed(u: Array, burgers: bool, gamma: float | None) -> float:
    """max |f'(u)|."""
    if gamma is None:
        return _largest(u) if burgers else 1.0
    return _euler_speed(u, gamma)  # type: ignore[no-any-return]


@compiled()
def _combine(registers: Array, target: int, source: Array, weight: Array) -> None:
    """A register becomes a weighted sum of registers, up to three terms to a pass. Missing terms have weight 0."""
    out, last = registers[target], source.size - 1
    in_place = source[0] == target
    for term in range(1 if in_place else 0, max(source.size, 2 if in_place else 1), 3):
        x, y, z = (
            registers[source[min(term, last)]],
            registers[source[min(term + 1, last)]],
            registers[source[min(term + 2, last)]],
        )
        a = weight[term] if term <= last else 0.0
        b = weight[term + 1] if term + 1 <= last else 0.0
        c = weight[term + 2] if term + 2 <= last else 0.0
        if term == 0:
            for j in range(out.size):
                out[j] = fma(a, x[j], fma(b, y[j], c * z[j]))
        else:
            kept = weight[0] if term == 1 else 1.0
            for j in range(out.size):
                out[j] = fma(kept, out[j], fma(a, x[j], fma(b, y[j], c * z[j])))


@compiled(fastmath={"reassoc"})
def _measure(u: Array, cells: int, periodic: bool) -> tuple[float, float]:
    """The sum of squares, and the total variation of the first component. No step depends on their last bits."""
    squares, variation = 0.0, abs(u[0] - u[cells - 1]) if periodic else 0.0
    for j in range(cells - 1):
        squares += u[j] * u[j]
        variation += abs(u[j + 1] - u[j])
    for value in u[cells - 1 :]:
        squares += value * value
    return squares, variation


@compiled()
def advance(
    program: Program,
    registers: Array,
    work: Array,
    burgers: bool,
    gamma: float | None,
    spacing: float,
    cfl: float,
    first_speed: float,
    time: float,
    excess: float,
    until: float,
    count: int,
    ceiling: float,
) -> tuple[float, float, int, float, float, float, float]:
    """Up to `count` steps of Δt = cfl Δx / max |f'(u)|.

    Returns the time and its `excess`, the steps taken, the energy and its peak, and the total variation and its peak.
    The excess is the round-off of Kahan's summation, without which a long run would end with a sliver of a step.
    """
    u = registers[0]
    cells = u.size if gamma is None else u.size // 3
    steps, energy, peak_energy, variation, peak_variation = 0, 0.0, 0.0, 0.0, 0.0
    speed = largest_speed(u, burgers, gamma)
    while steps < count and time < until and energy < ceiling:
        step = cfl * spacing / speed
        landing = step * LANDING >= until - time
        step = until - time if landing else step
        for i in range(program.target.size):
            low, high = program.start[i], program.start[i + 1]
            if program.is_slope[i]:
                slope(
                    registers[program.source[low]], registers[program.target[i]], step / spacing, burgers, gamma, work
                )
            else:
                _combine(registers, program.target[i], program.source[low:high], program.weight[low:high])
        later = until if landing else time + (step - excess)
        time, excess = later, (later - time) - (step - excess)
        steps += 1
        squares, variation = _measure(u, cells, gamma is None)
        speed = largest_speed(u, burgers, gamma)
        energy = spacing * squares if speed < STALL * first_speed else np.nan
        peak_energy, peak_variation = max(peak_energy, energy), max(peak_variation, variation)
    return time, excess, steps, energy, peak_energy, variation, peak_variation
