"""The state machine: try new designs, show a few, learn from their ranking, and again."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from evolvent.decide.choose.committee import Committee
from evolvent.decide.choose.gaps import ALIKE, close_to, gaps_around, thinned
from evolvent.decide.choose.result import Design
from evolvent.decide.choose.workshop import Known, Stopped, Workshop
from evolvent.decide.conversation import Memory
from evolvent.decide.goals import goals_of
from evolvent.decide.questions import Alternatives, Asking, Rank
from evolvent.search.study import archive_of
from evolvent.support.arrays import Floats
from evolvent.support.formatting import with_unit

# Tells the person what is going on, and gives a way to learn that they have had enough of it.
Busy = Callable[[str], AbstractContextManager[Stopped]]

SHOWN = 4  # designs in a ranking
AIMS = 3  # descents between two rankings
AT_END = 0.02  # of a goal's range, from its best value
NEGLIGIBLE = 0.005  # of the range of a member's costs
MOST_PATIENCE = 5  # rankings


@dataclass(frozen=True, eq=False)
class DesignsOnShow(Alternatives):
    """With the whole of each design, for whoever draws them."""

    designs: Sequence[Design] = ()


class _Ended(Exception):
    """An end is not remembered as a round is, for a larger budget may lead on from it."""


class Rounds:
    """A trial is held as one row, of its parameters and then its outputs."""

    def __init__(
        self,
        workshop: Workshop,
        memory: Memory,
        busy: Busy,
        units: Mapping[str, str],
        max_rankings: int,
    ) -> None:
        statement = workshop.statement
        self.goals = goals_of(statement, units)
        self.rankings: list[Floats] = []  # trials, the best first
        self.leaders: list[Floats] = []  # the first guess, then the best of each ranking
        self.shown = np.empty(0)  # the trials of the open question
        self.stop_reason = "max_rankings"
        self._workshop, self._memory, self._busy = workshop, memory, busy
        self._units, self._max_rankings = units, max_rankings
        self._size = len(workshop.study.model.parameters)
        self._columns = self._size + np.array(
            [workshop.outputs.index(goal) for goal in statement.goals]
        )
        self._aims = np.empty((0, len(self.goals)))  # in the user's units, since the scale moves
        self._ran_out = False  # of trials, by the last round

    def questions(self) -> Asking[None]:
        first = self._memory.once(lambda: self._workshop.first, key="first trial")
        self._workshop.first = int(_remembered({"first": [[first]]}, "first", 1)[0, 0])
        width = self._size + len(self._workshop.outputs)
        while len(self.rankings) < self._max_rankings:
            try:
                found = self._memory.once(self._next_round)
            except _Ended as end:
                self.stop_reason = str(end)
                return
            self._aims = np.vstack([self._aims, _remembered(found, "aims", len(self.goals))])
            self._ran_out = bool(found.get("ran_out"))
            if "leader" in found:
                self.leaders.extend(_remembered(found, "leader", width))
            if not len(new := _remembered(found, "trials", width)):
                continue
            shown = self.shown = np.vstack([*self.leaders[-1:], new])
            self.leaders = self.leaders or [shown[0]]
            order = yield self._question(shown)
            self.rankings.append(shown[order])
            self.leaders.append(shown[order[0]])

    def values(self, trials: Floats) -> Floats:
        return trials[..., self._columns]

    def design(self, trial: Floats) -> Design:
        x, archive = trial[: self._size].copy(), archive_of(self._workshop.study)
        return Design(x, archive.by_name(x), self._workshop.trial_of(trial)[0])

    @property
    def stale(self) -> bool:
        """Whether the leader is a trial of an older model."""
        return bool(self.leaders) and self._workshop.trial_of(self.leaders[-1])[1]

    def successor(self) -> Floats | None:
        """For a stale leader: its own design on the present model, or the nearest on the front."""
        workshop, leader = self._workshop, self.leaders[-1]
        if (confirmed := workshop.confirmed(leader)) is not None:
            return confirmed
        known = workshop.known()
        if not len(known.x) or workshop.trial_of(known.trials[0])[1]:
            return None
        apart = known.shares(self.values(known.trials)) - known.shares(self.values(leader))
        return np.asarray(known.trials[np.abs(apart).max(axis=1).argmin()])

    def committee(self, known: Known) -> Committee:
        rankings = [known.shares(self.values(each)) for each in self.rankings]
        return Committee(len(self.goals), rankings)

    def _question(self, shown: Floats) -> Rank:
        designs = [self.design(each) for each in shown]
        details = [
            {with_unit(name, self._units.get(name, "")): value for name, value in pairs}
            for pairs in (design.parameters.items() for design in designs)
        ]
        values, title = self.values(shown), f"Ranking {len(self.rankings) + 1}."
        if self.rankings:
            title += " A is your best so far."
        reference = values[0] if self.rankings else None
        return Rank(title, DesignsOnShow(self.goals, values, reference, details, designs))

    def _next_round(self) -> dict[str, Any]:
        """Where it has aimed new trials, and the trials to show."""
        workshop = self._workshop
        if was_stale := self.stale:
            workshop.confirmed(self.leaders[-1])  # before the budget goes to the front
        if workshop.left and workshop.lacks_front():
            with self._busy("Finding a first front") as stopped:
                workshop.make_front(stopped)
                if stopped and stopped() and len(workshop.known().x) < 2:
                    raise _Ended("paused")
        known = workshop.known()
        if len(known.x) < 2 and not self.rankings:
            self.leaders = list(known.trials)
            raise _Ended("exhausted" if self.leaders else "infeasible")
        committee = self.committee(known)
        # A choice that has settled for want of trials goes on under a larger budget.
        successor = self.successor() if was_stale else None
        if (
            successor is None
            and self._settled(known, committee)
            and not (self._ran_out and workshop.left)
        ):
            raise _Ended("settled")
        aims = self._try_new_designs(known, committee) if self.rankings and workshop.left else []
        now = workshop.known()
        if known.shares(now.best).min() < -ALIKE:  # the front has outgrown the committee's scale
            known, committee = now, self.committee(now)
        trials = self._worth_showing(now.trials, known, committee)
        if not self.rankings and len(trials) < 2:
            self.leaders = list(trials)
            raise _Ended("exhausted")
        if not (aims or len(trials)):
            raise _Ended("exhausted")
        if successor is None:
            return {"aims": aims, "trials": trials, "ran_out": not workshop.left}
        trials = trials[(trials != successor).any(axis=1)]
        return {"aims": aims, "trials": trials, "ran_out": not workshop.left, "leader": [successor]}

    def _try_new_designs(self, known: Known, committee: Committee) -> list[Floats]:
        """Aims at those gaps beside the members' favourites in which they hope for most."""
        workshop, leader, aimed = self._workshop, self._leader(known), known.shares(self._aims)
        front = known.shares(self.values(known.trials))
        rows = thinned(front)
        gaps = gaps_around(front[rows], committee.favourites(front[rows]))
        # A gap that is still there after an aim at it is a break in the front.
        tried = close_to(gaps.aim, aimed, np.maximum(gaps.width / 4, ALIKE))
        # A person who likes the best known value of a goal may like a better one more.
        open_ends = (leader[0] < AT_END) & (aimed.min(axis=0, initial=0) > -AT_END)
        ends = np.flatnonzero(open_ends)[:1]
        aims = []
        with self._busy("Trying new designs") as stopped:
            for goal in ends:
                end = int(front[:, goal].argmin())
                workshop.extend(known, end, goal, stopped)
                aims.append(front[end] - 2 * AT_END * np.eye(len(self.goals))[goal])
            for gap in committee.challengers(gaps.aim, leader, tried, AIMS - len(ends)):
                if workshop.left and not (stopped and stopped()):
                    start, neighbour = rows[[gaps.start[gap], gaps.neighbour[gap]]]
                    workshop.descend(known, start, neighbour, gaps.aim[gap], stopped)
                    aims.append(gaps.aim[gap])
        workshop.restate()
        return [known.best + aim * known.span for aim in aims]

    def _worth_showing(self, trials: Floats, known: Known, committee: Committee) -> Floats:
        """Of these efficient trials, those to rank beside the leader."""
        front, rivals = known.shares(self.values(trials)), self._leader(known)
        rows: list[int] = []
        if self.rankings:
            # However little it gains, or the choice might end on a design that is not efficient.
            betters = (front <= rivals).all(axis=1) & ~close_to(front, self._seen(known, 0), 1e-12)
            heirs = np.flatnonzero(betters)
            rows.extend(heirs[committee.challengers(front[heirs], rivals, ~betters[heirs], 1)])
            rivals = np.vstack([rivals, front[rows]])
        # A design that lost in a ranking which later ones overrule gets another hearing.
        doubted = np.flatnonzero(committee.overruled[:-1]).max(initial=-1) + 1
        others = thinned(front)
        barred = close_to(front[others], np.vstack([rivals, self._seen(known, doubted)]))
        chosen = committee.challengers(front[others], rivals, barred, SHOWN - len(rivals))
        return trials[[*rows, *others[chosen]]]

    def _leader(self, known: Known) -> Floats:
        """As one row, or as none before the first ranking."""
        return self._shares(known, [ranking[:1] for ranking in self.rankings[-1:]])

    def _seen(self, known: Known, since: int) -> Floats:
        return self._shares(known, self.rankings[since:])

    def _shares(self, known: Known, groups: Sequence[Floats]) -> Floats:
        return known.shares(np.vstack([np.empty((0, len(self.goals))), *map(self.values, groups)]))

    def _settled(self, known: Known, committee: Committee) -> bool:
        """More goals leave more ways in which a leader may yet be bettered."""
        patience = min(len(self.goals) + 1, MOST_PATIENCE)
        latest = self._shares(known, [ranking[:1] for ranking in self.rankings[-patience - 1 :]])
        front = known.shares(self.values(known.trials))
        # A person who contradicts themselves cannot tell so small a change, and would never end.
        unclear = NEGLIGIBLE * (1 + committee.overruled[-patience:].sum())
        return len(latest) > patience and bool(committee.spread(latest, front) < unclear)


def _remembered(found: Any, key: str, width: int) -> Floats:
    """Rows that may have come from a file."""
    try:
        rows = np.array(found[key], float).reshape(len(found[key]), width)
        if np.isfinite(rows).all():
            return rows
    except (ValueError, TypeError, LookupError, OverflowError):
        pass
    raise ValueError("the designs in the file of answers are damaged; use another file")
