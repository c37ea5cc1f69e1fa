"""One sitting of a choice, from its question to its result."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from evolvent.archive.description import region
from evolvent.archive.paths import AnyPath, as_path
from evolvent.decide.choose.result import ChooseResult, Design
from evolvent.decide.choose.rounds import Rounds
from evolvent.decide.choose.workshop import Stopped, Workshop
from evolvent.decide.conversation import Memory, converse
from evolvent.decide.journal import has_content, read_journal
from evolvent.decide.makers import DecisionMaker
from evolvent.search.study import archive_of
from evolvent.support import checks
from evolvent.support.formatting import STALE, counted

MAX_RANKINGS = 30

_ENDINGS = {
    "settled": "Stopped since the last rankings have hardly bettered it.",
    "exhausted": "Stopped since there is no other design to show.",
    "max_rankings": "Stopped at the limit on rankings.",
    "satisfied": "You have accepted it.",
    "paused": "Paused.",
    "interrupted": "Interrupted.",
}


class Viewer(DecisionMaker):
    """A person at a window, who can stop trials, and accept a design in the midst of a ranking."""

    accepted: int | None = None
    """Its row, set before Satisfied is raised."""

    @abstractmethod
    def busy(self, words: str) -> AbstractContextManager[Stopped]: ...


def sit(
    workshop: Workshop,
    maker: DecisionMaker,
    answers: AnyPath | None,
    units: Mapping[str, str],
    max_rankings: int,
    *,
    interruptible: bool = False,
) -> ChooseResult:
    """If `interruptible`, Ctrl-C during a trial is one more way to end, and is not raised."""
    max_rankings = checks.whole("max_rankings", max_rankings, least=1)
    archive = archive_of(workshop.study)
    stated = workshop.statement.arguments()
    workshop.outputs = _outputs_in(answers, workshop.statement.goals) or workshop.outputs
    problem = {
        **stated,
        "subject_to": sorted(stated["subject_to"]),
        "parameters": region(archive.description),
        "outputs": workshop.outputs,
    }
    machines: list[Rounds] = []

    @contextmanager
    def noting(words: str) -> Iterator[Stopped]:
        maker._note(f"{words}, with {counted(workshop.left, 'trial')} left.")
        yield None

    def start(memory: Memory) -> Rounds:
        busy = maker.busy if isinstance(maker, Viewer) else noting
        machines[:] = [Rounds(workshop, memory, busy, units, max_rankings)]
        return machines[0]

    try:
        ending = converse(start, maker, method="choose", problem=problem, answers=answers).ending
    except KeyboardInterrupt:
        if not (interruptible and machines):
            raise
        ending = "interrupted"
    [rounds] = machines
    if isinstance(maker, Viewer) and maker.accepted:
        rounds.leaders.append(rounds.shown[maker.accepted])
    if (
        ending in ("finished", "satisfied")
        and rounds.stale
        and (successor := rounds.successor()) is not None
    ):
        rounds.leaders.append(successor)
    return _result(workshop, rounds, rounds.stop_reason if ending == "finished" else ending)


def _outputs_in(answers: AnyPath | None, goals: Sequence[str]) -> tuple[str, ...]:
    """Those of the designs in a file of answers, so that the model may have others by now."""
    if answers is None or not has_content(path := as_path("answers", answers)):
        return ()
    stored = read_journal(path).problem.get("outputs")
    return (
        tuple(stored)
        if isinstance(stored, list)
        and all(map(stored.count, goals))
        and all(isinstance(each, str) for each in stored)
        else ()
    )


def _result(workshop: Workshop, rounds: Rounds, stop_reason: str) -> ChooseResult:
    model, count = workshop.study.model, len(rounds.rankings)
    if rounds.leaders:
        design, path = rounds.design(rounds.leaders[-1]), rounds.values(np.array(rounds.leaders))
        message = " ".join(
            [_finding(count, stop_reason), *[STALE] * rounds.stale, _ENDINGS[stop_reason]]
        )
        if stop_reason in ("settled", "exhausted") and workshop.can_try and not workshop.left:
            message += " No trials are left; a larger max_trials may find a better one."
    else:
        blank = dict.fromkeys(model.parameters, np.nan)
        design = Design(
            np.full(len(blank), np.nan), blank, dict.fromkeys(workshop.statement.names, np.nan)
        )
        path = np.empty((0, len(rounds.goals)))
        message = _ENDINGS.get(stop_reason) or workshop.why_none()
    names = [goal.name for goal in rounds.goals]
    committee = rounds.committee(workshop.known()) if count else None
    weights = committee.weights() if committee else np.full(len(names), 1 / len(names))
    return ChooseResult(
        **vars(design),
        goals=rounds.goals,
        values=np.array([design.outputs[name] for name in names]),
        weights=dict(zip(names, weights.tolist(), strict=True)),
        path=path,
        questions=count,
        contradictions=int(committee.overruled.sum()) if committee else 0,
        success=bool(rounds.leaders),
        message=message,
        stop_reason=stop_reason,
        nfev=workshop.made,
        stale=rounds.stale,
    )


def _finding(rankings: int, stop_reason: str) -> str:
    if rankings:
        return f"Your best design after {counted(rankings, 'ranking')}."
    if stop_reason == "satisfied":
        return "The design in first place."
    if stop_reason == "exhausted":
        return "One design is the best found in every goal."
    return "The first design shown, since no ranking is complete."
