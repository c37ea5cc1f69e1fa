"""Judges a coarse level of a fidelity by its twins: the designs that the next level has run too."""

import numpy as np
from scipy.spatial.distance import cdist

from evolvent.archive.contents import Contents
from evolvent.execution.carry_over.box import Surroundings
from evolvent.execution.method import dimension
from evolvent.model.levels import at_level
from evolvent.statement.ordering import Places, answers, usable
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats

APART = 0.1  # of the box; nearer designs count as one place
# Of the outputs over the twins. Unrelated models reach it about one time in five with three twins.
LEAST_CORRELATION = 0.8


class Twins:
    """Of `level` and the one below it, which must have a good trial to be of any use."""

    def __init__(self, contents: Contents, statement: Statement, level: int) -> None:
        self._store, self._statement = statement.mirrored(contents.store), statement
        self._coarse_model = at_level(contents.model, level - 1)
        model, x, good = at_level(contents.model, level), self._store.x(), ~self._store.failed()
        self._coarse = np.flatnonzero(usable(self._coarse_model, self._store, statement) & good)
        self._fine = np.flatnonzero(usable(model, self._store, statement))
        self._box = Surroundings(model, x[self._coarse])
        self._designs = self._box.moved_in(x)
        self.exist = len(self._coarse) > 0

    def checks(self) -> Floats:
        """The designs to run at this level: the coarse answer, and some that lie far from it.

        The far ones are the coarse search's first, which any search would have begun with.
        """
        best = self._answer()
        far = self._coarse[self._distances(self._coarse, best) > APART]
        return np.asarray(self._designs[[best, *far[: dimension(self._coarse_model) // 2 + 1]]])

    def has_news(self, since: int) -> bool:
        """Whether this level had not searched around the coarse answer before that place."""
        near = self._distances(self._fine[self._fine < since], self._answer()) <= APART
        return bool(near.sum() <= dimension(self._coarse_model))

    def agree(self) -> bool:
        """Offsets and units play no part. With too few twins to tell, they do."""
        if not self.exist:
            return False
        fine = {self._designs[place].tobytes(): place for place in self._fine}
        pairs = [(at, fine.get(self._designs[at].tobytes(), -1)) for at in self._coarse]
        rows = np.array([pair for pair in pairs if pair[1] >= 0], np.intp).reshape(-1, 2)
        rows = rows[~self._store.failed()[rows[:, 1]]]
        outputs = self._store.outputs()[:, self._statement.needs]
        found = [_correlation(each[rows[:, 0]], each[rows[:, 1]]) for each in outputs.T]
        known = [each for each in found if each is not None]
        return not known or float(np.mean(known)) >= LEAST_CORRELATION

    def _answer(self) -> int:
        return int(answers(self._coarse_model, self._store, self._statement)[0])

    def _distances(self, places: Places, other: int) -> Floats:
        points = self._box.coordinates(self._designs[[other, *places]])
        return np.asarray(cdist(points[:1], points[1:])[0])


def _correlation(coarse: Floats, fine: Floats) -> float | None:
    if len(fine) < 2 or fine.min() == fine.max():
        return None
    if coarse.min() == coarse.max():
        return 0.0
    return float(np.corrcoef(coarse / np.abs(coarse).max(), fine / np.abs(fine).max())[0, 1])
