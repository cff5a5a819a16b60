"""One step of an implicit or additive scheme, with the stages solved to round-off by Newton's method.

The stages are split into the smallest blocks that can be solved in turn: one stage each for a DIRK scheme. A
factorisation is kept across stages and steps for as long as the iteration contracts quickly. When it does not, the
Jacobians are taken anew at the stages, and the Newton step is shortened until the next one is smaller (Deuflhard's
test of monotonicity).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rkdesign.core.decimals import to_float
from rkdesign.core.errors import InputError, NewtonFailure
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.jacobians import Solver, difference_jacobian, stage_solver
from rkdesign.scheme.tableau import Scheme

Field = Callable[[float, Array], Array]

CONVERGED = 4 * float(np.finfo(float).eps)
"""The iteration ends when the error that is left is this small, relative to the largest unknown."""

ROUND_OFF_FLOOR, ILL_CONDITIONED_FLOOR = 1e-13, 1e-9
"""A correction that stalls below the first is round-off. With fresh Jacobians, so is one below the second."""

QUICK_RATE = 0.2
"""A factorisation is kept while each correction is at most this share of the one before."""

MOST_ITERATIONS, MOST_HALVINGS = 60, 10

WELL_CONDITIONED = 1e6
"""A block of A with a smaller condition number is inverted to find the slopes."""


class ImplicitStepper:
    """Steps u′ = g(t, u), plus a `nonstiff` term, which is taken explicitly, for each part before the last.

    `jacobian` gives ∂g/∂u on the flattened unknowns, dense or sparse. Without it, differences are taken.

    >>> step = ImplicitStepper(load("backward-euler"), lambda t, u: -(u**2))
    >>> step(0.0, np.array([2.0]), 1.0).round(12).tolist()
    [1.0]
    """

    def __init__(
        self,
        scheme: Scheme,
        stiff: Field,
        jacobian: Callable[[float, Array], Any] | None = None,
        nonstiff: Sequence[Field] = (),
    ) -> None:
        assert len(nonstiff) + 1 == len(scheme.parts)
        self._fields, self._jacobian = [*nonstiff, stiff], jacobian
        self._rows = np.array([[[to_float(x) for x in row] for row in (*part.A, part.b)] for part in scheme.parts])
        self._nodes = [[to_float(node) for node in part.c] for part in scheme.parts]
        if not np.isfinite(self._rows).all():
            raise InputError("a coefficient of the scheme is too large for floating point: check the tableau")
        self._blocks = [(block, _inverse(self._rows[-1, block, block])) for block in _blocks(self._rows[-1, :-1])]
        self._ends_on_stage = all(part.A[-1] == part.b for part in scheme.parts)
        self._solvers: dict[bytes, Solver] = {}
        self._size, self._like = 0.0, np.zeros(0)

    def __call__(self, time: float, u: Array, size: float) -> Array:
        """The next u. Raises `NewtonFailure`."""
        if size != self._size:
            self._solvers.clear()
        self._size, self._like = size, u
        start = latest = self._flat(u)
        slopes = np.zeros((len(self._fields), len(self._nodes[0]), start.size), dtype=start.dtype)
        for block, inverse in self._blocks:
            known = start + size * sum(A[block] @ k for A, k in zip(self._rows, slopes, strict=True))
            stages = known
            if self._rows[-1, block, block].any():
                stages = self._solve(block, time, known, np.tile(latest, (len(known), 1)))
            for part in range(len(self._fields) - 1):
                slopes[part, block] = self._slopes(part, block, time, stages)
                known = known + size * self._rows[part, block, block] @ slopes[part, block]
            # Evaluating g would multiply the stages' round-off by its stiffness.
            solved = None if inverse is None else inverse @ (stages - known) / size
            slopes[-1, block] = self._slopes(-1, block, time, stages) if solved is None else solved
            latest = stages[-1]
        if not self._ends_on_stage:
            latest = start + size * sum(A[-1] @ k for A, k in zip(self._rows, slopes, strict=True))
        self._latest_slopes = slopes
        return self._shaped(latest)

    @property
    def slopes(self) -> Array:
        """Those of the latest step, by part and by stage."""
        return np.array([[self._shaped(slope) for slope in part] for part in self._latest_slopes])

    def _flat(self, u: Array) -> Array:
        """Differences take real and imaginary parts apart, since g need not be holomorphic."""
        vector = np.ascontiguousarray(u, dtype=np.result_type(self._like, float)).ravel()
        return vector.view(float) if self._jacobian is None else vector

    def _shaped(self, vector: Array) -> Array:
        return np.ascontiguousarray(vector).view(np.result_type(self._like, float)).reshape(self._like.shape)

    def _slope(self, part: int, time: float, stage: Array) -> Array:
        return self._flat(self._fields[part](time, self._shaped(stage)))

    def _times(self, part: int, block: slice, time: float) -> list[float]:
        return [time + node * self._size for node in self._nodes[part][block]]

    def _slopes(self, part: int, block: slice, time: float, stages: Array) -> Array:
        return np.array([self._slope(part, *at) for at in zip(self._times(part, block, time), stages, strict=True)])

    def _factorise(self, block: slice, time: float, stages: Array) -> Solver:
        def jacobian(when: float, stage: Array) -> Any:
            if self._jacobian is not None:
                return self._jacobian(when, self._shaped(stage))
            return difference_jacobian(lambda vector: self._slope(-1, when, vector), stage)

        jacobians = list(map(jacobian, self._times(-1, block, time), stages))
        if (solver := stage_solver(self._size * self._rows[-1, block, block], jacobians, stages.dtype)) is None:
            raise _failure(block, "its matrix is singular or not finite")
        return solver

    def _solve(self, block: slice, time: float, known: Array, stages: Array) -> Array:
        coupling = [(part, self._size * A[block, block]) for part, A in enumerate(self._rows) if A[block, block].any()]
        key, least_scale = self._rows[-1, block, block].tobytes(), _norm(stages)

        def correction(values: Array) -> Array:
            residual = values - known - sum(hA @ self._slopes(part, block, time, values) for part, hA in coupling)
            return self._solvers[key](residual.ravel()).reshape(values.shape)

        change = None
        for _ in range(MOST_ITERATIONS):
            if fresh := key not in self._solvers:
                self._solvers[key] = self._factorise(block, time, stages)
            change = correction(stages) if fresh or change is None else change
            length, scale = _norm(change), max(_norm(stages), least_scale)
            if not length:
                return stages
            following = correction(stages - change)
            rate = _norm(following) / length
            if rate <= QUICK_RATE:
                stages, change = stages - change, following
                if rate**2 * length <= CONVERGED * scale:
                    return stages - change
                continue
            if length <= (ILL_CONDITIONED_FLOOR if fresh else ROUND_OFF_FLOOR) * scale:
                return stages - change
            if fresh:
                shares = (0.5**k for k in range(MOST_HALVINGS + 1))
                shorter = (x for x in shares if _norm(correction(stages - x * change)) <= (1 - x / 4) * length)
                if (share := next(shorter, None)) is None:
                    raise _failure(block, "no part of the Newton step comes nearer to a solution")
                stages = stages - share * change
            del self._solvers[key]
        raise _failure(block, f"the correction is still {length:.1e} after {MOST_ITERATIONS} iterations")


def _norm(values: Array) -> float:
    return float(np.abs(values).max())


def _failure(block: slice, cause: str) -> NewtonFailure:
    where = f"stage {block.stop}" if block.stop == block.start + 1 else f"stages {block.start + 1} to {block.stop}"
    return NewtonFailure(f"Newton's method did not converge in {where}, as {cause}")


def _blocks(A: Array) -> Iterator[slice]:
    """The shortest runs of stages that need no later one."""
    start = 0
    for stop in range(1, len(A) + 1):
        if not A[start:stop, stop:].any():
            yield slice(start, stop)
            start = stop


def _inverse(block: Array) -> Array | None:
    values = np.linalg.svd(block, compute_uv=False)
    return np.linalg.inv(block) if values[-1] * WELL_CONDITIONED > values[0] else None
