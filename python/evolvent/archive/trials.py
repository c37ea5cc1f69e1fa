"""A study's trials, as its user sees them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.exchange.tables import columns_of
from evolvent.model.evaluator import TrialNote
from evolvent.model.series import SampledCurve


class SeriesColumn(Sequence[SampledCurve | None]):
    """Each curve is read from the study's file when it is first asked for."""

    def __init__(self, archive: Archive, name: str) -> None:
        self._archive, self._name = archive, name

    def __len__(self) -> int:
        return len(self._archive.store)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(places := range(len(self))[index], range):
            return [self._archive.curve(self._name, place) for place in places]
        return self._archive.curve(self._name, places)

    def __repr__(self) -> str:
        return f"<series {self._name!r} of {len(self):,} trials>"


class Trials:
    """The finished trials, in the order of completion. The arrays are copies, one row a trial."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def __len__(self) -> int:
        return len(self._archive.store)

    def __repr__(self) -> str:
        return f"<{len(self):,} trials, {self.failed.sum():,} failed>"

    @property
    def x(self) -> NDArray[np.float64]:
        """The designs, with a column for each parameter."""
        return self._archive.store.x()

    @property
    def outputs(self) -> NDArray[np.float64]:
        """A column for each output that is a number, with NaN where a trial did not give it."""
        return self._archive.store.outputs()[:, : len(self._archive.model.outputs)]

    @property
    def series(self) -> dict[str, Sequence[SampledCurve | None]]:
        """By name, each trial's curve as read-only `(t, values)`, or None if it gave none."""
        return {name: SeriesColumn(self._archive, name) for name in self._archive.model.series}

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Whether each trial failed."""
        return self._archive.store.failed()

    @property
    def numbers(self) -> NDArray[np.int64]:
        """They count from 1, and one that was given out by `Study.ask` is kept."""
        return self._archive.store.numbers()

    @property
    def durations(self) -> NDArray[np.float64]:
        """The model's seconds, or NaN where they are not known."""
        return self._archive.store.durations()

    @property
    def reasons(self) -> list[str]:
        """Why each trial failed, or "" if it did not."""
        return [note.reason for note in self._notes()]

    @property
    def revisions(self) -> NDArray[np.int64]:
        """That of the model which made each, from 1; or 0 for a stale result from elsewhere."""
        return self._archive.store.revisions()

    @property
    def stale(self) -> NDArray[np.bool_]:
        """Whether each was made before the model changed."""
        return self._archive.store.stale()

    @property
    def folders(self) -> list[str]:
        """Where an outside program made each trial, or "" if that folder was not kept."""
        return [note.folder for note in self._notes()]

    def _notes(self) -> list[TrialNote]:
        trials = self._archive.since(0)
        return list(map(trials.note, range(len(trials))))

    def table(self) -> dict[str, Any]:
        """The columns of an export by name, as `pandas.DataFrame` takes them."""
        return columns_of(self._archive)
