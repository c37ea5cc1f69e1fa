"""The kinds of entry in an archive, besides the trials themselves."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from evolvent.statement.stop import Stop


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass
class RunEntry:
    """One call that made trials or solved a statement.

    `kind` is "solve", "ask" or "sweep". `request` is what it was asked to do, as plain data.
    With `cumulative` its stop counted earlier runs too. Its trials are those from place `first` on.
    `stop_reason` stays empty unless it came to its end.
    """

    kind: str
    request: dict[str, Any]
    stop: Stop = field(default_factory=Stop)
    sources: dict[str, str] = field(default_factory=dict)
    began: str = field(default_factory=_now)
    cumulative: bool = False
    first: int = 0
    trials: int = 0
    seconds: float = 0.0
    stop_reason: str = ""

    def repeats(self, other: "RunEntry") -> bool:
        """Whether both were asked for the same, with limits in whatever order."""

        def gist(run: RunEntry) -> object:
            statement = run.request.get("statement", {})
            limits = sorted(statement.get("subject_to", []))
            return run.kind, {**run.request, "statement": {**statement, "subject_to": limits}}

        return gist(self) == gist(other)


@dataclass(frozen=True)
class Pending:
    """A trial that has been given out: to a worker, or by `ask` to whoever asked."""

    number: int
    x: tuple[float, ...]
    by_hand: bool


@dataclass(frozen=True)
class Snapshot:
    """A method's state. `search` says which search it belongs to, and `origin` where that began."""

    search: str
    origin: tuple[float, ...] | None
    state: bytes
