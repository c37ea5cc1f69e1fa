"""The rounds of the trade-off method: ask about the edges, choose a direction, choose a step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from evolvent.decide.goals import Goal, signs
from evolvent.decide.questions import NO, UNKNOWN, YES, Alternatives, Asking, Note, Pick, Tradeoff
from evolvent.decide.tradeoff.cones import efficient
from evolvent.decide.tradeoff.edges import Edge, unblocked
from evolvent.decide.tradeoff.preferences import Liking, Preferences
from evolvent.decide.tradeoff.rates import Objectives
from evolvent.decide.tradeoff.region import Region
from evolvent.decide.tradeoff.result import Offer, Step
from evolvent.decide.tradeoff.trials import Interrupted
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, with_unit

VARIANTS = ("single", "weighted")
INEFFICIENT = "inefficient"

# A question shows the change over this share of a variable's size.
SHOWN_STEP = 0.1
# The first table of a direction, and the next, which each further one divides by 100.
COARSE = np.arange(1, 11) / 10
FINE = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05])
# Before the first step there is no way travelled to compare with.
LEAST_WAY = 1e-3
DIVERGED = 1e12
# Of the variables that move, a title names so many, and a table shows so many.
MOST_NAMED, MOST_COLUMNS = 6, 3

_OPPOSITE = {YES: NO, NO: YES}


@dataclass(frozen=True)
class TradeoffSettings:
    variant: str
    tolerance: float
    max_iterations: int

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise checks.unknown("variant", self.variant, VARIANTS)
        object.__setattr__(self, "tolerance", checks.positive("tolerance", self.tolerance))
        checks.whole("max_iterations", self.max_iterations)


@dataclass(frozen=True, eq=False)
class ProposedStep:
    direction: Floats
    words: str
    weights: Floats | None = None


class EdgeWalk:
    """The state machine. It stands at `s`, the user's `x`, where the goals are `values`."""

    def __init__(
        self,
        region: Region,
        objectives: Objectives,
        goals: tuple[Goal, ...],
        units: Mapping[str, str],
        start: Floats,
        settings: TradeoffSettings,
    ) -> None:
        self._region, self._objectives, self._settings = region, objectives, settings
        self._goals, self._signs, self._units = goals, signs(goals), units
        self._preferences = Preferences(len(goals))
        self._way = LEAST_WAY
        self.s, self.x, self.values = region.start, start, objectives.values(start[None])[0]
        self.path = [self.values]
        self.history: list[Step] = []
        self.retired = 0
        self.ending = ""

    @property
    def _round(self) -> int:
        return len(self.history) + 1

    def questions(self) -> Asking[None]:
        while not self.ending:
            if self._round > self._settings.max_iterations:
                self.ending = "max_iterations"
            elif self._region.growth(self.s) > DIVERGED:
                self.ending = "diverged"
            else:
                try:
                    yield from self._one_round()
                except Interrupted:
                    self.ending = "interrupted"

    def _one_round(self) -> Asking[None]:
        edges = yield from self._edges()
        answers = yield from self._ask_about(edges)
        if retired := self._preferences.retire_conflicts():
            self.retired += len(retired)
            yield Note(_retirement(retired))
        wanted = [
            edge if answers[edge] == YES else -edge for edge in edges if answers[edge] in (YES, NO)
        ]
        # The note tests this after it has chosen, and can then stall on a direction of zero.
        wanted = [edge for edge in wanted if self._reach(edge.direction) > 0]
        if not wanted:
            self.ending = "nothing_wanted"
            return
        single = self._settings.variant == "single"
        for proposal in self._one_at_a_time(wanted) if single else self._together(edges, wanted):
            if (yield from self._step(proposal, tuple(map(self._offer, edges, answers.values())))):
                return
        self.ending = "no_step"

    def _edges(self) -> Asking[list[Edge]]:
        nonbasic, directions = self._region.basis_directions(self.s)
        if not nonbasic:
            return []
        gains = self._signs * self._objectives.rates(self._region, self.s, self.x, directions)
        known = ~np.isnan(gains).any(axis=1)
        if not known.all():
            names = ", ".join(self._region.name(nonbasic[j]) for j in np.flatnonzero(~known))
            yield Note(f"The model fails next to this design, so this round leaves out {names}.")
        self._preferences.observe(gains[known])
        edges = [Edge((nonbasic[j],), directions[j], gains[j]) for j in np.flatnonzero(known)]
        return unblocked(self._region, self.s, edges, self._preferences.scales)

    def _ask_about(self, edges: list[Edge]) -> Asking[dict[Edge, str]]:
        """Whether each edge is wanted. A question shows it in the sense that is efficient."""
        answers = dict.fromkeys(edges, INEFFICIENT)
        moves = [
            (edge, move)
            for edge in edges
            for move in (edge, -edge)
            if self._reach(move.direction) > 0
        ]
        if not moves:
            return answers
        worthwhile = efficient(
            np.array([move.gains for _, move in moves]) / self._preferences.scales,
            np.array([self._reach(move.direction) for _, move in moves]),
            [edges.index(edge) for edge, _ in moves],
            SHOWN_STEP,
        )
        asked: dict[Edge, Edge] = {}
        for edge, move in (pair for pair, kept in zip(moves, worthwhile, strict=True) if kept):
            if (move.gains >= 0).all():
                answers[edge] = YES if move is edge else NO
            else:
                asked.setdefault(edge, move)
        for number, (edge, move) in enumerate(asked.items(), 1):
            answer = yield self._question(move, f"trade-off {number} of {len(asked)}")
            answers[edge] = answer if move is edge else _OPPOSITE.get(answer, UNKNOWN)
            if answer != UNKNOWN:
                liked = move.gains / abs(move.lead) * (1 if answer == YES else -1)
                self._preferences.likings.append(Liking(liked, self._round, number))
        return answers

    def _one_at_a_time(self, wanted: list[Edge]) -> Iterator[ProposedStep]:
        """The most promising edge, and the next for a person who takes no step along it."""
        if len(wanted) > 1:
            wanted = sorted(
                wanted, key=lambda each: -round(self._preferences.promise(each.gains), 6)
            )
        for edge in wanted:
            yield ProposedStep(edge.direction, self._words(edge))

    def _together(self, edges: list[Edge], wanted: list[Edge]) -> Iterator[ProposedStep]:
        """Each variable moves by w r. If that finds no favour, only those that were wanted."""
        weights = self._preferences.central_weights()
        tried = np.zeros(len(self.s))
        for moving in (edges, wanted):
            moves = [edge.direction * (weights @ edge.gains) / edge.lead**2 for edge in moving]
            direction = np.sum([move for move in moves if self._reach(move) > 0] or [0 * tried], 0)
            if direction.any() and not np.array_equal(direction, tried):
                tried = direction
                unit = direction / self._region.length(direction, self.s)
                yield ProposedStep(unit, "move by the weights", weights)

    def _step(self, proposal: ProposedStep, offers: tuple[Offer, ...]) -> Asking[bool]:
        """Offers tables of shorter and shorter steps, until one is taken or they are too short."""
        region, reach = self._region, self._reach(proposal.direction)
        to_wall = reach * proposal.direction
        # With no wall ahead, gains that are nothing to a utility would lead it on for ever.
        walled = bool((to_wall[~region.form.free] < 0).any())
        title, steps = f"Round {self._round}: {proposal.words}. How far?", COARSE
        while True:
            points = [region.settled(self.s + t * to_wall) for t in steps]
            designs = np.array([region.design(point) for point in points])
            values = self._objectives.values(designs)
            usable = np.flatnonzero(~np.isnan(values).any(axis=1))
            if failed := len(steps) - len(usable):
                yield Note(f"The model fails at {counted(failed, 'step')} of the next table.")
            rows = self._table(designs[usable], values[usable])
            if len(usable) and (row := (yield Pick(f"{title} Row A stays here.", rows, walled))):
                taken = usable[row - 1]
                self.s, self.x, self.values = points[taken], designs[taken], values[taken]
                self._way += reach * steps[taken]
                self.path.append(self.values)
                direction, share = region.form.M @ to_wall + 0.0, float(steps[taken])
                self.history.append(
                    Step(self.x, self.values, direction, share, offers, proposal.weights)
                )
                return True
            if reach * steps[0] <= self._settings.tolerance * min(self._way, 1):
                return False
            title = f"Round {self._round}: {proposal.words}. A shorter step, then?"
            steps = FINE if steps is COARSE else steps / 100

    def _reach(self, direction: Floats) -> float:
        return self._region.reach(direction, self.s)

    def _question(self, move: Edge, place: str) -> Tradeoff:
        changes = SHOWN_STEP * (self._region.form.M @ move.direction)
        named = [
            f"{name} {change:+.4g} {self._units.get(name, '')}".rstrip()
            for name, change in zip(self._region.names, changes, strict=True)
            if change
        ]
        listed = ", ".join(named[:MOST_NAMED] + ["..."] * (len(named) > MOST_NAMED))
        title = f"Round {self._round}, {place}: {self._words(move)} ({listed})"
        return Tradeoff(title, self._goals, self.values, SHOWN_STEP * self._signs * move.gains)

    def _table(self, designs: Floats, values: Floats) -> Alternatives:
        moving = np.flatnonzero((designs != self.x).any(axis=0))[:MOST_COLUMNS].tolist()
        names = [self._region.names[j] for j in moving]
        labels = [with_unit(name, self._units.get(name, "")) for name in names]
        details = [dict(zip(labels, x[moving], strict=True)) for x in (self.x, *designs)]
        return Alternatives(self._goals, np.vstack([self.values, values]), self.values, details)

    def _words(self, edge: Edge) -> str:
        return " and ".join(
            f"{'raise' if edge.direction[j] * self._region.sense(j) > 0 else 'lower'} "
            f"{self._region.name(j)}"
            for j in edge.variables
        )

    def _offer(self, edge: Edge, answer: str) -> Offer:
        variable = edge.variables[0]
        sense = self._region.sense(variable)
        rates = sense * self._signs * edge.gains / edge.lead + 0.0
        answer = answer if sense > 0 else _OPPOSITE.get(answer, answer)
        return Offer(self._region.name(variable), rates, answer)


def _retirement(retired: list[Liking]) -> str:
    listed = "; ".join(f"round {each.round}, trade-off {each.number}" for each in retired)
    return (
        f"No one set of weights fits all your answers, so {counted(len(retired), 'older answer')} "
        f"will no longer count ({listed})."
    )
