"""How far a made part stays within each side of each limit, as the surrogates believe."""

from collections.abc import Sequence

import numpy as np

from evolvent.insight.beliefs import Beliefs
from evolvent.model.model import Model
from evolvent.model.parameters import Real
from evolvent.statement.limits import Limit
from evolvent.statement.scatter import Scatter
from evolvent.support.arrays import Floats

# A logarithmic axis ends at 0, so a made part is kept above this share of its lower bound.
_LEAST_SHARE = 1e-3


class Slacks:
    """A *part* is a design with its deviations, which are given by their standard normal *scores*.

    A slack has a column for each side, and is negative where that is broken. With a `caution` it
    is taken so many of the surrogates' standard deviations lower.
    """

    def __init__(
        self, beliefs: Beliefs, model: Model, limits: Sequence[Limit], scatter: Scatter
    ) -> None:
        self.beliefs, self.model, self.limits, self.scatter = beliefs, model, limits, scatter
        self.columns = [list(model.parameters).index(name) for name in scatter]
        sides = [(place, *side) for place, each in enumerate(limits) for side in each.sides()]
        self.owners = np.array([place for place, _, _ in sides])
        self._signs, self._bounds = np.array([side for _, *side in sides]).T
        self._names = [limits[place].output for place in self.owners]
        self._floors = [
            _LEAST_SHARE * each.low if isinstance(each, Real) and each.log else -np.inf
            for each in model.parameters.values()
        ]

    @property
    def dimension(self) -> int:
        return len(self.columns)

    def parts(self, designs: Floats, scores: Floats) -> Floats:
        """The leading axes of the two broadcast."""
        shape = np.broadcast_shapes(designs.shape[:-1], scores.shape[:-1])
        x = np.broadcast_to(designs, (*shape, designs.shape[-1])).copy()
        for axis, deviation in enumerate(self.scatter.values()):
            column = self.columns[axis]
            x[..., column] = deviation.added_to(x[..., column], scores[..., axis])
        return np.maximum(x, self._floors)

    def at(self, parts: Floats, caution: float = 0.0) -> Floats:
        if caution:
            slacks, doubts = self.with_doubts(parts)
            return slacks - caution * doubts
        means = self.beliefs.means(parts.reshape(-1, parts.shape[-1]), self._distinct)
        return np.asarray(self._signs * (self._bounds - self._by_side(means, parts)))

    def with_doubts(self, parts: Floats) -> tuple[Floats, Floats]:
        """The slacks, and their standard deviations. Jitter is the model's, and no part has it."""
        found = self.beliefs.predict(
            parts.reshape(-1, parts.shape[-1]), self._distinct, jitter=False
        )
        means = {name: each.mean for name, each in found.items()}
        doubts = {name: each.std for name, each in found.items()}
        slacks = self._signs * (self._bounds - self._by_side(means, parts))
        return slacks, self._by_side(doubts, parts)

    def roughly_worst(self, designs: Floats, radius: float, caution: float = 0.0) -> Floats:
        """The least slack at scores of that size, in units of the scatter's effect. It is exact for
        a plane under normal scatter, and quick enough to rank all stored designs."""
        axes = np.eye(self.dimension)
        scores = radius * np.vstack([0 * axes[:1], axes, -axes])
        slacks = self.at(self.parts(designs[:, None], scores), caution)
        drops = (slacks[:, :1] - slacks[:, 1:]).reshape(len(designs), 2, self.dimension, -1)
        effects = np.linalg.norm(drops.max(axis=1).clip(min=0), axis=1)
        with np.errstate(all="ignore"):
            ratios = np.where(slacks[:, 0] == 0, 0, slacks[:, 0] / effects)
        return np.asarray(
            radius * (np.nan_to_num(ratios, nan=-1e9).clip(-1e9, 1e9).min(axis=1) - 1)
        )

    @property
    def _distinct(self) -> list[str]:
        return list(dict.fromkeys(self._names))

    def _by_side(self, values: dict[str, Floats], parts: Floats) -> Floats:
        return np.column_stack([values[name] for name in self._names]).reshape(
            *parts.shape[:-1], -1
        )
