"""What the trade-off method found, and how it got there."""

from dataclasses import dataclass

from evolvent.decide.display import goal_lines
from evolvent.decide.goals import Goal
from evolvent.support.arrays import Floats
from evolvent.support.formatting import assignments, counted, labelled_rows, wrapped


@dataclass(frozen=True, eq=False)
class Offer:
    """One trade-off of a round.

    Attributes
    ----------
    variable
        The name of the nonbasic variable.
    rates
        How each goal changes as that variable rises by one.
    answer
        Whether that rise is wanted: "yes", "no" or "unknown". It is "inefficient" if the trade-off
        was not worth a question. One that costs nothing is answered without asking.
    """

    variable: str
    rates: Floats
    answer: str


@dataclass(frozen=True, eq=False)
class Step:
    """A round that moved.

    Attributes
    ----------
    x, values
        The design that it led to, and its goals.
    direction, share
        The move was `share * direction`.
    offers
        An `Offer` for each trade-off of the round.
    weights
        Those of the weighted variant, and else None.
    """

    x: Floats
    values: Floats
    direction: Floats
    share: float
    offers: tuple[Offer, ...]
    weights: Floats | None


@dataclass(frozen=True, eq=False, repr=False)
class TradeoffResult:
    """The design that `tradeoff` ended on.

    Attributes
    ----------
    x, parameters, values
        The design as an array and by name, and its goals in the user's units and signs.
    goals
        A `Goal` for each of the values.
    history, path
        A `Step` for each round that moved; the goals' values at the start and after each step.
    message
        Why it stopped, in words.
    stop_reason
        "converged", "max_iterations", "diverged", "satisfied", "paused" or "interrupted".
    questions, contradictions
        The counts of answers, and of those given up because later ones contradicted them.
    nfev
        The new calls of the objectives.
    """

    x: Floats
    parameters: dict[str, float]
    values: Floats
    goals: tuple[Goal, ...]
    history: tuple[Step, ...]
    path: Floats
    stop_reason: str
    message: str
    questions: int
    contradictions: int
    nfev: int

    @property
    def success(self) -> bool:
        """Whether the design is usable. It is, unless the steps ran away."""
        return self.stop_reason != "diverged"

    def __repr__(self) -> str:
        effort = [counted(len(self.history), "step"), counted(self.questions, "answer")]
        effort += [f"{self.contradictions:,} retired"] * bool(self.contradictions)
        rows = {
            "goals": wrapped(goal_lines(self.goals, self.values)),
            "at": assignments(self.parameters),
            "effort": wrapped([*effort, counted(self.nfev, "new trial")]),
        }
        return "\n".join([self.message, *labelled_rows(rows)])
