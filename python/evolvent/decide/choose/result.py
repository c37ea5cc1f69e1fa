"""A design as a person sees it, and the one that they have chosen."""

from dataclasses import dataclass
from typing import Any

from evolvent.decide.display import goal_lines
from evolvent.decide.goals import Goal
from evolvent.support.arrays import Floats
from evolvent.support.formatting import assignments, labelled_rows


@dataclass(frozen=True, eq=False)
class Design:
    """One trial, as the `draw` of `choose` gets it.

    Attributes
    ----------
    x, parameters, outputs
        Its parameters as an array and by name, and all its outputs by name.
    """

    x: Floats
    parameters: dict[str, Any]
    outputs: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class ChooseResult(Design):
    """The design that was last ranked first. If no design is feasible, its numbers are NaN.

    Attributes
    ----------
    x, parameters, outputs
        As in a `Design`.
    goals, values
        The goals, those to minimize first, and their values in your units and signs.
    weights
        By goal, its share in what the rankings have taught. They add up to 1.
    path
        The values of the first guess, and then of the design in first place after each ranking.
    questions, contradictions
        The count of rankings, and of the verdicts in them that the likeliest weights go against.
    success, message
        Whether any design is feasible; what was found, and why it stopped.
    stop_reason
        "settled", "exhausted", "max_rankings" or "infeasible"; or from the person, "satisfied",
        "paused" or "interrupted".
    nfev
        The trials that this call has made.
    stale
        Whether its trial was made before the model changed, and could not be made again.
    """

    goals: tuple[Goal, ...]
    values: Floats
    weights: dict[str, float]
    path: Floats
    questions: int
    contradictions: int
    success: bool
    message: str
    stop_reason: str
    nfev: int
    stale: bool

    def __repr__(self) -> str:
        rows = {
            "goals": goal_lines(self.goals, self.values),
            "parameters": assignments(self.parameters),
            "weights": assignments(self.weights, digits=2) * (self.questions > 0),
        }
        trials = {"trials": [f"{self.nfev:,} new"]}
        return "\n".join([self.message, *labelled_rows((rows if self.success else {}) | trials)])
