"""Steps of any length, and questions only when the last answers are used up.

A model of the utility, fitted to all the answers, gives the gradient between rounds. Each step is
then as long as is best for the model. It combines the goals' directions, as in the paper, with one
more from the same factorization that keeps the point off the walls: a point that sticks to a wall
cannot follow when the answers turn. That margin shrinks from round to round.

Margins, radii and gains are regrets: shares of the goals' spreads in the payoff table.
"""

import numpy as np
from scipy.optimize import brentq

from evolvent.decide.interior import LEASH, barrier_gradient
from evolvent.decide.molp.program import Program
from evolvent.decide.molp.settings import MolpSettings
from evolvent.decide.molp.walk import BEST, InteriorWalk
from evolvent.decide.projection import Projection
from evolvent.decide.questions import Asking
from evolvent.support.arrays import Floats

FIRST_MARGIN, MARGIN_SHRINKS = 0.2, 0.3
# How far a probe may change a goal.
FIRST_RADIUS, RADIUS_SHRINKS = 0.25, 0.6
# It stops when both the last gain and the margin are this share of the gain so far.
NEGLIGIBLE = 2e-3
MOST_ROUNDS = 20
# No move or probe takes more of the way to a wall, and no move more of Newton's steps.
TO_THE_WALL, NEWTON_STEPS = 0.9, 4.0
# A climb ends when Newton's step would change no variable, and no regret, by so much.
SETTLED_VARIABLES, SETTLED_REGRETS = 0.5, 0.05
ITERATIONS_A_CLIMB = 40
SAME_POINT = 1e-6


class AdaptiveWalk(InteriorWalk):
    def __init__(self, program: Program, settings: MolpSettings) -> None:
        super().__init__(program, settings)
        self._leash = LEASH * np.maximum(abs(program.start), 1)
        self._freedom = max(len(program.start) - len(program.form.b), 1)
        self._candidate = self.s
        self._probes: list[Floats] = []

    def _walk(self) -> Asking[None]:
        yield from self._adapt(FIRST_MARGIN)

    def _adapt(self, margin: float) -> Asking[None]:
        radius, regrets = FIRST_RADIUS, self.program.regrets
        self._climb(margin)
        for _ in range(MOST_ROUNDS if self.program.has_conflict else 0):
            if self._out_of_iterations():
                return
            yield from self._ask(radius)
            before, tighter = self.s, MARGIN_SHRINKS * margin
            self._climb(tighter)
            gain, so_far = self._gain_since(before), self._gain_since(self.program.start)
            # While the answers still move the point, it needs room to move.
            margin = float(np.clip(gain, tighter, margin))
            if max(gain, tighter) < NEGLIGIBLE * np.clip(so_far, 0.05, 1):
                break
            moved = abs(regrets(self.s) - regrets(before)).max()
            radius = float(np.clip(moved, RADIUS_SHRINKS * radius, FIRST_RADIUS))
        self._climb(0.1 * margin)

    def _gain_since(self, earlier: Floats) -> float:
        """By the model."""
        before, now = self.program.regrets(np.array([earlier, self.s]))
        gain = self._taste.worth(now) - self._taste.worth(before)
        return gain / float(self._taste.slopes(now).sum())

    def _ask(self, radius: float) -> Asking[None]:
        """One round, on the newest boundary point, the best one, and a probe for each goal."""
        assert self.boundary is not None
        gradients, ends = self.program.gradients, [self._candidate]
        if abs(gradients @ (self.boundary - self._candidate)).max() > SAME_POINT:
            ends.append(self.boundary)
        probes = [
            self.s + move * radius / max(abs(gradients @ move).max(), radius)
            for move in self._probes
        ]
        points = [*ends, *probes]
        worths = yield from self._judge(points, {1: BEST} if len(ends) == 2 else {})
        self._taste.fit()
        best = int(np.argmax(worths))
        self.boundary = points[best]
        if best >= len(ends):
            self.boundary = self.program.efficient(points[best], self.weights)

    def _climb(self, margin: float) -> None:
        """Newton's method on the model plus a barrier, which leaves about `margin` to be gained."""
        for _ in range(ITERATIONS_A_CLIMB):
            if self._out_of_iterations() or self._iterate(margin):
                return

    def _iterate(self, margin: float) -> bool:
        """One step. True if the point has settled."""
        form, gradients, taste = self.program.form, self.program.gradients, self._taste
        projection = Projection(form, self.s)
        inward = barrier_gradient(form, self.s, self._leash)
        every = projection.directions(np.vstack([gradients, inward]))
        directions, centring = every[:-1], every[-1]

        # The model's Hessian has the rank of the goals, so Newton's step lies in their span.
        regrets = self.program.regrets(self.s)
        slopes, bends = taste.slopes(regrets), taste.curvatures(regrets)
        barrier = margin * slopes.sum() / self._freedom
        system = barrier * np.eye(len(bends)) + bends[:, None] * (gradients @ directions.T)
        shares = np.linalg.solve(system, slopes - bends * (gradients @ centring))
        direction = shares @ directions + centring
        gains = gradients @ direction

        def slope(length: float) -> float:
            pull = barrier_gradient(form, self.s + length * direction, self._leash) @ direction
            return float(taste.slopes(regrets - length * gains) @ gains + barrier * pull)

        length = min(TO_THE_WALL * projection.longest_step(direction), NEWTON_STEPS)
        if slope(length) < 0:
            length = brentq(slope, 0, length, xtol=1e-6 * length) if slope(0) > 0 else 0

        new = self.s + length * direction
        self.weights = taste.slopes(self.program.regrets(new))
        self._candidate = new + projection.stride(self.weights @ directions, new)
        # Until somebody has judged one, the newest boundary point is the best.
        if self.boundary is None or not self.rounds or self._beats(self._candidate, self.boundary):
            self.boundary = self._candidate
        self._move(projection, length * direction)
        self._probes = [TO_THE_WALL * projection.stride(each, self.s) for each in directions]
        return length == 0 or bool(
            abs(direction / projection.room).max() < SETTLED_VARIABLES
            and abs(gains).max() < SETTLED_REGRETS
        )
