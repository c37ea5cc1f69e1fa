"""The trials that tell most about the reliability of one design."""

import numpy as np

from evolvent.insight.tolerances.sampling import cloud_around, failure_modes, normal_points
from evolvent.insight.tolerances.slacks import Slacks
from evolvent.insight.tolerances.territory import Territory
from evolvent.support.arrays import Floats, Mask

_SAMPLES = 2**10
_SHORTLIST = 128

# A part counts as near the border of a limit within this share of the scatter's effect.
NEAR = 0.5
# Nothing is left to learn once the surrogates' doubt is this share of the probability of failure.
SETTLED = 0.02
# Under way, a trial spares others within about this many standard deviations of the scatter.
REACH = 1.5


def first_lesson(
    slacks: Slacks, territory: Territory, design: Floats, tried: Floats
) -> Floats | None:
    """Before there is a surrogate: the design itself, and then parts far out on all its sides."""
    scores = 2 * normal_points(slacks.dimension, _SHORTLIST)
    x = territory.runnable(np.vstack([design, slacks.parts(design, scores)]))
    return next(iter(x[_untried(x, tried)]), None)


def best_lesson(
    slacks: Slacks,
    territory: Territory,
    design: Floats,
    failure: float,
    tried: Floats,
    shunned: Floats,
) -> Floats | None:
    """A likely part near a limit where its surrogate is unsure, and far from the `shunned`.

    It is the idea of Bichon et al. (2008), weighted by the density. A probability of failure below
    `failure` need not be known closely.
    """
    modes = [failure_modes(slacks, design, caution).scores for caution in (0, 2)]
    cloud = cloud_around(np.vstack(modes), _SAMPLES)
    parts = slacks.parts(design, cloud.scores)
    means, doubts = map(np.nan_to_num, slacks.with_doubts(parts))
    spreads = np.sqrt(cloud.weights @ (means - cloud.weights @ means) ** 2)
    widths = np.hypot(doubts, NEAR * spreads).clip(min=1e-300)
    nearness = np.exp(-np.square((means / widths).clip(-30, 30)) / 2)
    # How much of the probability an error of one deviation would move across the border.
    at_stake = (cloud.weights @ (nearness * doubts / widths)).sum() / np.sqrt(2 * np.pi)
    failing = float(cloud.weights @ (means < 0).any(axis=1))
    if at_stake <= SETTLED * max(failure, min(failing, 1 - failing)):
        return None

    worth = np.exp(-np.square(cloud.scores).sum(axis=1, keepdims=True) / 4) * nearness
    best = np.argsort(-(worth * (doubts / widths) ** 2).sum(axis=1), kind="stable")[:_SHORTLIST]
    # A part outside the bounds or off the grid is tried next to itself, which may be known.
    x = territory.runnable(parts[best])
    left = np.minimum(np.nan_to_num(slacks.with_doubts(x)[1]), doubts[best])
    gains = (worth[best] * (left / widths[best]) ** 2).sum(axis=1) * territory.safety(x) ** 2
    offsets = territory.points(x)[:, None] - territory.points(shunned)
    squares = np.square(offsets / (REACH * scatter_in_points(slacks, territory, design))).sum(
        axis=2
    )
    gains *= (1 - np.exp(-squares)).prod(axis=1) * _untried(x, tried)
    return x[gains.argmax()] if gains.max() > 0 else None


def _untried(x: Floats, tried: Floats) -> Mask:
    known = set(map(tuple, tried.tolist()))
    return np.array([tuple(each) not in known for each in x.tolist()])


def scatter_in_points(slacks: Slacks, territory: Territory, design: Floats) -> Floats:
    """About a standard deviation of each parameter. One without scatter gets the least of those."""
    ends = slacks.parts(design, np.outer([-1, 1], np.ones(slacks.dimension)))
    sigmas = np.ptp(territory.points(ends), axis=0) / 2
    return np.asarray(np.where(sigmas > 0, sigmas, sigmas[sigmas > 0].min(initial=0.01)))
