"""What a run steps: a system u' = f(t, u), with all that is needed to measure and judge its solution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.marching import March, Program
from rkdesign.operators.spectra import Spectrum


def squared_norm(u: Array) -> Any:
    """The Euclidean energy, of real or complex unknowns of any shape."""
    return np.vdot(u, u).real


def no_growth(time: float) -> float:
    """The `growth` of a semi-negative operator."""
    return 1.0


@dataclass(frozen=True, eq=False)
class Splitting:
    """A right-hand side as the sum of two parts, of which an additive pair takes only the stiff one implicitly."""

    nonstiff: Callable[[float, Array], Array]
    stiff: Callable[[float, Array], Array]
    jacobian: Callable[[float, Array], Any] | None = None
    """That of the stiff part."""
    spectrum: Callable[[], Spectrum] | None = None
    """That of the non-stiff part, times the problem's `unit_step`. The stiff eigenvalues are then real."""

    def total(self, time: float, u: Array) -> Array:
        """The sum of the parts."""
        return self.nonstiff(time, u) + self.stiff(time, u)


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """A semi-discretisation or an ODE. The unknowns are a real or complex array of any shape."""

    name: str
    rhs: Callable[[float, Array], Array]
    """f(t, u). It leaves u alone."""
    jacobian: Callable[[float, Array], Any] | None = None
    """∂f/∂u on the flattened unknowns, dense or sparse, for implicit schemes. None: they take differences."""
    splitting: Splitting | None = None
    stiffness: float = 0.0
    """For a stiff problem, a bound on the Jacobian's eigenvalues. It sets the default step of an explicit scheme."""
    initial: Array
    until: float
    """The end time, unless the user gives one."""
    unit_step: float | None = None
    """The step at CFL number 1, such as Δx over the largest speed. None for an ODE, which has no CFL number."""
    default_step: float | None = None
    """The step, unless the user gives one. None: the `default_share` of what the predicted CFL number allows."""
    default_share: float = 0.5
    """Half is small enough for the shocks of a scalar law."""
    energy: Callable[[Array], Any] = squared_norm
    """‖u‖² in the problem's own inner product."""
    growth: Callable[[float], float] | None = no_growth
    """A bound on ‖u(t)‖²/‖u(0)‖² for the exact solution of u' = f(t, u). None: a run with a smaller step tells."""
    variation_limit: float | None = None
    """The largest total variation of the first row of `values` that is right, where theory gives one."""
    variation_factor: float = 1.25
    """Across shocks without such a limit, the final total variation may be this factor from a small-step run's."""
    settling: float = 0.0
    """The time that a jump in the data takes to spread over a few cells. Until then total variation is not judged."""
    values: Callable[[Array], Array] = np.asarray
    """The solution at the `points`, from the unknowns: one entry for each point, and for a system one row for each
    of the `components`."""
    points: tuple[Array, ...] = ()
    """The coordinates of the values: (x,), or (x, y) of one shape in two dimensions. Empty for an ODE."""
    components: tuple[str, ...] = ()
    """The names of the rows of `values`. Empty for a scalar problem."""
    periodic: bool = False
    exact: Callable[[float], Array | None] | None = None
    """What `values` should be at a time; None at times at which that is not known."""
    spectrum: Callable[[], Spectrum] | None = None
    """The spectrum of `unit_step` times the operator, whose CFL number is the predicted one."""
    linear: bool = False
    """Whether f is linear in u, so that any data, however rough, may test its stability."""
    shocks: bool = False
    """Whether the solution has jumps, across which the predicted CFL number does not hold."""
    march: Callable[[Program, Array, float], March] | None = None
    """A compiled time loop that takes the place of `rhs`, from a scheme's program, the initial data and the step."""
    round_off: float = float(np.finfo(float).eps)
    """The relative precision of the arithmetic that steps the problem."""
    relaxed: bool = False
    """Whether each step is rescaled, so that the energy changes by just what its stages predict."""
    widths: Array | None = None
    """The size of each unknown's cell, on a mesh that is not uniform. `unit_step` is then for the largest cells."""
    mass: Array | None = None
    """Weights shaped like u, whose sum with u the problem conserves: in each of the `components`, if it has any."""

    def mass_change(self, u: Array) -> float | None:
        """How far the mass of u is from the initial one, relative to that of |u|. None if no mass is known."""
        if self.mass is None:
            return None
        rows = len(self.components) or 1
        change = (self.mass * (u - self.initial)).reshape(rows, -1).sum(axis=1)
        size = np.abs(self.mass * self.initial).reshape(rows, -1).sum(axis=1)
        return float(np.max(np.abs(change) / np.where(size > 0, size, 1)))


@dataclass(frozen=True, kw_only=True, eq=False)
class ProblemFamily:
    """A problem that `run` knows by name, with its options."""

    name: str
    summary: str
    """One line for `run --list`."""
    build: Callable[..., Problem]
    """Called with every option as a keyword. It refuses values out of range with an `InputError`."""
    options: Mapping[str, int | float | str] = field(default_factory=dict)
    """The defaults, whose types the user's values are given. `cells` and `data` have flags of their own."""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The allowed values of each option that is a word. Any other option whose default is text is left to `build`."""
