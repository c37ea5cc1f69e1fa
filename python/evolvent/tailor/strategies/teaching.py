"""The strategy "auto": of the fits that the person may have in mind, show the most telling.

Each likely taste (see `tastes`) has a best fit, and foretells where the person would rank any
curve. The entropy of that position is what a ranking teaches. A poor curve can be as uncertain as a
good one, though, and nobody wants to rank those, so it is multiplied by the expected improvement.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import solve
from evolvent.support.arrays import Floats
from evolvent.tailor.state import OPTIMUM, Proposal, State, combining, residuals_of
from evolvent.tailor.strategies.probing import aside, strides
from evolvent.tailor.strategies.tangent import forecast
from evolvent.tailor.strategies.tastes import Tastes, traits_of

_GUESSES = 40  # tastes whose fits are forecast
_FINALISTS = 2  # of those, the ones that are fitted in earnest
_LEAST_ENTROPY = 0.1  # so that a sure improvement is still worth showing


def propose(problem: CurveProblem, state: State) -> Proposal:
    criterion, todays = state.criterion, state.order.weights
    starts = state.params_of(state.footholds())
    if state.restated:
        # Weights move only when a ranking contradicts them, and no curve is as apt to bring that
        # about as their own optimum. Unless it is listed, they may stay wrong to the end.
        optimum = _fit(problem, criterion, todays, starts)
        if _are_new(problem, state, problem.residuals(optimum[None])).all():
            return Proposal(optimum, OPTIMUM)

    rng = np.random.default_rng(len(state.curves))
    belief = _Belief(problem, state, rng)
    mean = belief.mean()
    centre = _fit(problem, criterion, mean, starts)
    guesses = np.vstack([todays, belief.draw(_GUESSES, rng)])
    promise = belief.worth(forecast(problem, criterion, guesses, centre))
    starts, fits = np.vstack([starts, centre]), [(centre, mean)]
    for row in np.argsort(-promise, kind="stable")[:_FINALISTS]:
        fits.append((_fit(problem, criterion, guesses[row], starts), guesses[row]))

    worth = belief.worth(problem.residuals(np.array([params for params, _ in fits])))
    if worth.max() == 0:
        step = strides(problem, starts[0]) * rng.standard_normal(len(centre))
        hint = "No other weights would change the best curve much."
        return Proposal(aside(problem, starts[0], step), "step aside", hint=hint)
    params, weights = fits[worth.argmax()]
    if np.array_equal(weights, todays):
        return Proposal(params, OPTIMUM)
    return Proposal(params, "best fit under other weights", weights)


def robust_residuals(problem: CurveProblem, state: State) -> Floats:
    """Those of a fit near the best curve that wild points do not pull along."""
    best = state.params_of(state.footholds()[:1])
    return problem.residuals(_fit(problem, Criterion("l1"), state.stated, best))


class _Belief:
    """A sample of the tastes that the rankings so far make likely."""

    def __init__(self, problem: CurveProblem, state: State, rng: np.random.Generator) -> None:
        self._problem, self._state = problem, state
        traits = traits_of(problem.predictors, problem.y, robust_residuals(problem, state))
        self._tastes = Tastes(traits, peak=combining(state.criterion) == "max")
        sound = [key for key in state.order.terms if state.is_sound(key)]
        row = {key: number for number, key in enumerate(sound)}
        pairs = [(row[a], row[b]) for a, b in state.order.pairs if a in row and b in row]
        terms = np.reshape([state.order.terms[key] for key in sound], (-1, len(problem.y)))
        self._sample = self._tastes.sample(terms * state.stated, pairs, rng)
        listed = [residuals_of(problem, state.curves[key]) for key in state.footholds()]
        self._listed = self._values(np.array(listed))

    def mean(self) -> Floats:
        """The mean weights. Each taste counts alike once its criterion is 1 at the best curve."""
        best = self._listed[:, 0]
        return self._weights(np.average(self._sample, axis=0, weights=best.min() / best))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self._weights(rng.choice(self._sample, count, replace=False))

    def worth(self, residuals: Floats) -> Floats:
        """Of showing each of these curves. It is 0 only for one that was seen before."""
        listed, tried = self._listed, self._values(residuals)
        positions = (listed[:, None, :] <= tried[:, :, None]).sum(axis=2)
        chances = (positions[:, :, None] == np.arange(listed.shape[1] + 1)).mean(axis=0)
        improvement = np.maximum(np.log(listed[:, :1]) - np.log(tried), 0).mean(axis=0)
        worth = (entr(chances).sum(axis=1) + _LEAST_ENTROPY) * (improvement + 1e-6)
        return np.where(_are_new(self._problem, self._state, residuals), worth, 0.0)

    def _weights(self, tastes: Floats) -> Floats:
        return self._tastes.at_points(tastes) * self._state.stated

    def _values(self, residuals: Floats) -> Floats:
        terms = self._state.criterion.terms(residuals)
        return self._tastes.values(self._sample, terms * self._state.stated)


def _fit(problem: CurveProblem, criterion: Criterion, weights: Floats, starts: Floats) -> Floats:
    start = starts[np.argmin(problem.values(starts, criterion, weights))]
    found = solve(problem, criterion, weights, start, rough=True)
    if found.by_keyboard:
        raise KeyboardInterrupt
    return found.params


def _are_new(problem: CurveProblem, state: State, residuals: Floats) -> NDArray[np.bool_]:
    """Whether each can be told from all the listed curves, and from the latest others."""
    seen = problem.residuals(state.params_of({*state.order.keys, *range(len(state.curves))[-20:]}))
    seen = seen[np.isfinite(seen).all(axis=1)]
    least = problem.resolution * np.abs(residuals).mean(axis=1) + 1e-6 * np.abs(problem.y).mean()
    gaps = [np.abs(seen - each).mean(axis=1).min(initial=np.inf) for each in residuals]
    return np.asarray(gaps > least)
