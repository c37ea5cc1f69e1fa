"""The paper's algorithm: one round of questions an iteration, and a fixed share of each step.

It overshoots once the best point lies inside a face, and then zigzags or sticks to a wall without
ever meeting the paper's rule for stopping. So when it no longer gains, adaptive rounds finish.
"""

from collections import deque

import numpy as np

from evolvent.decide.molp.adaptive import AdaptiveWalk
from evolvent.decide.molp.program import NOISE
from evolvent.decide.projection import Projection
from evolvent.decide.questions import Asking, Note
from evolvent.support.arrays import Floats

SHORTER = 0.1
# It has stalled when so many moves gain less than this share of the way from the start, times step.
WINDOW, STALLED = 5, 0.05
# The adaptive rounds begin this share of the way back to the start, and with this margin.
RETREAT = 0.05


class FixedWalk(AdaptiveWalk):
    def _walk(self) -> Asking[None]:
        yield from self._follow_the_paper(*self.settings.steps)
        if self.program.has_conflict and not self._out_of_iterations():
            yield Note("The fixed step gains no more. The last rounds adapt it.")
            self.s = self.s + RETREAT * (self.program.start - self.s)
            self._taste.fit()
            yield from self._adapt(RETREAT)

    def _follow_the_paper(self, first_step: float, step: float) -> Asking[None]:
        program = self.program
        recent: deque[tuple[Floats, Floats]] = deque(maxlen=WINDOW + 1)
        while not self._out_of_iterations():
            projection = Projection(program.form, self.s)
            directions = projection.directions(program.gradients)
            if program.has_conflict:
                if not (yield from self._find_gradient(projection, directions, step)):
                    return
                recent.append((program.regrets(self.s), self.weights))
                if len(recent) > WINDOW and self._has_stalled(recent, step):
                    return
            stride = projection.stride(self.weights @ directions)
            if self.weights @ program.gradients @ stride < NOISE or not program.allows(stride):
                return
            end, title = self.s + stride, f"Round {self.rounds}, boundary"
            if self.boundary is None or (yield from self._prefers(end, self.boundary, title)):
                self.boundary = end
            self._move(projection, (step if self.history else first_step) * stride)

    def _find_gradient(
        self, projection: Projection, directions: Floats, step: float
    ) -> Asking[bool]:
        """Sets the weights to the utility's gradient (equation 35). False if no probe gains."""
        moves = [step * projection.stride(each) for each in directions]
        if self.boundary is not None:
            move = step * (self.boundary - self.s)
            # Remark 1. Only this probe can be dominated: each of the others gains in its own goal.
            moves.append(move * (SHORTER if self._beats(self.s, self.s + move) else 1))
        probes = np.array(moves)
        worths = yield from self._judge([self.s, *(self.s + probes)], {0: "current"})
        gains = worths[1:] - worths[0]
        gradient = gains @ np.linalg.pinv(self.program.gradients @ probes.T, NOISE)
        if gains.max() <= 0 or not gradient.any():
            return False
        self.weights = gradient / abs(gradient).sum()
        return True

    def _has_stalled(self, recent: deque[tuple[Floats, Floats]], step: float) -> bool:
        regrets, weights = np.array(recent).swapaxes(0, 1)
        slopes = weights.mean(axis=0)
        so_far = slopes @ (self.program.regrets(self.program.start) - regrets[-1])
        return bool(slopes @ (regrets[0] - regrets[-1]) < STALLED * step * abs(so_far))
