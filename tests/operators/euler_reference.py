"""Two Euler solvers in plain NumPy that share no code with the product, and that no search has used.

`splitting_slope` is finite-difference WENO5 as a user would write it. `volume_slope` is a different method: finite
volumes, WENO-Z on the primitive variables, and the HLLC flux. States have the shape (3, …, cells), so that many runs
can be stepped at once.
"""

import numpy as np

GAMMA = 1.4


def conserved(density, velocity, pressure):
    return np.array([density, density * velocity, pressure / (GAMMA - 1) + density * velocity**2 / 2])


def primitive(u):
    velocity = u[1] / u[0]
    return np.array([u[0], velocity, (GAMMA - 1) * (u[2] - u[1] * velocity / 2)])


def physical_flux(u, w):
    return np.array([u[1], u[1] * w[1] + w[2], w[1] * (u[2] + w[2])])


def sound_speed(w):
    return np.sqrt(GAMMA * w[2] / w[0])


def largest_speed(u):
    """NaN for a run in which a density or a pressure is not positive."""
    w = primitive(u)
    return np.where((w[0] > 0) & (w[2] > 0), abs(w[1]) + sound_speed(w), np.nan).max(axis=-1, keepdims=True)


def weno(a, b, c, d, e, z_weights=False):
    """The value between c and d, upwinded from the side of a."""
    rough0 = 13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4
    rough1 = 13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4
    rough2 = 13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4
    w0, w1, w2 = (
        share * (1 + (abs(rough0 - rough2) / (rough + 1e-40)) ** 2) if z_weights else share / (1e-6 + rough) ** 2
        for share, rough in ((0.1, rough0), (0.6, rough1), (0.3, rough2))
    )
    return (w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)) / (6 * (w0 + w1 + w2))


def with_ghosts(u, boundary="outflow"):
    mode = {"outflow": "edge", "wall": "symmetric", "periodic": "wrap"}[boundary]
    padded = np.pad(u, [(0, 0)] * (u.ndim - 1) + [(3, 3)], mode)
    if boundary == "wall":
        padded[1, ..., :3] *= -1
        padded[1, ..., -3:] *= -1
    return padded


def stencil(values):
    """The six cells around each face."""
    return [values[..., k : values.shape[-1] - 5 + k] for k in range(6)]


def roe_eigenvectors(u, w):
    """The left and the right ones at each face, as 3 × 3 arrays of arrays."""
    root, enthalpy = np.sqrt(u[0]), (u[2] + w[2]) / u[0]
    v, h = (sum(stencil(root * q)[2:4]) / sum(stencil(root)[2:4]) for q in (w[1], enthalpy))
    c, one = np.sqrt((GAMMA - 1) * (h - v * v / 2)), np.ones_like(v)
    g, k = (GAMMA - 1) / c**2, v * v / 2
    left = [
        [(g * k + v / c) / 2, -(g * v + 1 / c) / 2, g / 2],
        [1 - g * k, g * v, -g],
        [(g * k - v / c) / 2, -(g * v - 1 / c) / 2, g / 2],
    ]
    return np.array(left), np.array([[one, one, one], [v - c, v, v + c], [h - v * c, k, h + v * c]])


def splitting_slope(u, characteristic=False, boundary="outflow"):
    """Δx·du/dt by global Lax-Friedrichs splitting."""
    padded = with_ghosts(u, boundary)
    w = primitive(padded)
    flux, damping = physical_flux(padded, w), largest_speed(u) * padded
    plus, minus = stencil((flux + damping) / 2)[:5], stencil((flux - damping) / 2)[:0:-1]
    if not characteristic:
        return -np.diff(weno(*plus) + weno(*minus))
    left, right = roe_eigenvectors(padded, w)
    fields = sum(weno(*(np.einsum("ij...,j...->i...", left, f) for f in side)) for side in (plus, minus))
    return -np.diff(np.einsum("ij...,j...->i...", right, fields))


def volume_slope(u):
    """Δx·du/dt by finite volumes. A face whose reconstruction is not positive takes the cell's own value."""
    cells = stencil(primitive(with_ghosts(u)))
    sides = []
    for five in (cells[:5], cells[:0:-1]):
        w = weno(*five, z_weights=True)
        sides.append(np.where((w[0] > 0) & (w[2] > 0), w, five[2]))
    return -np.diff(hllc(*sides)) + 0 * largest_speed(u)


def hllc(left, right):
    slow = np.minimum(left[1] - sound_speed(left), right[1] - sound_speed(right))
    fast = np.maximum(left[1] + sound_speed(left), right[1] + sound_speed(right))
    left_mass, right_mass = left[0] * (slow - left[1]), right[0] * (fast - right[1])
    contact = (right[2] - left[2] + left_mass * left[1] - right_mass * right[1]) / (left_mass - right_mass)
    w, wave = np.where(contact >= 0, left, right), np.where(contact >= 0, slow, fast)
    u, mass = conserved(*w), w[0] * (wave - w[1])
    energy = u[2] / w[0] + (contact - w[1]) * (contact + w[2] / mass)
    star = mass / (wave - contact) * np.array([np.ones_like(contact), contact, energy])
    return physical_flux(u, w) + np.where(contact >= 0, np.minimum(slow, 0), np.maximum(fast, 0)) * (star - u)


def march(slope, scheme, u, cfl, until):
    """Runs of shape (3, runs, cells) on the unit interval, each with its own CFL number and end time. NaN: failed."""
    A, b = np.array(scheme.A, dtype=float), np.array(scheme.b, dtype=float)
    u, cells = u.copy(), u.shape[-1]
    cfl, left = (np.broadcast_to(x, u.shape[1]).astype(float)[:, None] for x in (cfl, until))
    with np.errstate(all="ignore"):
        first = largest_speed(u)
        while (going := np.flatnonzero(left > 1e-14)).size:
            now, slopes = u[:, going], []
            ratio = np.minimum(cfl[going] / largest_speed(now), left[going] * cells)
            for row in A:
                slopes.append(ratio * slope(now + sum(a * k for a, k in zip(row, slopes, strict=False) if a)))
            now = now + sum(weight * k for weight, k in zip(b, slopes, strict=True))
            sound = largest_speed(now) < 100 * first[going]
            u[:, going], left[going] = np.where(sound, now, np.nan), np.where(sound, left[going] - ratio / cells, 0)
    return u


def random_tubes(count, seed, cells=150):
    """Riemann problems, and times at which no wave has left."""
    rng = np.random.default_rng(seed)
    shape = count, 2
    w = np.array([10 ** rng.uniform(-1, 1, shape), rng.uniform(-1, 1, shape), 10 ** rng.uniform(-1, 2, shape)])
    u = conserved(*w[:, :, (np.arange(cells) >= cells // 2).astype(int)])
    return u, 0.25 / largest_speed(u)[:, 0]


def largest_cfls(slope, schemes, u, until, small_steps):
    """For each scheme, the CFL number of each tube up to which the density's variation ends within 5% of the right one.

    That one is from the scheme `small_steps` at CFL number 0.4. Rungs are climbed to the first failure, then bisected.
    """

    def variation(scheme, which, cfl):
        return abs(np.diff(march(slope, scheme, u[:, which], cfl, until[which])[0])).sum(axis=-1)

    right, found = variation(small_steps, slice(None), 0.4), []
    for scheme in schemes:
        low, high = np.full(len(until), 0.2 * scheme.stages), np.full(len(until), np.inf)
        while (which := np.flatnonzero(high > 1.015 * low)).size:
            cfl = np.minimum(1.25 * low, np.sqrt(low * high))[which]
            passed = abs(variation(scheme, which, cfl) / right[which] - 1) <= 0.05
            low[which[passed]], high[which[~passed]] = cfl[passed], cfl[~passed]
        found.append(low[np.isfinite(right)])
    return found
