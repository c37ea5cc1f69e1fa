"""Makes the `Fit` of a calibration from the state of its search."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.archive.archive import Archive
from evolvent.calibration.errors import analyse, confounded
from evolvent.calibration.measurement import Measurement
from evolvent.execution.search import Search
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.fit import Fit
from evolvent.fitting.inputs import floats
from evolvent.fitting.uncertainty import deviation
from evolvent.model.parameters import Parameter, Real
from evolvent.model.series import SampledCurve
from evolvent.search.results.report import Account, message, no_design
from evolvent.support import checks
from evolvent.support.arrays import Floats


@dataclass(frozen=True)
class FittedTrial:
    """What a `Fit` keeps of the study: the bounds, and the curves of its one trial."""

    lower: Floats
    upper: Floats
    labels: dict[str, Any]
    curves: dict[str, SampledCurve]

    def by_name(self, params: Floats) -> dict[str, Any]:
        return dict(self.labels)

    def curve(self, params: Floats, t: Any, output: str | None) -> Floats:
        if not self.curves:
            raise ValueError("this fit has no measured series, and so no curve")
        if output is None and len(self.curves) > 1:
            raise ValueError(f"name the series too, one of: {', '.join(self.curves)}")
        if (name := output or next(iter(self.curves))) not in self.curves:
            raise checks.unknown("measured series", name, self.curves)
        t, curve = floats("t", t), self.curves[name]
        values = curve.at(t.ravel()).reshape(t.shape)
        if (np.isnan(values) & ~np.isnan(t)).any():
            raise ValueError(
                f"{name!r} was simulated from {curve.t.min():.7g} to {curve.t.max():.7g}, and "
                "nothing is extrapolated; keep t within that"
            )
        return values


@dataclass(frozen=True)
class _Appraisal:
    covariance: Floats
    groups: list[tuple[str, ...]]
    converged: bool


def fit_of(
    archive: Archive,
    measurement: Measurement,
    criterion: Criterion,
    search: Search,
    account: Account,
) -> Fit:
    parameters, place = archive.model.parameters, search.best_place()
    x, outputs = search.best()
    if place is None:
        residuals, curves = np.full(len(measurement.values), np.nan), {}
        labels = dict.fromkeys(parameters, np.nan)
        appraisal = _Appraisal(np.full((len(x), len(x)), np.nan), [], False)
    else:
        residuals, labels = measurement.residuals(archive, place), archive.by_name(x)
        series = (each.name for each in measurement if each.t is not None)
        curves = {name: curve for name in series if (curve := archive.curve(name, place))}
        appraisal = _appraise(search, place, measurement, criterion, residuals)
    finding = _finding(appraisal) if search.feasible else no_design(search, account)
    ended_by_itself = account.stop_reason == "tolerance" and not account.stale
    counts = measurement.weights > 0
    scaled = (residuals / measurement.units)[counts]
    lower, upper = np.array([(each.low, each.high) for each in parameters.values()], float).T
    return Fit(
        params=x,
        stderr=np.sqrt(np.diag(appraisal.covariance)),
        value=criterion.value(scaled, measurement.weights[counts]),
        residuals=residuals,
        names=tuple(parameters),
        covariance=appraisal.covariance,
        criterion=criterion.name,
        threshold=criterion.threshold,
        kept=measurement.kept,
        success=search.feasible and appraisal.converged and not appraisal.groups,
        message=finding if ended_by_itself else message(finding, search, account),
        nfev=account.made,
        confounded=tuple(appraisal.groups),
        trial=None if place is None else int(archive.store.numbers(place, place + 1)[0]),
        outputs={name: value for name, value in outputs.items() if name != search.statement.goal},
        feasible=search.feasible,
        stale=account.stale,
        stop_reason=account.stop_reason,
        units=dict(archive.model.units),
        _fitted=FittedTrial(lower, upper, labels, curves),
    )


def _appraise(
    search: Search, place: int, measurement: Measurement, criterion: Criterion, residuals: Floats
) -> _Appraisal:
    """An error is NaN where it means nothing: as in `fit`, and for a discrete parameter."""
    names, parameters = zip(*search.model.parameters.items(), strict=True)
    free = np.array([each.low != each.high for each in parameters])
    covariance = np.where(np.outer(free, free), np.nan, 0.0)
    moving, *matrices, stationary = _core.linearize(
        search.space, search.statement.core(), search.store, place
    )
    converged = stationary or place in search.run.optima
    if not moving:
        return _Appraisal(covariance, [], converged)
    slopes, errors, borders = (np.reshape(each, (-1, len(moving))) for each in matrices)
    x = search.store.x(place, place + 1)[0]
    on_bound = np.array(
        [x[each] in (parameters[each].low, parameters[each].high) for each in moving]
    )

    # A parameter that the data leave free may well have drifted onto a bound.
    whole = analyse(slopes, errors, borders)
    held = analyse(slopes, errors, np.vstack([borders, np.eye(len(moving))[on_bound]]))
    block = np.full_like(errors, np.nan)
    if criterion.smooth:
        spread = deviation(measurement.weights, criterion, residuals / measurement.units, held.rank)
        block = held.unscaled * spread**2
    untold = whole.loose | held.loose | on_bound
    block[untold] = block[:, untold] = np.nan
    groups = []
    # Short of a minimum, a slope may be unknown just for want of trials.
    if converged:
        vague = np.sqrt(np.diag(block)) > [_width(parameters[each], x[each]) for each in moving]
        groups = [tuple(names[moving[i]] for i in group) for group in confounded(whole, vague)]
        block[whole.loose, whole.loose] = np.inf
    covariance[np.ix_(moving, moving)] = block
    return _Appraisal(covariance, groups, converged)


def _width(parameter: Parameter, value: float) -> float:
    """Of its bounds, on the scale that it has around this value."""
    if isinstance(parameter, Real) and parameter.log:
        return float(value * np.log(parameter.high / parameter.low))
    return parameter.high - parameter.low


def _finding(appraisal: _Appraisal) -> str:
    if not appraisal.converged:
        return "Not converged; more trials may find a better fit."
    faults = [
        f"cannot tell {', '.join(group[:-1])} and {group[-1]} apart"
        for group in appraisal.groups
        if len(group) > 1
    ]
    if lone := [group[0] for group in appraisal.groups if len(group) == 1]:
        faults.append(f"do not determine {', '.join(lone)}")
    if not faults:
        return "Converged."
    return f"Converged, but the data {', and '.join(faults)}; fix a parameter, or measure more."
