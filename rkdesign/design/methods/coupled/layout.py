"""The unknown coefficients of a family: which stages each member evaluates, and which entries are tied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from rkdesign.numerics.arrays import Array


@dataclass(frozen=True)
class Layout:
    """Members with `evaluations` each, from the coarsest cells to the finest, on the stages of the last.

    A row of A has its own entries for the member's latest `window` slopes. Each older slope has one entry for all
    rows, so a solver can add it to a running sum and forget it.

    The vector x of unknowns holds the entries of A and b, then c.
    """

    evaluations: tuple[int, ...]
    window: int

    @property
    def stages(self) -> int:
        """The number of shared stages."""
        return self.evaluations[-1]

    @cached_property
    def evaluated(self) -> Any:
        """Whether a member evaluates f at a stage."""
        return np.array([np.isin(np.arange(self.stages), chosen) for chosen in spread(self.evaluations)])

    @cached_property
    def index(self) -> Any:
        """The place in x of member r's aᵢⱼ, or −1 for a zero. Row `stages` is b."""
        index, places = np.full((len(self.evaluations), self.stages + 1, self.stages), -1), count()
        for member, evaluated in zip(index, self.evaluated, strict=True):
            for i in range(1, self.stages):
                known = np.flatnonzero(evaluated[:i])
                summed = evaluated[: i - 1].sum() - self.window
                for position, j in enumerate(known):
                    member[i, j] = member[i - 1, j] if position < summed else next(places)
        index[:, -1, self.evaluated[0]] = [next(places) for _ in range(self.evaluations[0])]
        return index

    @cached_property
    def entries(self) -> int:
        """How many unknowns precede c."""
        return int(self.index.max()) + 1

    def weights(self, x: Array) -> Array:
        """Each member's A, with b as a further row."""
        return np.where(self.index >= 0, x[self.index], 0)

    def nodes(self, x: Array) -> Array:
        """c."""
        return np.concatenate([[0], x[self.entries :]])

    def entries_of(self, weights: Array) -> Array:
        """The part of x before c that comes closest to these coefficients."""
        used = self.index >= 0
        return np.bincount(self.index[used], weights[used]) / np.bincount(self.index[used])

    def euler_chain(self, nodes: Array) -> Array:
        """The x at which each member takes Euler steps from one of its evaluations to the next."""
        ends = np.append(nodes, 1)
        weights = np.zeros(self.index.shape)
        for member, evaluated in zip(weights, self.evaluated, strict=True):
            own = np.flatnonzero(evaluated)
            following = np.append(nodes[own[1:]], 1)
            member[:, own] = np.maximum(np.minimum(ends[:, None], following) - nodes[own], 0)
        weights[:, -1] = weights[0, -1]
        return np.append(self.entries_of(weights), nodes[1:])


def spread(evaluations: Sequence[int]) -> list[list[int]]:
    """The stages that each member evaluates: nested, evenly spread, and with the first and the last.

    >>> spread([3, 5, 9])
    [[0, 4, 8], [0, 2, 4, 6, 8], [0, 1, 2, 3, 4, 5, 6, 7, 8]]
    """
    chosen = [list(range(evaluations[-1]))]
    for number in reversed(evaluations[:-1]):
        finer = np.array(chosen[0])
        chosen.insert(0, finer[np.round(np.linspace(0, len(finer) - 1, number)).astype(int)].tolist())
    return chosen
