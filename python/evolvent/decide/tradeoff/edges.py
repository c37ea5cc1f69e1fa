"""The ways out of a point, each with its trade-off."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evolvent.decide.tradeoff.cones import open_edges
from evolvent.decide.tradeoff.rates import cleaned
from evolvent.decide.tradeoff.region import TOUCHING, Region
from evolvent.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Edge:
    """A nonbasic variable moves, and the basic ones follow. At a degenerate vertex it may take
    several, of which the first names the edge."""

    variables: tuple[int, ...]
    direction: Floats
    """In the standard variables, of length 1."""
    gains: Floats
    """The goals' rates along it, signed so that higher is better."""

    @property
    def lead(self) -> float:
        """The rate of its own variable."""
        return float(self.direction[self.variables[0]])

    def __neg__(self) -> Self:
        return replace(self, direction=-self.direction, gains=-self.gains)


def unblocked(region: Region, s: Floats, edges: list[Edge], scales: Floats) -> list[Edge]:
    """At a degenerate vertex, true edges take the place of those that a basic variable blocks."""
    walls = region.on_walls(s)
    passable = [edge for edge in edges if region.reach(edge.direction, s) > 0]
    if len(passable) == len(edges):
        return edges
    rising = [edge for edge in edges if walls[edge.variables[0]]]
    directions = np.array([edge.direction for edge in rising]).reshape(-1, len(s))
    gains = np.array([edge.gains for edge in rising]).reshape(-1, len(scales))
    sizes = region.sizes(s)
    limits = (directions / sizes)[:, walls & (directions < 0).any(axis=0)].T
    for mixture in open_edges(gains / scales, limits) if rising else ():
        parts = [each for each in np.argsort(-mixture.round(9), kind="stable") if mixture[each]]
        if len(parts) > 1:
            direction = mixture @ directions
            direction[(abs(direction) < TOUCHING * sizes) | (walls & (direction < 0))] = 0
            length = region.length(direction, s)
            variables = tuple(rising[each].variables[0] for each in parts)
            mixed = cleaned(np.vstack([gains, mixture @ gains]))[-1]
            passable.append(Edge(variables, direction / length, mixed / length))
    return passable
