"""How far the order conditions move when the coefficients do, in double precision.

`rows` is always A with b as one more row.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.residuals import blocks
from rkdesign.analysis.accuracy.stages import Floats
from rkdesign.scheme.trees import grafts

MAX_WORK = 5_000_000
"""Trees × stages × coefficients that `one_at_a_time` may hold at once: some 200 MB."""

_COMPLEX_STEP = 1e-40


def error_bounds(rows: Floats, errors: Floats) -> Iterator[Floats]:
    """For orders 1, 2, …: first-order bounds on the change of each bᵀΦ(t), if no entry moves more than its error.

    `errors` stacks several arrays shaped like `rows`, and each result has a row for each.
    """
    s = rows.shape[1]
    size, errors = np.abs(rows.T), errors.transpose(0, 2, 1)
    phi, phi_error = {1: np.ones((1, s))}, {1: np.zeros((len(errors), 1, s))}
    image: dict[int, Floats] = {}
    image_error: dict[int, Floats] = {}
    for n in count(1):
        if n > 1:
            phi[n] = np.concatenate([phi[n - k][u] * image[k][v] for k, u, v in blocks(n)])
            parts = [
                phi_error[n - k][:, u] * np.abs(image[k][v]) + np.abs(phi[n - k][u]) * image_error[k][:, v]
                for k, u, v in blocks(n)
            ]
            phi_error[n] = np.concatenate(parts, axis=1)
        moved = phi_error[n] @ size + np.abs(phi[n]) @ errors
        image[n], image_error[n] = phi[n] @ rows[:s].T, moved[..., :s]
        yield moved[..., s]


def affordable(rows: Floats, coefficients: int, order: int) -> bool:
    """Whether `one_at_a_time` stays within `MAX_WORK`."""
    return sum(len(grafts(n)) for n in range(1, order + 1)) * len(rows) * coefficients <= MAX_WORK


def one_at_a_time(
    rows: Floats, places: NDArray[np.intp], changes: Floats, order: int, *, keep_row_sum: bool = False
) -> tuple[Floats, Floats]:
    """The residuals up to `order` and their derivatives, with one entry changed: a row for each (i, j) in `places`.

    With `keep_row_sum`, the entry to its left makes up for the change.
    """
    s, each = rows.shape[1], np.arange(len(places))
    i, j = places.T
    steps = (changes + 1j * _COMPLEX_STEP)[:, None]
    phi: dict[int, Any] = {1: np.ones((len(places), 1, s), dtype=complex)}
    image: dict[int, Any] = {}
    residuals = []
    for n in range(1, order + 1):
        if n > 1:
            phi[n] = np.concatenate([phi[n - k][:, u] * image[k][:, v, :s] for k, u, v in blocks(n)], axis=1)
        image[n] = (phi[n].reshape(-1, s) @ rows.T).reshape(len(places), -1, s + 1)
        image[n][each, :, i] += steps * (phi[n][each, :, j] - (phi[n][each, :, j - 1] if keep_row_sum else 0))
        residuals.append(image[n][..., s] - [1 / graft.density for graft in grafts(n)])
    stacked = np.concatenate(residuals, axis=1)
    return stacked.real, stacked.imag / _COMPLEX_STEP


def polynomial_error(rows: Floats, errors: Floats, power: int) -> float:
    """A first-order bound on the change of τ_k = bᵀAᵏ⁻¹1, from its exact gradient."""
    s = rows.shape[1]
    right, left = [np.ones(s)], [rows[s]]
    for _ in range(power - 1):
        right.append(rows[:s] @ right[-1])
        left.append(left[-1] @ rows[:s])
    gradient = np.array(left).T[:, :-1] @ np.array(right)[-2::-1] if power > 1 else np.zeros((s, s))
    return float(np.sum(np.abs(gradient) * errors[:s]) + np.abs(right[-1]) @ errors[s])
