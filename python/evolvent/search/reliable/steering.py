"""Chooses the trials of a search under scatter, once its method has made an opening.

Most go where the reliability of the best design is decided. Some try that design itself, since
only a trial can be the answer, and the rest are left to the method, which may find a better basin.
Each choice follows from the stored trials and from what is left of the budget.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.execution.method import dimension
from evolvent.insight.tolerances.assessment import Assessment
from evolvent.insight.tolerances.learning import scatter_in_points
from evolvent.insight.tolerances.reliability import CAUTION
from evolvent.statement.scatter import Tolerances
from evolvent.statement.start import Start
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats

# These count trials for each free parameter and one more. benchmarks/tolerances.py measures them.
OPENING = 6  # of the method alone, but never more than half of all
CLOSING = 3  # with none of the method's
# Choosing a trial takes a tenth of a second or more, so a long run is steered only for so many
# after the opening, and for the closing's count whenever its trials have doubled.
STRETCH = 20

# The turns: a trial of the best design, a lesson about it, a lesson about the design that would be
# the best if the surrogates erred in its favour, and a trial of the method's.
CYCLE = ("design", "lesson", "hope", "method", "lesson", "hope")
HOPEFUL = -2.0

# The caution and the share of the allowed failures with which a design is planned. A trial moves
# the surrogates, so both leave room. The last but one is the safer, in case the last falls short.
TIGHT = (1.25 * CAUTION, 0.99)
SAFE = (2 * CAUTION, 0.85)
LAST_TRIALS = 2

SAME_DESIGN = 0.005  # standard deviations of the scatter
SHUNNED = 0.05  # the same, around a trial that has failed
_RETREATS = 4


class Steering:
    def __init__(self, archive: Archive, statement: Statement, tolerances: Tolerances) -> None:
        self._archive, self._statement, self._tolerances = archive, statement, tolerances
        self._failure = 1 - tolerances.reliability
        self._size = dimension(archive.model) + 1
        self._end = math.inf
        self._refresh()

    @property
    def assessment(self) -> Assessment:
        if self._assessed != (self._archive.store, len(self._archive.store)):
            self._refresh()
        return self._assessment

    def go_on_alone(self) -> bool:
        """The method has ended by itself. Returns whether that is news."""
        if is_news := math.isinf(self._end):
            self._end = len(self.assessment.tried) + STRETCH * self._size
        return is_news

    def waits(self, left: float, waiting: Sequence[Start]) -> bool:
        """The last trials are chosen in the light of all the others."""
        return bool(waiting) and self._left(left, waiting) <= LAST_TRIALS

    def next(self, left: float, waiting: Sequence[Start]) -> Floats | None:
        """With so many trials `left` beside those under way. None leaves it to the method."""
        assessment, left = self.assessment, self._left(left, waiting)
        count, alone = len(assessment.tried) + len(waiting), math.isfinite(self._end)
        if left < 1 or not (alone or self._is_due(count, left)):
            return None
        busy = np.reshape(waiting, (-1, len(self._archive.model.parameters)))
        if not assessment.can_predict:
            ended = alone and len(assessment.tried)
            return assessment.lesson(assessment.tried[-1], self._failure, busy) if ended else None
        if left <= LAST_TRIALS:
            designs = (self._design(busy, *each) for each in [SAFE, TIGHT][left < LAST_TRIALS :])
            return next((each for each in designs if each is not None), None)
        turn, closing = CYCLE[count % len(CYCLE)], left <= CLOSING * self._size
        if turn == "method" and not (alone or closing):
            return None
        if turn == "design" and (design := self._design(busy, *TIGHT)) is not None:
            return design
        caution = HOPEFUL if turn == "hope" and not closing else 0.0
        hoped_for = self._plan(self._failure, caution, thorough=False)
        part = None if hoped_for is None else assessment.lesson(hoped_for, self._failure, busy)
        return self._design(busy, *TIGHT) if part is None and alone else part

    def verdict(self) -> dict[str, Any]:
        """Which trial is the answer, and how reliable it is, as plain data."""
        wanted, store = self._tolerances.reliability, self._archive.store
        if (answer := self.assessment.answer(wanted)) is None:
            return {"trial": None, "wanted": wanted, "reached": False}
        place, found, reached = answer
        number = int(store.numbers(place, place + 1)[0])
        return {"trial": number, "wanted": wanted, "reached": reached, **found._facts()}

    def _refresh(self) -> None:
        self._assessed = self._archive.store, len(self._archive.store)
        self._assessment = Assessment(self._archive, self._statement, self._tolerances.scatter)
        self._plan = cache(self._assessment.plan)

    def _left(self, left: float, waiting: Sequence[Start]) -> float:
        return min(left, self._end - len(self.assessment.tried) - len(waiting))

    def _is_due(self, count: int, left: float) -> bool:
        closing, first = CLOSING * self._size, (OPENING + STRETCH) * self._size
        if count < first:
            return count >= min(OPENING * self._size, left)
        doubled = first << ((count // first).bit_length() - 1)
        return left <= closing or count < doubled + closing

    def _design(self, busy: Floats, caution: float, share: float) -> Floats | None:
        """The best one, unless it has been tried. If that has failed, a more reliable one."""
        assessment = self.assessment
        for retreat in range(_RETREATS):
            design = self._plan(share * self._failure / 2**retreat, caution, thorough=True)
            if design is None:
                break
            if not self._is_near(design, assessment.failed, SHUNNED):
                known = np.vstack([assessment.tried, busy])
                return None if self._is_near(design, known, SAME_DESIGN) else design
        return None

    def _is_near(self, design: Floats, others: Floats, reach: float) -> bool:
        territory = self.assessment.territory
        sigmas = scatter_in_points(self.assessment.slacks, territory, design)
        offsets = np.abs(territory.points(others) - territory.points(design))
        return bool((offsets <= reach * sigmas).all(axis=1).any())
