"""A *guide* is a trial of an older model, one of a coarser fidelity, one that lacks a needed
output, or one out of bounds.

The guides that promise most are made again. For one goal, steps on surrogates of all the trials
follow, and then the method takes over. Each choice follows from the stored trials alone.
"""

import numpy as np

from evolvent import _core
from evolvent.archive.contents import Contents
from evolvent.archive.description import constraints_of, region
from evolvent.archive.records import RunEntry
from evolvent.execution.carry_over.outlook import Outlook
from evolvent.execution.method import dimension
from evolvent.execution.search import Search
from evolvent.model.levels import level_of, levels_of
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.statement.dominance import efficient
from evolvent.statement.ordering import Places, usable
from evolvent.statement.start import Start
from evolvent.statement.statement import Statement

# How long the guides lead. benchmarks/revisions.py measures what that gains.
TRIALS_PER_AXIS = 4
TRIALS_PER_GOAL = 16  # for a front

MOST_GUIDES = 2000  # so that a choice among them takes no longer after a million trials


def best_guide(contents: Contents, model: Model, statement: Statement) -> Start | None:
    """Where a local method starts, if no trial of the present model has led it elsewhere."""
    if not len(guides := _guides(contents, model, statement)):
        return None
    outlook = Outlook(contents, model, statement, _shortlist(contents, statement, guides))
    design = None if outlook.has_new_trials else outlook.rerun([])
    return None if design is None else tuple(design.tolist())


def first_place(contents: Contents, statement: Statement) -> int:
    """That at which the first search began under this statement, in this box."""
    return min((run.first for run in _runs(contents, statement)), default=len(contents.store))


def count_guides(store: _core.Trials, statement: Statement) -> int:
    """Apart from those that are merely out of bounds."""
    if store.uniform:
        return 0
    store = statement.with_readouts(store)
    lacking = have_failed(statement.needed(store))
    return int(((store.stale() | lacking) & ~store.failed()).sum())


class Lead:
    """Puts designs before those of a search's method. A local method gets reruns alone.

    Each call builds a new one, so it must remember nothing: for a set count of trials it is asked
    before each, and leaves to the method those for which it has no design.
    """

    def __init__(
        self, contents: Contents, search: Search, start: Start | None, *, with_coarser: bool = False
    ) -> None:
        statement, local = search.statement, search.method._local
        self._contents, self._statement, self._run = contents, statement, search.run
        self._steps = statement.kind == "single" and not local
        self._model, self._end = search.model, 0
        if not len(guides := _guides(contents, search.model, statement, with_coarser)):
            return
        allowed = TRIALS_PER_AXIS * (dimension(contents.model) + 1)
        if statement.kind in ("front", "limit sweep"):
            allowed = TRIALS_PER_GOAL * max(len(statement.goals), 2)
        beginning = self._beginning(guides)
        if len(contents.store) >= beginning + allowed:
            return
        self._guides = _shortlist(contents, statement, guides)
        # One who gives a local method its start, on a model that has trials, wants that descent.
        if local and start is not None:
            given_at = self._beginning(guides, start=list(start))
            if self._outlook(given_at).has_new_trials:
                return
        if self._outlook(beginning).has_lead():
            self._end = beginning + allowed

    def queue_next(self, waiting: list[tuple[float, ...]]) -> bool:
        """Call it before each question, with the open ones. Returns whether it still leads."""
        made = len(self._contents.store)
        if made + len(waiting) >= self._end:
            return made < self._end
        outlook = self._outlook(made)
        with np.errstate(all="ignore"):  # outputs near the largest float just promise nothing
            if self._steps and outlook.has_new_trials and not (outlook.lacks_slopes or waiting):
                design = outlook.step()
            else:
                design = outlook.rerun(waiting)
        if design is not None:
            self._run.start_at(design)
        return True

    def _outlook(self, end: int) -> Outlook:
        return Outlook(self._contents, self._model, self._statement, self._guides, end)

    def _beginning(self, guides: Places, **request: object) -> int:
        """The place from which these guides have led this statement, in this box."""
        firsts = [run.first for run in _runs(self._contents, self._statement, **request)]
        last, store = int(guides[-1]), self._contents.store
        is_coarse = levels_of(self._model, store.x(last, last + 1))[0] != level_of(self._model)
        if is_coarse and not request and min(firsts, default=len(store)) <= last:
            return last + 1  # this very search has made it
        return min((first for first in firsts if first > last), default=len(store))


def _runs(contents: Contents, statement: Statement, **request: object) -> list[RunEntry]:
    request["statement"] = statement.arguments()
    request["parameters"] = region(contents.description)
    request |= constraints_of(contents.model)
    return [run for run in contents.runs if request.items() <= run.request.items()]


def _guides(
    contents: Contents, model: Model, statement: Statement, with_coarser: bool = False
) -> Places:
    store = contents.store
    if len(store) == 0 or dimension(model) == 0:
        return np.empty(0, np.intp)
    store = statement.mirrored(store)
    guides = np.flatnonzero(~usable(model, store, statement) & ~store.failed())
    if not len(guides):
        return guides
    # A value of the fidelity that is no longer listed is an older model.
    levels = levels_of(model, store.x()[guides])
    return guides[np.isin(levels, [-1, level_of(model), level_of(model) - with_coarser])]


def _shortlist(contents: Contents, statement: Statement, guides: Places) -> Places:
    """The best and the efficient ones by their own outputs, and others at even steps."""
    if len(guides) <= MOST_GUIDES:
        return guides
    outputs = np.nan_to_num(statement.mirrored(contents.store).outputs()[guides])
    indices, values = statement.core().score(outputs)
    leaders = np.flatnonzero(indices == indices.max())
    front = leaders[efficient(outputs[leaders][:, statement.columns] * statement.signs)]
    lists = (
        np.lexsort((values, -indices.astype(float)))[: MOST_GUIDES // 4],
        front,
        np.arange(len(guides)),
    )
    thinned = [each[:: len(each) * 3 // MOST_GUIDES + 1] for each in lists]
    return np.asarray(guides[np.unique(np.concatenate(thinned))])
