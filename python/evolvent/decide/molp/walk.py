"""What the fixed and the adaptive step share: the moving point, and the best boundary point."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from evolvent.decide.ahp import compare_pairs
from evolvent.decide.molp.cuts import best_by_planes
from evolvent.decide.molp.program import NOISE, Program
from evolvent.decide.molp.result import Iteration
from evolvent.decide.molp.settings import MolpSettings
from evolvent.decide.molp.taste import EXACT, ROUGH, Round, Taste
from evolvent.decide.projection import Projection
from evolvent.decide.questions import Alternatives, Asking, Pick, Rank, Score
from evolvent.support.arrays import Floats

BEST = "best so far"


class InteriorWalk(ABC):
    """The state machine. At any question, `answer()` gives what the answers so far lead to."""

    def __init__(self, program: Program, settings: MolpSettings) -> None:
        self.program, self.settings = program, settings
        self.s = program.start
        self.boundary: Floats | None = None
        self.weights = np.ones(len(program.gradients))
        self.history: list[Iteration] = []
        self.rounds = 0
        self.stop_reason = "converged"
        self._taste = Taste(len(self.weights))
        self._exact = False
        self._answer: Floats | None = None

    @abstractmethod
    def _walk(self) -> Asking[None]: ...

    def questions(self) -> Asking[None]:
        if not len(self.weights):
            return
        yield from self._walk()
        self._answer = self.answer()
        # The last steps may have led past the best point that was judged.
        yield from self._offer(self.s)
        if self._exact and not self._out_of_iterations():
            yield from self._offer(
                (yield from best_by_planes(self.program, self._answer, self._score))
            )

    def _offer(self, point: Floats) -> Asking[None]:
        """Makes the point efficient, and then the answer if it is preferred."""
        if not self._beats(self.answer(), point):
            point = self.program.efficient(point, self.weights)
            if (yield from self._prefers(point, self.answer(), "At the end")):
                self._answer = point

    def answer(self) -> Floats:
        if self._answer is not None:
            return self._answer
        best = self.s if self.boundary is None else self.boundary
        return self.program.efficient(best, self.weights)

    def _out_of_iterations(self) -> bool:
        if spent := len(self.history) >= self.settings.max_iterations:
            self.stop_reason = "max_iterations"
        return spent

    def _move(self, projection: Projection, step: Floats) -> None:
        """Ends an iteration. What rounding has cost A s = b so far is put back on the way."""
        s = self.s + step
        mend = projection.correction(s)
        self.s = s + mend if np.all(self.program.form.free | (mend > -s / 2)) else s
        assert self.boundary is not None
        x, boundary = self.program.x(self.s), self.program.x(self.boundary)
        if self.history and np.array_equal(boundary, self.history[-1].boundary):
            boundary = self.history[-1].boundary  # one copy will do
        self.history.append(Iteration(x, self.program.values(x), boundary))

    def _beats(self, first: Floats, second: Floats) -> bool:
        """Whether the first is at least as good, for a reason that needs no question."""
        lead = self.program.gradients @ (first - second)
        return bool(lead.sum() >= 0 and (lead.min() >= -NOISE or not self.program.has_conflict))

    def _prefers(self, new: Floats, kept: Floats, title: str) -> Asking[bool]:
        if self._beats(kept, new):
            return False
        if self._beats(new, kept):
            return True
        choice = yield Pick(title, self._shown([kept, new], {0: BEST}))
        return bool(choice == 1)

    def _judge(self, points: Sequence[Floats], remarks: Mapping[int, str]) -> Asking[Floats]:
        """One round. The higher a point's number, the more it is preferred."""
        title, shown = f"Round {self.rounds + 1}", self._shown(points, remarks)
        blur: float | None = ROUGH
        if self.settings.ask == "pairs":
            worths = yield from compare_pairs(title, shown)
        elif self.settings.ask == "scores":
            worths = np.array((yield Score(title, shown)))
            # Nobody guesses to ten digits. Told by the answers, a replay goes the same way.
            self._exact |= any(float(f"{worth:.9g}") != worth for worth in worths)
            blur = EXACT if self._exact else ROUGH
        else:
            worths, blur = -np.argsort((yield Rank(title, shown))).astype(float), None
        self.rounds += 1
        # The scale is the judge's own, and may be too large or small to square.
        worths = worths / (abs(worths).max() or 1)
        self._taste.add(Round(self.program.regrets(np.array(points)), worths, blur))
        return worths

    def _score(self, points: Sequence[Floats]) -> Asking[Floats]:
        scores = yield Score(f"Round {self.rounds + 1}", self._shown(points, {}))
        self.rounds += 1
        return np.array(scores)

    def _shown(self, points: Sequence[Floats], remarks: Mapping[int, str]) -> Alternatives:
        """The first point is what the others are marked against."""
        values = np.array([self.program.values(self.program.x(s)) for s in points])
        details = [{"": remarks.get(row, "")} for row in range(len(points))]
        return Alternatives(self.program.problem.goals, values, values[0], details)
