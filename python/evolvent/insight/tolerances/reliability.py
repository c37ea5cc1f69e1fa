"""The probability that a design keeps its limits under scatter."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evolvent.insight.tolerances.sampling import cloud_around, failure_modes
from evolvent.insight.tolerances.slacks import Slacks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import assignments, labelled_rows, reliability_in_words

# The probability of failure then has a sampling error of 1 to 2% of itself, however small it is.
SAMPLES = 2**14

# A design counts as reliable if it is so with all slacks this many standard deviations lower.
CAUTION = 1.0
_95_PERCENT = 1.96


@dataclass(frozen=True, eq=False, repr=False)
class Reliability:
    """How likely a made part is to keep all its limits. It is predicted, and not measured.

    Attributes
    ----------
    probability
        That all limits hold together. `float()` of the whole gives it too.
    low, high
        Its 95% interval, from what the surrogates do not know and from sampling.
    shares
        Each limit's share of the failures. A part that breaks several counts for each in part.
    failures
        The probability that each limit is broken.
    outside
        The share of the failures that lie outside the bounds, where no trial can check them.
    parameters, scatter
        The design, and the deviations in words.
    nfev
        The count of new trials.
    """

    probability: float
    low: float
    high: float
    shares: dict[str, float]
    failures: dict[str, float]
    outside: float
    parameters: dict[str, Any]
    scatter: dict[str, str]
    nfev: int = 0
    _assured: float = field(default=0.0, kw_only=True)  # the probability under `CAUTION`

    def __float__(self) -> float:
        return self.probability

    def __repr__(self) -> str:
        rows = {"parameters": assignments(self.parameters), **reliability_in_words(self._facts())}
        trials = {"trials": [f"{self.nfev:,} new"] * bool(self.nfev)}
        return "\n".join(labelled_rows(rows | trials))

    def _facts(self) -> dict[str, Any]:
        """As plain data."""
        names = "probability", "low", "high", "shares", "failures", "outside", "scatter"
        return {name: getattr(self, name) for name in names}


def estimate(slacks: Slacks, design: Floats, size: int = SAMPLES) -> Reliability:
    """The interval takes a surrogate's error to have one sign all over the scatter, which is the
    worst case (Dubourg, Sudret and Bourinet, 2011). Where a formula is undefined, parts fail."""
    modes = [failure_modes(slacks, design, caution).scores for caution in (0, _95_PERCENT)]
    radii = [np.linalg.norm(each, axis=1) for each in modes]
    shares = [np.exp((each.min() ** 2 - each**2) / 4) for each in radii]
    cloud = cloud_around(np.vstack(modes), size, np.r_[2 * shares[0], shares[1]])
    parts = slacks.parts(design, cloud.scores)
    means, doubts = slacks.with_doubts(parts)

    def holding(caution: float, errors: float = 0.0) -> float:
        failed = (~(means >= caution * doubts)).any(axis=1).astype(float)
        return float(np.clip(1 - cloud.weights @ failed - errors * cloud.error(failed), 0, 1))

    owned = slacks.owners[:, None] == np.arange(len(slacks.limits))
    broken = ~(means >= 0) @ owned
    blame = cloud.weights @ (broken / np.maximum(broken.sum(axis=1, keepdims=True), 1))
    total, texts = blame.sum() or 1.0, [limit.text for limit in slacks.limits]
    lows, highs = np.array([(p.low, p.high) for p in slacks.model.parameters.values()]).T
    outside = ((parts < lows) | (parts > highs))[:, slacks.columns].any(axis=1)
    return Reliability(
        probability=holding(0),
        low=holding(_95_PERCENT, _95_PERCENT),
        high=holding(-_95_PERCENT, -_95_PERCENT),
        shares=dict(zip(texts, (blame / total).tolist(), strict=True)),
        failures=dict(zip(texts, (cloud.weights @ broken).tolist(), strict=True)),
        outside=float(cloud.weights @ (outside & broken.any(axis=1)) / total),
        parameters=slacks.model._by_name(design),
        scatter={name: each.text for name, each in slacks.scatter.items()},
        _assured=holding(CAUTION),
    )
