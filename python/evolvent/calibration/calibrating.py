"""One call of `calibrate`, from what it is asked to its fit."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.records import RunEntry
from evolvent.calibration.measurement import Measurement
from evolvent.calibration.misfit import GaussNewton, Misfit
from evolvent.calibration.result import fit_of
from evolvent.execution.call import Execution, earlier_runs
from evolvent.execution.method import dimension
from evolvent.execution.search import Search
from evolvent.fitting.criteria import Criterion, check_criterion, usual_threshold
from evolvent.fitting.fit import Fit, require_squares
from evolvent.search.request import Request
from evolvent.search.results.report import Account
from evolvent.search.solving import run_search
from evolvent.statement.start import Start
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.statement.stop import Stop
from evolvent.support.formatting import counted

# With no stop given, a calibration ends when it has converged. Its descents end by their own
# rules long before they have narrowed this far, unless the model fits to the last digit.
_TOLERANCE = 1e-12

# The l1 fit that finds Huber's threshold may take this share of a budget.
_THRESHOLD_SHARE = 0.6

# If so many curves have just the same range, that is the model's, whatever the design.
_SAME_RANGES = 3


@dataclass(frozen=True)
class Calibration:
    """What to fit, and how far. `cumulative` is that of a `Request`."""

    measurement: Measurement
    criterion: str = "l2"
    threshold: float | None = None
    subject_to: str | Iterable[str] | None = ()
    start: Start | None = None
    stop: Stop = field(default_factory=Stop)
    cumulative: bool = False
    equality_tolerance: float = EQUALITY_TOLERANCE

    def __post_init__(self) -> None:
        check_criterion(self.criterion, self.threshold)
        require_squares(self.measurement.values / self.measurement.units, self.measurement.weights)
        if isinstance(self.subject_to, Iterable) and not isinstance(self.subject_to, str):
            object.__setattr__(self, "subject_to", tuple(self.subject_to))


@dataclass(frozen=True)
class _CalibrationRequest(Request):
    asked: dict[str, Any] = field(default_factory=dict)

    def entry(self, kind: str, archive: Archive) -> RunEntry:
        """Both stages of a fit under Huber's criterion are runs of the same request."""
        entry = super().entry("calibrate", archive)
        entry.request |= {**self.asked, "method": {"name": self.method.name}}
        return entry


def calibrate(archive: Archive, calibration: Calibration, execution: Execution) -> Fit:
    measurement, stop = calibration.measurement, calibration.stop
    if not stop.given:
        stop = replace(stop.or_default(dimension(archive.model)), tolerance=_TOLERANCE)
    name, threshold, made = calibration.criterion, calibration.threshold, 0
    with archive.writing(brief=False):
        if name == "huber" and threshold is None:
            opening = Stop(0) if _finished(archive, calibration, stop) else _opening(stop)
            search, account = _run(archive, calibration, Criterion("l1"), opening, execution)
            threshold, made = _threshold(archive, measurement, search), account.made
            if account.stop_reason == "interrupted":
                return fit_of(archive, measurement, Criterion("l1"), search, account)
            stop = _rest(stop, account, cumulative=calibration.cumulative)
        criterion = Criterion(name, threshold)
        search, account = _run(archive, calibration, criterion, stop, execution)
        account = replace(account, made=made + account.made, stop=calibration.stop)
        _warn_of_short_curves(archive, measurement, search)
        fit = fit_of(archive, measurement, criterion, search, account)
        _remember(archive, fit)
        return fit


def _request(archive: Archive, asked: Calibration, criterion: Criterion, stop: Stop) -> Request:
    misfit = Misfit(asked.measurement, criterion)
    return _CalibrationRequest(
        misfit.statement(archive.model, asked.subject_to, asked.equality_tolerance),
        GaussNewton(misfit.digest, trusts_start=asked.start is not None),
        asked.start,
        stop,
        asked.cumulative,
        uses_coarse_levels=False,
        asked={
            "measurement": asked.measurement.plain(),
            "criterion": asked.criterion,
            "threshold": asked.threshold,
        },
    )


def _finished(archive: Archive, asked: Calibration, stop: Stop) -> bool:
    """Whether earlier runs have met this very stop."""
    entry = _request(archive, asked, Criterion(), stop).entry("calibrate", archive)
    earlier = earlier_runs(archive, entry) if asked.cumulative else []
    return any(run.stop_reason and run.stop == stop for run in earlier[:1])


def _run(
    archive: Archive, asked: Calibration, criterion: Criterion, stop: Stop, execution: Execution
) -> tuple[Search, Account]:
    request = _request(archive, asked, criterion, stop)
    watch = _RangeWatch(archive, asked.measurement)
    if watch.hopeless():
        watch.refuse()
    search, account = run_search(archive, request, execution, watcher=lambda _: watch.hopeless())
    if search.best_place() is None and account.stop_reason != "interrupted":
        watch.refuse()
    return search, account


class _RangeWatch:
    """Saves the budget where the model never simulates as far as was measured."""

    def __init__(self, archive: Archive, measurement: Measurement) -> None:
        self._archive, self._measurement = archive, measurement
        self._looked = 0
        self._misses: list[str] = []
        self._covered = False

    def hopeless(self) -> bool:
        archive = self._archive
        while not self._covered and self._looked < len(archive.store):
            place, self._looked = self._looked, self._looked + 1
            if archive.store.stale(place, place + 1)[0]:
                continue
            if miss := self._measurement.out_of_range(archive, place):
                self._misses.append(miss)
            else:
                counts = self._measurement.weights > 0
                simulated = self._measurement.simulated(archive, place)
                self._covered = bool(np.isfinite(simulated[counts]).all())
        return not self._covered and len(self._misses) >= _SAME_RANGES and len({*self._misses}) == 1

    def refuse(self) -> None:
        """If curves have come, and none has reached all points."""
        self.hopeless()
        if self._misses and not self._covered:
            raise ValueError(
                f"{self._misses[-1]}, and nothing is extrapolated; simulate the whole range, "
                "or leave out the points beyond it"
            )


def _opening(stop: Stop) -> Stop:
    """That of the l1 fit."""

    def share(budget: float | None) -> Any:
        return budget and _THRESHOLD_SHARE * budget

    trials = stop.max_trials and round(share(stop.max_trials))
    return Stop(trials, _TOLERANCE, None, share(stop.max_time), share(stop.max_cost))


def _rest(stop: Stop, spent: Account, *, cumulative: bool) -> Stop:
    """A cumulative stop counts the earlier run by itself."""
    if cumulative:
        return stop
    time = stop.max_time and max(stop.max_time - spent.model_time - spent.solver_time, 1e-9)
    cost = stop.max_cost and stop.max_cost - spent.cost
    return replace(stop.less(spent.made), max_time=time, max_cost=cost)


def _threshold(archive: Archive, measurement: Measurement, search: Search) -> float:
    if (place := search.best_place()) is None:
        return 1.0
    residuals = measurement.residuals(archive, place) / measurement.units
    return usual_threshold(residuals[measurement.weights > 0], search.space.dimension)


def _remember(archive: Archive, fit: Fit) -> None:
    """A run that repeats a finished one is not listed, and then that one is the last."""
    if fit.trial is not None and archive.runs and archive.runs[-1].kind == "calibrate":
        errors = zip(fit.names, fit.stderr.tolist(), strict=True)
        archive.runs[-1].outcome = archive.runs[-1].outcome | {
            "best": fit.trial,
            "threshold": fit.threshold,
            "stderr": {name: error for name, error in errors if np.isfinite(error)},
            "caveat": "" if fit.success else fit.message,
        }


def _warn_of_short_curves(archive: Archive, measurement: Measurement, search: Search) -> None:
    store = search.store
    undefined = search.statement.mirrored(store).failed() & ~store.failed() & ~store.stale()
    places = np.flatnonzero(undefined).tolist()
    if misses := list(filter(None, (measurement.out_of_range(archive, each) for each in places))):
        warnings.warn(
            f"the fit leaves out {counted(len(misses), 'trial')} for too short a range; "
            f"in the last, {misses[-1]}",
            stacklevel=4,
        )
