"""Outputs on a grid over one or two parameters: by a cheap model, or else by its surrogates.

Neither makes a trial.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from evolvent.insight.beliefs import beliefs_of
from evolvent.insight.prediction import quality_in_words
from evolvent.insight.surrogate import Forecast
from evolvent.model.evaluator import Evaluator
from evolvent.model.levels import as_searched
from evolvent.model.outputs import have_failed
from evolvent.model.parameters import Choice, Integer, bounded, free_of
from evolvent.model.series import CurvesByKey
from evolvent.search.study import archive_of
from evolvent.statement.derivation import column
from evolvent.support import checks
from evolvent.support.arrays import Floats, Mask
from evolvent.support.formatting import counted, duration
from evolvent.views.plots.scales import bulk, is_logarithmic, parameter_range
from evolvent.views.plots.scene import Scene
from evolvent.views.style import in_words

# Nodes a side, in the order in which they are tried against the time allowed.
RESOLUTIONS = (241, 161, 101, 61, 41, 25)
FINEST = 2_000
# An estimate can be wrong. A survey is given up when it has taken this many times its allowance.
OVERRUN = 2.0
# A prediction is wholly faded where its deviation is this share of the drawn values' range.
HOPELESS = 0.2
FADED_OUTSIDE = 0.5
PREDICTED_RESOLUTION = 101


@dataclass(frozen=True)
class Survey:
    """`outputs[name][i, j]` is the value at `nodes[0][i]` and `nodes[1][j]`, NaN if it failed."""

    names: list[str]
    nodes: list[Floats]
    outputs: dict[str, Floats]
    constrained: bool = False
    """Whether some are NaN since they break a constraint, and were not tried."""
    band: tuple[Floats, Floats] | None = None
    """If it is predicted, the 95% interval of what is drawn."""
    doubt: Floats | None = None
    """And how far to fade it, from 0 to 1."""


class _TooSlow(ValueError):
    def __init__(self, calls: int, pace: float, max_time: float) -> None:
        super().__init__(
            f"the picture would take about {duration(calls * pace)}, for {counted(calls, 'call')} "
            f"of the model at {duration(pace)} each; draw the trials alone, "
            f"or allow more than {max_time:g} s with max_time"
        )


class Surveyor:
    """Varies parameters of one design. It gives what is `drawn`, and what the limits are on."""

    def __init__(
        self,
        scene: Scene,
        drawn: str,
        predict: bool | None,
        resolution: int | None,
        max_time: float,
        on_error: str,
    ) -> None:
        self._scene, self._on_error = scene, on_error
        self._fields = list(dict.fromkeys([drawn, *(limit.output for limit in scene.limits)]))
        self._predict = None if predict is None else checks.flag("predict", predict)
        self._max_time = checks.positive("max_time", max_time)
        self._resolution = (
            resolution if resolution is None else checks.whole("resolution", resolution, 2, FINEST)
        )
        self._beliefs = beliefs_of(archive_of(scene.study))
        through, self._origin = _central_design(scene)
        through = as_searched(scene.model, through[None])[0]
        self._through = scene.space.repair(through) if scene.excludes(through[None])[0] else through

    def surveys(self, planes: list[list[str]]) -> list[Survey]:
        """One over each list of parameters. The model is called only if it is known to be quick."""
        if self._predict:
            return list(map(self._predicted, planes))
        timed = np.isfinite(self._scene.study.trials.durations).any()
        callable_ = self._scene.model._function is not None
        if self._predict is None and not (timed and callable_) and self._can_predict():
            return list(map(self._predicted, planes))
        if not callable_:
            raise ValueError(
                "this picture needs the model itself, or more trials to predict it from; "
                "open the study as Study(model, path), or draw the trials alone"
            )
        try:
            return [self._computed(names, self._max_time / len(planes)) for names in planes]
        except _TooSlow:
            if self._predict is False or not self._can_predict():
                raise
        return list(map(self._predicted, planes))

    def note(self, grid: Survey, varied: list[str]) -> str:
        """What a reader must know: whether it is predicted, and the other parameters' values."""
        scene, sentences = self._scene, []
        if grid.band is not None:
            left_out = self._beliefs.left_out(self._fields[0])
            source = (
                "an older or coarser model" if self._beliefs.stale(self._fields) else "the trials"
            )
            quality = quality_in_words(left_out.quality) + ", poor" * left_out.poor
            sentences.append(f"Predicted from {source} (quality {quality}).")
        free = free_of(scene.model.parameters)
        held = {
            name: value
            for name, value in archive_of(scene.study).by_name(self._through).items()
            if name in free and name not in varied
        }
        if held:
            sentences.append(
                f"All trials, projected on the slice through {self._origin}:\n{in_words(held)}"
            )
        return ("\n" if varied else " ").join(sentences)

    def _can_predict(self) -> bool:
        return all(each.known for each in self._beliefs.surrogates(self._fields).values())

    def _grid(self, names: list[str], nodes: list[Floats]) -> tuple[Floats, Mask]:
        """The designs, and which of them the constraints allow."""
        scene = self._scene
        designs = np.tile(self._through, (math.prod(map(len, nodes)), 1))
        for name, values in zip(names, np.meshgrid(*nodes, indexing="ij"), strict=True):
            designs[:, list(scene.model.parameters).index(name)] = values.ravel()
        allowed = ~scene.excludes(designs)
        if len(names) > 1 and not allowed.any():
            raise ValueError(
                "the constraints on the parameters leave no room in this plane; "
                "draw the trials alone"
            )
        return designs, allowed

    def _computed(self, names: list[str], max_time: float) -> Survey:
        scene, model = self._scene, self._scene.model
        evaluator = Evaluator(model, self._on_error)
        pace = _seconds_a_call(scene, evaluator, self._through)
        for size in [self._resolution] if self._resolution else RESOLUTIONS:
            nodes = [_nodes(scene, name, size) for name in names]
            shape = tuple(map(len, nodes))
            if math.prod(shape) * pace <= max_time:
                break
        else:
            raise _TooSlow(math.prod(shape), pace, max_time)
        designs, allowed = self._grid(names, nodes)
        outputs = np.full((len(designs), len(model._declared)), np.nan)
        curves: CurvesByKey = {}
        outputs[allowed] = _evaluate(evaluator, designs[allowed], max_time, curves)
        outputs[have_failed(outputs)] = np.nan
        store = model._store(curves)
        store.extend(designs, outputs, repeats=True)
        fields = {
            name: column(model._vocabulary, name, store).reshape(shape) for name in self._fields
        }
        return Survey(names, nodes, fields, constrained=not allowed.all())

    def _predicted(self, names: list[str]) -> Survey:
        self._beliefs.require_trials(self._fields)
        size = self._resolution or PREDICTED_RESOLUTION
        nodes = [_nodes(self._scene, name, size) for name in names]
        designs, allowed = self._grid(names, nodes)
        blank = ~allowed | (self._beliefs.chance_of_failure(designs) > 0.5)

        def laid(values: Floats) -> Floats:
            return np.where(blank, np.nan, values).reshape(tuple(map(len, nodes)))

        forecasts = self._beliefs.predict(designs, self._fields)
        drawn = forecasts[self._fields[0]]
        doubt = np.maximum(
            _doubt(drawn), FADED_OUTSIDE * self._beliefs.outside(designs, self._fields)
        )
        for limit in self._scene.limits:
            forecast = forecasts[limit.output]
            for _, bound in limit.sides():
                undecided = (forecast.low < bound) & (bound < forecast.high)
                doubt = np.maximum(doubt, undecided * _doubt(forecast))
        fields = {name: laid(each.mean) for name, each in forecasts.items()}
        band = laid(drawn.low), laid(drawn.high)
        return Survey(names, nodes, fields, not allowed.all(), band, np.nan_to_num(laid(doubt)))


def _doubt(forecast: Forecast) -> Floats:
    usual = bulk(forecast.mean)
    size = np.ptp(usual) if len(usual) else 0.0
    std = np.nan_to_num(forecast.std)
    return np.minimum(std, HOPELESS * size) / (HOPELESS * size) if size else np.sign(std)


def _central_design(scene: Scene) -> tuple[Floats, str]:
    """The design whose other parameters a picture keeps, and what it is."""
    if (best := scene.best) is not None:
        words = "the best design" if scene.feasible[best] else "the design nearest to the limits"
        return scene.x[best], words
    if len(scene.efficient):
        return scene.x[scene.efficient[len(scene.efficient) // 2]], "the middle of the front"
    centre = [
        each._axis().decode(0.5) if bounded(each) else np.mean(parameter_range(scene, name))
        for name, each in scene.model.parameters.items()
    ]
    return np.array(centre), "the centre of the box"


def _nodes(scene: Scene, name: str, size: int) -> Floats:
    """Only values that the parameter can take."""
    parameter = scene.model.parameters[name]
    if isinstance(parameter, Choice):
        return np.array(sorted(parameter._values))
    low, high = parameter_range(scene, name)
    spaced = np.geomspace if is_logarithmic(scene, name) else np.linspace
    nodes = spaced(low, high, size).clip(low, high)
    return np.unique(nodes.round() if isinstance(parameter, Integer) else nodes)


def _seconds_a_call(scene: Scene, evaluator: Evaluator, design: Floats) -> float:
    durations = scene.study.trials.durations
    if np.isnan(durations).all():
        batch = evaluator.evaluate(design[None])
        batch.raise_error()
        durations = batch.durations
    return float(np.nanmedian(durations))  # not the mean: a first call often loads or compiles


def _evaluate(
    evaluator: Evaluator, designs: Floats, max_time: float, curves: CurvesByKey
) -> Floats:
    outputs = np.empty((len(designs), len(evaluator.model._declared)))
    done, began = 0, time.monotonic()
    while done < len(designs):
        if done and (spent := time.monotonic() - began) > OVERRUN * max_time:
            raise _TooSlow(len(designs), spent / done, max_time)
        batch = evaluator.evaluate(designs[done : done + 4096])
        batch.raise_error()
        outputs[done : done + len(batch)] = batch.outputs
        curves.update(batch.curves)
        done += len(batch)
    return outputs
