"""A time loop in double-double arithmetic, in which a number is the unevaluated sum of two doubles.

Energy changes of 10⁻²⁰ a step, over millions of steps, need both the digits and the speed.
"""

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.jit import compiled, fma
from rkdesign.operators.marching import LANDING, Program, Snapshot

Pair = tuple[float, float]


@compiled()
def _add(x: Pair, y: Pair) -> Pair:
    total = x[0] + y[0]
    part = total - x[0]
    error = (x[0] - (total - part)) + (y[0] - part) + (x[1] + y[1])
    high = total + error
    return high, error - (high - total)


@compiled()
def _multiply(x: Pair, y: Pair) -> Pair:
    product = x[0] * y[0]
    error = fma(x[0], y[0], -product) + (x[0] * y[1] + x[1] * y[0])
    high = product + error
    return high, error - (high - product)


@compiled()
def _squares(high: Array, low: Array, row: int) -> Pair:
    total = (0.0, 0.0)
    for j in range(high.shape[1]):
        x = (high[row, j], low[row, j])
        total = _add(total, _multiply(x, x))
    return total


@compiled()
def _advance(
    program: Program,
    high: Array,
    low: Array,
    scale: float,
    step: float,
    steps: int,
    until: float,
    count: int,
    ceiling: float,
) -> tuple[float, int, float]:
    """Two unknowns obey equation (5.3). More obey u_j' = scale·sin(t²)(u_{j−1} − u_{j+1}), periodic.

    Returns the time, the steps since the start, and the peak of Σ u².
    """
    is_slope, targets, nodes, start, sources, weights, errors = program[1:]
    n, last, time, squares, peak = high.shape[1], steps + count, steps * step, 0.0, 0.0
    while steps < last and time < until and squares < ceiling:
        landing = step * LANDING >= until - time
        size = until - time if landing else step
        for i in range(targets.size):
            to, first = targets[i], sources[start[i]]
            if is_slope[i] and n == 2:
                norm = _squares(high, low, first)
                rate = (size / norm[0], 0.0)
                rate = _add(rate, (_add((size, 0.0), _multiply((-rate[0], 0.0), norm))[0] / norm[0], 0.0))
                high[to, 0], low[to, 0] = _multiply(rate, (-high[first, 1], -low[first, 1]))
                high[to, 1], low[to, 1] = _multiply(rate, (high[first, 0], low[first, 0]))
            elif is_slope[i]:
                rate = (size * scale * np.sin((time + nodes[i] * size) ** 2), 0.0)  # any real rate conserves energy
                for j in range(n):
                    left, right = j - 1 if j else n - 1, j + 1 if j < n - 1 else 0
                    jump = _add((high[first, left], low[first, left]), (-high[first, right], -low[first, right]))
                    high[to, j], low[to, j] = _multiply(rate, jump)
            else:
                for term in range(start[i], start[i + 1]):
                    row, weight = sources[term], (weights[term], errors[term])
                    for j in range(n):
                        x = _multiply(weight, (high[row, j], low[row, j]))
                        high[to, j], low[to, j] = _add(x, (high[to, j], low[to, j])) if term > start[i] else x
        steps += 1
        time = until if landing else steps * step
        squares = 0.0
        for j in range(n):
            squares += high[0, j] ** 2
        peak = max(peak, squares)
    return time, steps, peak


class SkewMarch:
    """A run of either problem, whose energy is `weight` Σ u²."""

    def __init__(self, scale: float, weight: float, program: Program, initial: Array, step: float) -> None:
        self._high, self._low = np.zeros((2, program.registers, initial.size))
        self._high[0] = initial
        self.state: Array = self._high[0]
        self._program, self._scale, self._weight, self._step = program, scale, weight, float(step)
        self._first = _squares(self._high, self._low, 0)
        self._steps = 0

    def advance(self, count: int, until: float, ceiling: float) -> Snapshot:
        fixed = (self._program, self._high, self._low, self._scale, self._step)
        time, self._steps, peak = _advance(*fixed, self._steps, until, count, ceiling / self._weight)
        high, low = _squares(self._high, self._low, 0)
        change = (high - self._first[0]) + (low - self._first[1])
        variation = float(np.abs(self.state - np.roll(self.state, 1)).sum()) if self.state.size > 2 else 0.0
        energies = (self._weight * value for value in (high, change, peak))
        return Snapshot(time, self._steps, *energies, variation, variation)  # type: ignore[call-arg]
