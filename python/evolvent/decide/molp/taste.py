"""A concave utility fitted to all the rounds so far, which steers between the rounds.

It is U = -sum of theta[i, k] * regret[i] ** POWERS[k], with theta > 0 and sum 1: so it rises with
every goal, and ever more slowly. Theta is the analytic centre of what the answers leave open.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evolvent.support.arrays import Floats

POWERS = np.array([1, 2, 4, 8])
# The pull of theta toward equal shares, where one comparison pulls with 1.
PRIOR = 0.25
# The share of a difference by which the model may be wrong: at the newest point, more with the
# square of the distance from there, and so many times more for each round since.
MISFIT, FAR, AGEING = 0.002, 0.1, 1.3
REMEMBERED_ROUNDS = 40
# The relative error of a utility's differences, and of a person's scores and comparisons.
EXACT, ROUGH = 0.01, 0.3


@dataclass(frozen=True)
class Round:
    regrets: Floats
    """One row for each point that was judged."""
    worths: Floats
    blur: float | None
    """The relative error of differences between worths. None if only their order counts."""


class Taste:
    def __init__(self, goals: int) -> None:
        self._theta = np.ones((goals, len(POWERS))) / max(goals * len(POWERS), 1)
        self._rounds: deque[Round] = deque(maxlen=REMEMBERED_ROUNDS)

    def worth(self, regrets: Floats) -> float:
        return float(_terms(regrets) @ self._theta.ravel())

    def slopes(self, regrets: Floats) -> Floats:
        """The gain for each unit of regret less."""
        return np.asarray((self._theta * POWERS * _raised(regrets, POWERS - 1)).sum(axis=1))

    def curvatures(self, regrets: Floats) -> Floats:
        terms = POWERS * (POWERS - 1) * _raised(regrets, np.maximum(POWERS - 2, 0))
        return np.asarray((self._theta * terms).sum(axis=1))

    def add(self, latest: Round) -> None:
        self._rounds.append(latest)

    def fit(self) -> None:
        theta, here = self._theta.ravel(), self._rounds[-1].regrets[0]
        positive, zero = [], [np.zeros((0, len(theta)))]
        for age, each in enumerate(reversed(self._rounds)):
            # The true utility has another form, so the model is held less to what is old or far.
            distances = np.square(each.regrets - here).sum(axis=1)
            misfit = (MISFIT + FAR * distances) * AGEING**age
            terms = _terms(each.regrets)
            order = np.argsort(-each.worths, kind="stable")
            for better, worse in pairwise(order):
                lead = terms[better] - terms[worse]
                if each.worths[better] > each.worths[worse] and lead.any():
                    positive.append(lead / abs(lead).max() / max(misfit[better], misfit[worse]))
            if each.blur is not None:
                zero.append(_proportions(each, terms, theta, misfit))
        rows = np.reshape(positive, (-1, len(theta)))
        self._theta = _centre(theta, rows, np.vstack(zero)).reshape(self._theta.shape)


def _raised(regrets: Floats, powers: Floats) -> Floats:
    return np.asarray(np.maximum(regrets, 0)[..., None] ** powers)


def _terms(regrets: Floats) -> Floats:
    return -_raised(regrets, POWERS).reshape(*regrets.shape[:-1], -1)


def _proportions(judged: Round, terms: Floats, theta: Floats, misfit: Floats) -> Floats:
    """Rows that theta makes zero if the model's gains are in proportion to the given ones."""
    leads, gains = terms[1:] - terms[0], judged.worths[1:] - judged.worths[0]
    errors = judged.blur * abs(leads @ theta).max() + misfit[1:] * abs(leads).max(axis=1) + 1e-12
    leads, gains = leads / errors[:, None], gains / errors
    if not gains.any():
        return np.asarray(leads)
    gains = gains / np.linalg.norm(gains)
    return np.asarray(leads - np.outer(gains, gains @ leads))


def _centre(theta: Floats, positive: Floats, zero: Floats) -> Floats:
    """Maximizes the likelihood by Gauss-Newton steps in the simplex.

    A row that should be positive adds asinh(row @ theta). That is a logarithmic barrier where it
    holds, and costs only a logarithm where it is broken, so contradictions are outvoted.
    """

    def likelihood(at: Floats) -> float:
        agreement = np.arcsinh(positive @ at).sum() - np.log1p((zero @ at) ** 2).sum()
        return float(agreement + PRIOR * np.log(at).sum())

    for _ in range(100):
        held, off = positive @ theta, zero @ theta
        firm, near = 1 / (1 + held**2), 2 / (1 + off**2)
        slope = np.sqrt(firm) @ positive - (near * off) @ zero + PRIOR / theta
        bend = positive.T * firm @ positive + zero.T * near @ zero + np.diag(PRIOR / theta**2)
        ascent, level = np.linalg.solve(bend, np.column_stack([slope, theta**0])).T
        step = ascent - level * ascent.sum() / level.sum()
        if slope @ step < 1e-6:
            break
        step /= max(1, (-step / theta).max() / 0.8)
        while likelihood(theta + step) < likelihood(theta):
            step /= 2
        theta = theta + step
    return theta
