"""What one call is asked to solve."""

from dataclasses import dataclass, field

from evolvent.archive.archive import Archive
from evolvent.archive.description import constraints_of, region
from evolvent.archive.records import RunEntry
from evolvent.execution.method import Method, settings_of
from evolvent.statement.scatter import Tolerances, scattered_limits
from evolvent.statement.start import Start
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop


@dataclass(frozen=True)
class Request:
    """What to solve, and how far.

    A run that was cut short goes on with what is left of its stop, if the study has a file. With
    `cumulative` the stop covers every earlier run of the same request, finished or not.
    """

    statement: Statement
    method: Method
    start: Start | None = None
    stop: Stop = field(default_factory=Stop)
    cumulative: bool = False
    uses_coarse_levels: bool = True
    tolerances: Tolerances | None = None

    def __post_init__(self) -> None:
        if self.stop.target is not None and self.statement.kind != "single":
            raise ValueError("a target is for one goal; with several, give max_trials or tolerance")
        if self.tolerances is None:
            return
        if self.statement.kind != "single":
            raise ValueError(
                "a reliability is sought for one goal under fixed limits; "
                "make one formula of the goals, or leave the reliability out"
            )
        if self.stop.target is not None:
            raise ValueError("a target cannot stop a search for reliability; give max_trials")
        scattered_limits(self.statement)

    def entry(self, kind: str, archive: Archive) -> RunEntry:
        request = {
            "statement": self.statement.arguments(),
            "method": settings_of(self.method),
            "start": self.start and list(self.start),
            "parameters": region(archive.description),
            **constraints_of(archive.model),
        }
        if self.tolerances is not None:
            request["tolerances"] = self.tolerances.arguments()
        if derived := self.statement.vocabulary.used(self.statement.subjects):
            request["derived"] = derived  # under another definition it is another request
        return RunEntry(kind, request, cumulative=self.cumulative, first=len(archive.store))
