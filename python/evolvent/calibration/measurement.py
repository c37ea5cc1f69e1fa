"""What was measured of a model's outputs, and how far a trial is from it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.fitting.criteria import check_criterion
from evolvent.model.model import Model
from evolvent.support.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class MeasuredOutput:
    """The points of a series or, with no `t`, the readings of a scalar. None is missing."""

    name: str
    t: Floats | None
    values: Floats
    weights: Floats
    kept: Mask
    """Which of the rows that were given these are."""
    unit: float = 1.0
    """A criterion takes the residuals in this unit."""

    def simulated(self, archive: Archive, place: int) -> Floats:
        """NaN where the trial lacks the output, or its curve does not reach."""
        if self.t is None:
            column = archive.model.outputs.index(self.name)
            return np.full(len(self.values), archive.store.outputs(place, place + 1)[0, column])
        curve = archive.curve(self.name, place)
        return np.full(len(self.values), np.nan) if curve is None else curve.at(self.t)


@dataclass(frozen=True, eq=False)
class Measurement:
    """Its vectors hold the points of all outputs, end to end."""

    outputs: tuple[MeasuredOutput, ...]

    def __iter__(self) -> Iterator[MeasuredOutput]:
        return iter(self.outputs)

    @cached_property
    def values(self) -> Floats:
        return self._joined(lambda each: each.values)

    @cached_property
    def weights(self) -> Floats:
        return self._joined(lambda each: each.weights)

    @cached_property
    def units(self) -> Floats:
        return self._joined(lambda each: np.full(len(each.values), each.unit))

    @cached_property
    def kept(self) -> Mask:
        return self._joined(lambda each: each.kept)

    def _joined(self, part: Callable[[MeasuredOutput], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([part(each) for each in self])

    def split(self, vector: Floats) -> dict[str, Floats]:
        """Each output's share of a vector of all points."""
        ends = np.cumsum([len(each.values) for each in self])[:-1]
        return {each.name: part for each, part in zip(self, np.split(vector, ends), strict=True)}

    def simulated(self, archive: Archive, place: int) -> Floats:
        """What the trial at this place gave at each point. Nothing is extrapolated: it is NaN."""
        return self._joined(lambda each: each.simulated(archive, place))

    def residuals(self, archive: Archive, place: int) -> Floats:
        """Measured minus simulated, in the outputs' own units."""
        return self.values - self.simulated(archive, place)

    def out_of_range(self, archive: Archive, place: int) -> str:
        """If a curve of this trial misses a point that counts, words that say so."""
        for each in self:
            if each.t is None or (curve := archive.curve(each.name, place)) is None:
                continue
            if len(t := each.t[each.weights > 0]) and np.isnan(curve.at(t)).any():
                return (
                    f"{each.name!r} is measured from {t.min():.7g} to {t.max():.7g}, but simulated "
                    f"only from {curve.t.min():.7g} to {curve.t.max():.7g}"
                )
        return ""

    def fits(self, model: Model) -> bool:
        """Whether the model has each of its outputs."""
        return all(
            each.name in (model.outputs if each.t is None else model.series) for each in self
        )

    def plain(self) -> list[dict[str, Any]]:
        """As a study file keeps it."""
        return [
            {
                "name": each.name,
                "values": each.values.tolist(),
                **({} if each.t is None else {"t": each.t.tolist()}),
                **({} if (each.weights == 1).all() else {"weights": each.weights.tolist()}),
                "unit": each.unit,
            }
            for each in self
        ]

    @classmethod
    def from_plain(cls, stored: list[Mapping[str, Any]]) -> "Measurement":
        def output(entry: Mapping[str, Any]) -> MeasuredOutput:
            values = np.array(entry["values"], float).ravel()
            t = np.array(entry["t"], float).reshape(values.shape) if "t" in entry else None
            weights = np.broadcast_to(np.array(entry.get("weights", 1), float), values.shape)
            kept = np.ones(len(values), bool)
            return MeasuredOutput(entry["name"], t, values, weights, kept, float(entry["unit"]))

        return cls(tuple(map(output, stored)))


@dataclass(frozen=True)
class LastCalibration:
    """What a study remembers of it. `best` is the place of its answer, if it came to one."""

    measurement: Measurement
    criterion: str
    threshold: float | None
    subject_to: tuple[str, ...]
    best: int | None
    is_latest: bool
    """Whether no other statement has been solved since."""
    stderr: dict[str, float]
    caveat: str
    """What the fit said, unless it was a success."""


def last_calibration(archive: Archive) -> LastCalibration | None:
    """The latest of those that today's outputs can serve."""
    stated = [run for run in archive.runs[::-1] if "statement" in run.request]
    for run in (run for run in stated if run.kind == "calibrate"):
        try:
            measurement = Measurement.from_plain(run.request["measurement"])
            criterion = run.request["criterion"]
            threshold = run.outcome.get("threshold", run.request["threshold"])
            if criterion == "huber" and threshold is None:
                criterion = "l1"  # it was cut short before it had found its threshold
            check_criterion(criterion, threshold)
            limits = tuple(run.request["statement"]["subject_to"])
            stderr = {
                name: float(each) for name, each in dict(run.outcome.get("stderr", {})).items()
            }
        except (LookupError, TypeError, ValueError):
            continue  # a damaged record must not keep a report from the trials
        if measurement.fits(archive.model):
            places = np.flatnonzero(archive.store.numbers() == run.outcome.get("best"))
            best = int(places[0]) if len(places) else None
            caveat = str(run.outcome.get("caveat", ""))
            return LastCalibration(
                measurement, criterion, threshold, limits, best, run is stated[0], stderr, caveat
            )
    return None
