"""The covariance of calibrated parameters, from the slopes that the stored trials show.

The slopes come with errors of their own, and a direction in which the
residuals change by less than that error is one that the data cannot be said to see.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from evolvent.fitting.slopes import norms
from evolvent.support.arrays import Floats, Mask

# A slope is seen if it is so many times its standard error.
_SIGNIFICANT = 3.0

# Rounding alone leaves this share of a slope in doubt.
_LEAST_ERROR = 1e-8

# A smaller share in an unseen direction may come from curvature that the slopes have missed.
_LEAST_PART = 0.05

# Two parameters belong together if the unseen directions tie them this closely, or if one is too
# vague for its bounds and they correlate that well.
_TIED, _CORRELATED = 0.3, 0.9


@dataclass(frozen=True)
class SlopeAnalysis:
    unscaled: Floats
    """The covariance in the directions that are seen, for residuals of deviation 1."""
    rank: int
    loose: Mask
    """The parameters that have a part in the other directions."""
    ties: Floats
    """The projector onto those, with each parameter in units of its own effect."""


def analyse(slopes: Floats, errors: Floats, borders: Floats) -> SlopeAnalysis:
    """Of the directions along the `borders`, which are gradients, a row each.

    `errors` is the covariance of the errors in the rows of `slopes`, summed over them.
    """
    lengths, doubts = norms(slopes.T), _SIGNIFICANT * np.sqrt(np.abs(np.diag(errors)))
    units = np.hypot(lengths, doubts)
    units[units == 0] = 1.0
    # The slope of a parameter with no effect is all error, and must not be taken to offset others.
    idle = (lengths <= doubts) & ~borders.any(axis=0)
    normals = np.vstack([borders / units, np.eye(len(units))[idle]])
    along = null_space(normals / norms(normals)[:, None], rcond=1e-6)

    # In this basis the error of a slope is 1 in each direction.
    variances, axes = np.linalg.eigh(along.T @ (errors / units / units[:, None]) @ along)
    basis = along @ axes / (np.sqrt(np.abs(variances)) + _LEAST_ERROR)
    padded = np.vstack([slopes / units, np.zeros((len(units),) * 2)])
    _, ratios, turns = np.linalg.svd(padded @ basis, full_matrices=False)
    directions, seen = basis @ turns.T, ratios > _SIGNIFICANT

    # Those errors blur an unseen direction by about the deviations in the seen ones.
    root, unseen = directions[:, seen] / ratios[seen], directions[:, ~seen]
    clear = np.linalg.norm(unseen, axis=1) > _SIGNIFICANT * np.linalg.norm(root, axis=1)
    spanning = np.linalg.qr(unseen).Q
    loose = idle | (np.linalg.norm(spanning, axis=1) > np.where(clear, _LEAST_PART, _TIED))
    root /= units[:, None]
    return SlopeAnalysis(root @ root.T, int(seen.sum()), loose, spanning @ spanning.T)


def confounded(analysis: SlopeAnalysis, vague: Mask) -> list[NDArray[np.intp]]:
    """Groups of parameters that make up for each other. One alone has next to no effect.

    The `vague` have an error that can be told, but is wider than their bounds.
    """

    def linked(matrix: Floats, members: Mask, least: float) -> Mask:
        sizes = np.sqrt(np.diag(matrix))
        strong: Mask = np.abs(matrix) > least * np.outer(sizes, sizes)
        return strong & members & members[:, None]

    links = linked(analysis.ties, analysis.loose, _TIED)
    links |= linked(analysis.unscaled, ~analysis.loose, _CORRELATED) & (vague | vague[:, None])
    labels = connected_components(links, directed=False)[1]
    wanted = dict.fromkeys(labels[analysis.loose | vague].tolist())
    return [np.flatnonzero(labels == label) for label in wanted]
