"""What `asimolp` returns."""

from dataclasses import dataclass

from evolvent.archive.paths import AnyPath, export_path
from evolvent.decide.display import goal_lines
from evolvent.decide.goals import Goal
from evolvent.formats.export import save_table
from evolvent.support.arrays import Floats
from evolvent.support.formatting import assignments, counted, labelled_rows

SHOWN_VARIABLES = 24

_ENDINGS = {
    "converged": "An efficient design; no more was to be gained.",
    "max_iterations": "An efficient design; the iterations ran out.",
    "satisfied": "An efficient design, accepted as good enough.",
    "paused": "An efficient design, from the answers so far.",
    "interrupted": "An efficient design, from the answers so far.",
}


@dataclass(frozen=True, eq=False)
class Iteration:
    """The state after one iteration, in the user's variables.

    Attributes
    ----------
    x, values
        The interior point, and its goals.
    boundary
        The most preferred boundary point so far.
    """

    x: Floats
    values: Floats
    boundary: Floats


@dataclass(frozen=True, eq=False, repr=False)
class MolpResult:
    """The efficient point that `asimolp` ended on: no goal can be bettered at no cost in another.

    Attributes
    ----------
    x, parameters, values
        The variables as an array and by name, and the goals in the user's units and signs.
    goals
        A `Goal` for each of the values.
    history, path
        An `Iteration` for each; the goals' values at the start, after each iteration, and at `x`.
    stop_reason
        "converged", "max_iterations", "satisfied", "paused" or "interrupted".
    rounds, questions
        The counts of rounds of questions, and of answers.
    """

    x: Floats
    parameters: dict[str, float]
    values: Floats
    goals: tuple[Goal, ...]
    history: tuple[Iteration, ...]
    path: Floats
    stop_reason: str
    rounds: int
    questions: int

    @property
    def success(self) -> bool:
        """Whether the point is usable. It always is: a problem that has none raises an error."""
        return True

    @property
    def message(self) -> str:
        """Why it stopped, in words."""
        return _ENDINGS[self.stop_reason]

    def export(self, path: AnyPath) -> None:
        """Writes each variable's name and value as CSV, or as TSV if the name ends so."""
        target = export_path(path, (".json",))
        save_table(target, {"variable": list(self.parameters), "value": self.x})

    def __repr__(self) -> str:
        used = [(name, value) for name, value in self.parameters.items() if value]
        lines = assignments(dict(used[:SHOWN_VARIABLES]))
        if len(used) > SHOWN_VARIABLES:
            lines.append(f"and {len(used) - SHOWN_VARIABLES:,} more that are not zero")
        elif len(used) < len(self.x):
            lines.append("the others are zero" if used else "all are zero")
        work = (
            f"{counted(self.questions, 'question')} in {counted(self.rounds, 'round')}, "
            f"{counted(len(self.history), 'iteration')}"
        )
        rows = {"goals": goal_lines(self.goals, self.values), "variables": lines, "work": [work]}
        return "\n".join([self.message, *labelled_rows(rows)])
