"""A conservation law on a uniform grid, discretised by WENO5."""

from dataclasses import dataclass

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.marching import Program, Reading
from rkdesign.operators.weno5 import kernels


@dataclass(frozen=True)
class ConservationLaw:
    """Periodic advection at speed 1; periodic Burgers if `burgers`; Euler's equations if `gamma` is given."""

    spacing: float
    burgers: bool = False
    gamma: float | None = None

    def rhs(self, time: float, u: Array) -> Array:
        """Wang and Spiteri's equation (2.9)."""
        flat = _flat(u)
        out, work = np.empty_like(flat), kernels.workspace(u.shape[-1], self.gamma)
        kernels.slope(flat, out, 1 / self.spacing, self.burgers, self.gamma, work)
        return out.reshape(u.shape)

    def speed(self, u: Array) -> float:
        """max |f'(u)|."""
        return float(kernels.largest_speed(_flat(u), self.burgers, self.gamma))

    def energy(self, u: Array) -> float:
        """Δx Σ u²."""
        return self.spacing * float(np.vdot(u, u))


class Weno5March:
    """A run of a law. `step` is the first step; the later ones keep its CFL number as the largest speed changes."""

    def __init__(self, law: ConservationLaw, program: Program, initial: Array, step: float) -> None:
        self._registers = np.zeros((program.registers, initial.size))
        self._registers[0] = initial.ravel()
        self.state: Array = self._registers[0].reshape(initial.shape)
        speed, work = law.speed(initial), kernels.workspace(initial.shape[-1], law.gamma)
        cfl = step * speed / law.spacing
        self._fixed = (program, self._registers, work, law.burgers, law.gamma, law.spacing, cfl, speed)
        self._first_energy = law.energy(initial)
        self._time, self._excess, self._steps = 0.0, 0.0, 0

    def advance(self, count: int, until: float, ceiling: float) -> Reading:
        reached = kernels.advance(*self._fixed, self._time, self._excess, until, count, ceiling)
        self._time, self._excess, steps, energy, *rest = reached
        self._steps += steps
        return Reading(self._time, self._steps, energy, energy - self._first_energy, *rest)


def _flat(u: Array) -> Array:
    return np.array(u, dtype=float, order="C").ravel()
