"""Conservation laws on a uniform grid, discretised by WENO5."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar, Literal

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.jit import aligned_zeros
from rkdesign.operators.marching import Program, Snapshot
from rkdesign.operators.weno5 import gas_kernels, scalar_kernels

_BOUNDARIES = {"outflow": gas_kernels.OUTFLOW, "wall": gas_kernels.WALL, "periodic": gas_kernels.PERIODIC}


@dataclass(frozen=True)
class ConservationLaw:
    """What the laws share. Each names its module of `kernels`, and the `settings` that those take."""

    spacing: float
    kernels: ClassVar[ModuleType]

    @property
    def settings(self) -> tuple[Any, ...]:
        """The arguments that select this law in the kernels. The first is all that its speed depends on."""
        raise NotImplementedError

    def rhs(self, time: float, u: Array) -> Array:
        """Wang and Spiteri's equation (2.9)."""
        flat = _flat(u)
        out = np.empty_like(flat)
        self.kernels.slope(flat, out, 1 / self.spacing, self.speed(u), *self.settings, self.kernels.workspace())
        return out.reshape(u.shape)

    def speed(self, u: Array) -> float:
        """max |f'(u)|."""
        return float(self.kernels.largest_speed(_flat(u), self.settings[0]))

    def energy(self, u: Array) -> float:
        """Δx Σ u²."""
        return self.spacing * float(np.vdot(u, u))

    def march(self, program: Program, initial: Array, step: float) -> "Weno5March":
        """A run that starts with this step."""
        return Weno5March(self, program, initial, step)


@dataclass(frozen=True)
class ScalarLaw(ConservationLaw):
    """Periodic advection at speed 1, or Burgers' equation."""

    burgers: bool = False
    kernels: ClassVar[ModuleType] = scalar_kernels

    @property
    def settings(self) -> tuple[Any, ...]:
        return (self.burgers,)


@dataclass(frozen=True)
class GasLaw(ConservationLaw):
    """Euler's equations of an ideal gas, reconstructed in `characteristic` fields or else component by component."""

    gamma: float
    characteristic: bool = True
    boundary: Literal["outflow", "wall", "periodic"] = "outflow"
    kernels: ClassVar[ModuleType] = gas_kernels

    @property
    def settings(self) -> tuple[Any, ...]:
        return self.gamma, self.characteristic, _BOUNDARIES[self.boundary]


class Weno5March:
    """A run of a law. `step` is the first step; the later ones keep its CFL number as the largest speed changes."""

    def __init__(self, law: ConservationLaw, program: Program, initial: Array, step: float) -> None:
        registers = aligned_zeros(program.registers * initial.size).reshape(program.registers, -1)
        registers[0] = initial.ravel()
        self.state: Array = registers[0].reshape(initial.shape)
        speed = law.speed(initial)
        operations = program.is_slope, program.target, program.start, program.source, program.weight
        arrays = *operations, registers, law.kernels.workspace()
        self._fixed = (*arrays, *law.settings, law.spacing, step * speed / law.spacing, speed)
        self._advance, self._first_energy = law.kernels.advance, law.energy(initial)
        self._time, self._excess, self._steps = 0.0, 0.0, 0

    def advance(self, count: int, until: float, ceiling: float) -> Snapshot:
        reached = self._advance(*self._fixed, self._time, self._excess, until, count, ceiling)
        self._time, self._excess, steps, energy, *rest = reached
        self._steps += steps
        return Snapshot(self._time, self._steps, energy, energy - self._first_energy, *rest)


def _flat(u: Array) -> Array:
    return np.array(u, dtype=float, order="C").ravel()
