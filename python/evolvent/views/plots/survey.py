"""Calls a cheap model on a grid over one or two parameters. These calls are no trials."""

import math
import time
from dataclasses import dataclass

import numpy as np

from evolvent.model.evaluator import Evaluator
from evolvent.model.outputs import have_failed
from evolvent.model.parameters import Choice, Integer
from evolvent.support import checks
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, duration
from evolvent.views.plots.scales import is_logarithmic, parameter_range
from evolvent.views.plots.scene import Scene

# Nodes a side, in the order in which they are tried against the time allowed.
RESOLUTIONS = (241, 161, 101, 61, 41, 25)
FINEST = 2_000
# An estimate can be wrong. A survey is given up when it has taken this many times its allowance.
OVERRUN = 2.0


@dataclass(frozen=True)
class Survey:
    """`outputs[name][i, j]` is the value at `nodes[0][i]` and `nodes[1][j]`, NaN if it failed."""

    names: list[str]
    nodes: list[Floats]
    outputs: dict[str, Floats]
    constrained: bool = False
    """Whether some are NaN since they break a constraint, and were not tried."""


def survey(
    scene: Scene,
    names: list[str],
    through: Floats,
    resolution: int | None,
    max_time: float,
    on_error: str,
    drawn: str,
) -> Survey:
    """Varies the named parameters of the design `through`. Refuses to take over `max_time`.

    It gives what is `drawn`, and what the scene's limits are on.
    """
    model = scene.model
    if model._function is None:
        raise ValueError(
            "level curves need the model itself; open the study as Study(model, path), "
            "or draw the trials alone"
        )
    checks.positive("max_time", max_time)
    sizes = (
        RESOLUTIONS if resolution is None else [checks.whole("resolution", resolution, 2, FINEST)]
    )
    evaluator = Evaluator(model, on_error)
    if scene.excludes(through[None])[0]:
        through = scene.space.repair(through)
    pace = _seconds_a_call(scene, evaluator, through)
    for size in sizes:
        nodes = [_nodes(scene, name, size) for name in names]
        shape = tuple(map(len, nodes))
        if math.prod(shape) * pace <= max_time:
            break
    else:
        raise _too_slow(math.prod(shape), pace, max_time)

    designs = np.tile(through, (math.prod(shape), 1))
    for name, values in zip(names, np.meshgrid(*nodes, indexing="ij"), strict=True):
        designs[:, list(model.parameters).index(name)] = values.ravel()
    allowed = ~scene.excludes(designs)
    if not allowed.any():
        raise ValueError(
            "the constraints on the parameters leave no room in this plane; draw the trials alone"
        )
    outputs = np.full((len(designs), len(model.outputs)), np.nan)
    outputs[allowed] = _evaluate(evaluator, designs[allowed], max_time)
    outputs[have_failed(outputs)] = np.nan
    fields = {
        name: model._vocabulary.values(name, designs, outputs).reshape(shape)
        for name in (drawn, *(limit.output for limit in scene.limits))
    }
    return Survey(names, nodes, fields, constrained=not allowed.all())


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


def _evaluate(evaluator: Evaluator, designs: Floats, max_time: float) -> Floats:
    outputs = np.empty((len(designs), len(evaluator.model.outputs)))
    done, began = 0, time.monotonic()
    while done < len(designs):
        if done and (spent := time.monotonic() - began) > OVERRUN * max_time:
            raise _too_slow(len(designs), spent / done, max_time)
        batch = evaluator.evaluate(designs[done : done + 4096])
        batch.raise_error()
        outputs[done : done + len(batch)] = batch.outputs
        done += len(batch)
    return outputs


def _too_slow(calls: int, pace: float, max_time: float) -> ValueError:
    return ValueError(
        f"level curves would take about {duration(calls * pace)}, for {counted(calls, 'call')} of "
        f"the model at {duration(pace)} each; draw the trials alone, "
        f"or allow more than {max_time:g} s with max_time"
    )
