"""What a person's weights may be, given their rankings: a sample from the posterior.

Twenty rankings cannot fix sixty free weights. But people weigh points by what they can see of them,
so points that look alike get like weights. A *trait* is one such thing, scaled to [0, 1], and a
*taste* multiplies the stated weights by a random function of each trait.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from evolvent.support.arrays import Floats

SAMPLE = 256
MOST_CELLS = 128

# The prior. A trait counts for nothing in half of all tastes.
_WAVES = 7  # cosines in the function of one trait
_DEPTH = 3.0  # the spread of its logarithm, where it counts

# The person: how often a ranking is a slip, and the share of the criterion that they can just see.
_SLIPS = 0.02
_KEENNESS = 0.01

_MOVES = 8  # after each resampling
_MOST_STAGES = 30


def traits_of(predictors: Floats, y: Floats, residuals: Floats) -> Floats:
    """A row for each trait: where a point lies, how large it is, and how far off a robust fit."""
    rows = [*map(_ranks, predictors), _magnitude(y, 0.05), _magnitude(residuals, 1.0)]
    varied = [(row - row.min()) / np.ptp(row) for row in rows if np.ptp(row) > 0]
    return np.reshape(varied, (len(varied), len(y)))


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2


def _magnitude(values: Floats, floor: float) -> Floats:
    """The logarithm of the size, levelled off below `floor` times the median."""
    sizes = np.abs(values)
    unit = floor * (np.median(sizes) or sizes.max() or 1.0)
    return np.asarray(np.log(np.hypot(1, sizes / unit)))


def _cells(traits: Floats) -> list[NDArray[np.intp]]:
    """Groups of points that look alike, by halving the widest group while there is room."""
    groups = [np.arange(traits.shape[1])]
    widths = [np.ptp(traits, axis=1)]
    while len(traits) and len(groups) < MOST_CELLS:
        widest, trait = np.unravel_index(np.argmax(widths), np.shape(widths))
        if widths[widest][trait] < 1e-9:
            break
        group, _ = groups.pop(widest), widths.pop(widest)
        along = traits[trait, group]
        low = along < (along.min() + along.max()) / 2
        groups += [group[low], group[~low]]
        widths += [np.ptp(traits[:, half], axis=1) for half in groups[-2:]]
    return groups


class Tastes:
    """A taste has one factor for each cell of like points, so its cost is the same for any m.

    With `peak` the criterion is the largest weighted term, and otherwise their sum.
    """

    def __init__(self, traits: Floats, *, peak: bool) -> None:
        self._peak = peak
        cells = _cells(traits)
        self._order = np.concatenate(cells)
        self._firsts = np.cumsum([0, *map(len, cells[:-1])])
        self._cell_of = np.empty_like(self._order)
        self._cell_of[self._order] = np.repeat(np.arange(len(cells)), list(map(len, cells)))
        centres = np.stack([traits[:, cell].mean(axis=1) for cell in cells], axis=1)
        self._cosines = np.cos(np.pi * np.arange(_WAVES)[:, None] * centres[:, None, :])

    def at_points(self, tastes: Floats) -> Floats:
        return tastes[..., self._cell_of]

    def values(self, tastes: Floats, terms: Floats) -> Floats:
        """The criterion of each curve (columns) to each taste (rows), from its weighted terms."""
        return self._values(tastes, self._pooled(terms))

    def sample(
        self, terms: Floats, pairs: list[tuple[int, int]], rng: np.random.Generator
    ) -> Floats:
        """Tastes that are likely for one who put the first curve of each pair before the second.

        This is sequential Monte Carlo: the likelihood comes in by stages, and after each the
        survivors are spread by Crank-Nicolson moves, which leave the normal prior as it is.
        """
        pooled = self._pooled(terms)
        better, worse = np.array(pairs, dtype=np.intp).reshape(-1, 2).T

        def log_likelihood(genes: Floats) -> Floats:
            logs = np.log(self._values(self._expressed(genes), pooled))
            agreement = expit((logs[:, worse] - logs[:, better]) / _KEENNESS)
            return np.asarray(np.log(_SLIPS + (1 - 2 * _SLIPS) * agreement).sum(axis=1))

        traits, waves, _ = self._cosines.shape
        genes = rng.standard_normal((SAMPLE, traits * (waves + 3)))
        likelihood = log_likelihood(genes)
        heat, stride = 0.0, 0.5
        for _ in range(_MOST_STAGES):
            if heat >= 1:
                break
            step = _bearable_step(likelihood, 1 - heat)
            heat += step
            kept = _resampled(np.exp(step * (likelihood - likelihood.max())), rng)
            genes, likelihood = genes[kept], likelihood[kept]
            for _ in range(_MOVES):
                moved = np.sqrt(1 - stride**2) * genes + stride * rng.standard_normal(genes.shape)
                theirs = log_likelihood(moved)
                taken = heat * (likelihood - theirs) < rng.standard_exponential(SAMPLE)
                genes[taken], likelihood[taken] = moved[taken], theirs[taken]
                stride = min(1.0, stride * np.exp(taken.mean() - 0.3))
        return self._expressed(genes)

    def _pooled(self, terms: Floats) -> Floats:
        combine = np.maximum if self._peak else np.add
        return combine.reduceat(terms[:, self._order], self._firsts, axis=1)

    def _values(self, tastes: Floats, pooled: Floats) -> Floats:
        values = (tastes[:, None] * pooled).max(axis=2) if self._peak else tastes @ pooled.T
        return np.asarray(np.maximum(values, np.finfo(float).tiny))

    def _expressed(self, genes: Floats) -> Floats:
        """The tastes that rows of standard normal numbers stand for."""
        _, waves, cells = self._cosines.shape
        logs = np.zeros((len(genes), cells))
        for trait, cosines in enumerate(self._cosines):
            own = genes[:, trait * (waves + 3) : (trait + 1) * (waves + 3)]
            depth, roughness, sharpness = own[:, :3].T[:, :, None]
            spectrum = np.exp(-np.exp(-0.7 - 0.7 * roughness) * np.abs(np.arange(waves) - 1))
            spectrum /= np.linalg.norm(spectrum, axis=1, keepdims=True)
            wave = np.exp(0.5 + sharpness) * (own[:, 3:] * spectrum) @ cosines
            # Saturation turns a steep wave into stretches that matter and stretches that do not.
            logs += _DEPTH * np.maximum(depth, 0) * np.tanh(wave)
        return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def _bearable_step(likelihood: Floats, most: float) -> float:
    """A power of the likelihood that leaves an effective half of the sample."""
    step = most
    while True:
        shares = np.exp(step * (likelihood - likelihood.max()))
        if shares.sum() ** 2 >= 0.5 * len(shares) * (shares @ shares):
            return step
        step *= 0.8


def _resampled(shares: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    marks = (rng.random() + np.arange(len(shares))) / len(shares)
    return np.searchsorted(np.cumsum(shares)[:-1] / shares.sum(), marks)
