"""A non-uniform periodic mesh of (0, 1), and the tents pitched on it. Vertex i lies between cells i − 1 and i."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FRONT_SLOPE = 0.75
"""The steepest front, as a fraction of the causal limit 1/speed, at which M(t̂) becomes singular."""
GRADING, ROUGHNESS = 0.4, 0.2
"""How much the widths vary across the domain and from cell to cell. The widest is about 3.5 times the narrowest."""
LEAST_RISE = 0.95
"""The lowest vertex can always rise by what its narrower cell allows. Any vertex waits for this fraction of that."""
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Layer(NamedTuple):
    """Tents that share no cell. `cells` and `rises` have a column for each side of the pole."""

    cells: NDArray[np.intp]
    rises: NDArray[np.float64]
    heights: NDArray[np.float64]
    front: NDArray[np.float64]


def cell_widths(cells: int) -> NDArray[np.float64]:
    """Widths that are graded and rough, so that no error cancels between neighbours. They sum to 1."""
    index = np.arange(cells)
    widths = (1 + GRADING * np.sin(2 * np.pi * index / cells)) * (1 + ROUGHNESS * np.cos(GOLDEN_ANGLE * index))
    return np.asarray(widths / widths.sum(), dtype=float)


def pitch_tents(widths: NDArray[np.float64], until: float) -> Iterator[Layer]:
    """Advance a flat front from 0 to `until`. Each layer carries the front at its top.

    A vertex waits until it can rise in proportion to its cells, so wide cells take fewer, taller tents.
    """
    vertices = np.arange(len(widths))
    colours = vertices % 2
    colours[-1] = 2 if len(widths) % 2 else 1  # the last vertex is the first one's neighbour
    reach_right = FRONT_SLOPE * widths
    reach_left = np.roll(reach_right, 1)
    front = np.zeros(len(widths))
    while front.min() < until:
        for colour in range(3):
            left, right = np.roll(front, 1), np.roll(front, -1)
            top = np.minimum(np.minimum(left + reach_left, right + reach_right), until)
            worthwhile = (top - front >= LEAST_RISE * np.minimum(reach_left, reach_right)) | (top == until)
            poles = vertices[(colours == colour) & worthwhile & (front < until)]
            if len(poles):
                rises = np.column_stack([front - left, right - front])[poles]
                heights = (top - front)[poles]
                front = front.copy()
                front[poles] = top[poles]
                yield Layer(np.column_stack([(poles - 1) % len(widths), poles]), rises, heights, front)
