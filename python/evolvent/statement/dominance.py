"""Dominance and hypervolume, for rows of goals that are all to be minimized."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from evolvent.support.arrays import Floats

# From this many rows on, a few good ones first clear away most of the others.
MANY_ROWS = 20_000
SAMPLE = 1000
WORTH_A_PASS = 0.05

# By default the hypervolume counts up to this share of each goal's range beyond its worst value.
MARGIN = 0.1

# The most rows whose hypervolume is exact within a fraction of a second, by the count of goals.
MOST_EXACT = {4: 5000, 5: 1000, 6: 200, 7: 80, 8: 40}
ESTIMATE_WORK = 20_000_000  # rows times rays


def efficient(rows: Floats) -> NDArray[np.intp]:
    """The places of the rows that no other betters in every column. Of equal rows, the first."""
    import moocore

    places = np.arange(len(rows))
    if len(rows) > MANY_ROWS:
        for sweeper in _sweepers(rows[:: len(rows) // SAMPLE]):
            kept = ~_beaten(rows, sweeper)
            places, rows = places[kept], rows.compress(kept, axis=0)
    return places[moocore.is_nondominated(rows)] if len(places) else places


def _sweepers(sample: Floats) -> Iterator[Floats]:
    """Rows that each beat a good share of what the earlier ones have left."""
    beats = np.array([_beaten(sample, row) for row in sample])
    while beats.size and (counts := beats.sum(axis=1)).max() > WORTH_A_PASS * beats.shape[1]:
        yield sample[counts.argmax()]
        beats = beats[:, ~beats[counts.argmax()]]


def _beaten(rows: Floats, by: Floats) -> NDArray[np.bool_]:
    """In every column."""
    return reduce(np.logical_and, map(np.greater, rows.T, by))


def beyond(goals: Floats) -> Floats:
    """The default reference point. A goal with no range is measured by its size, or else by 1."""
    if len(goals) == 0:
        return np.full(goals.shape[1], np.nan)
    worst = goals.max(axis=0)
    corner = worst
    for margin in (MARGIN * worst - MARGIN * goals.min(axis=0), MARGIN * np.abs(worst), 1.0):
        corner = np.where(corner > worst, corner, worst + margin)
    return np.asarray(corner)


def hypervolume(rows: Floats, reference: Floats) -> tuple[float, bool]:
    """The volume that the rows dominate up to the reference, and whether that figure is exact."""
    import moocore

    rows = rows[(rows < reference).all(axis=1)]
    if len(rows) == 0:
        return 0.0, True
    # In the unit cube, where the rays of an estimate are even and units play no part.
    best = rows.min(axis=0)
    sides = reference / 2 - best / 2
    shares, corner = (rows / 2 - best / 2) / sides, np.ones(len(reference))
    exact = len(rows) <= MOST_EXACT.get(len(reference), len(rows))
    if exact:
        share = moocore.hypervolume(shares, ref=corner)
    else:
        rays = int(np.clip(ESTIMATE_WORK // len(rows), 256, 2**17))
        share = moocore.hv_approx(shares, ref=corner, nsamples=rays, method="Rphi-FWE+")
    with np.errstate(over="ignore"):
        return float(share * np.prod(2 * sides)), exact
