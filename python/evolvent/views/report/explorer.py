"""The data of the explorer: the trials as packed columns, and the rule by which one wins."""

import base64
import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.model.parameters import Choice, Integer, labelled
from evolvent.statement.ordering import Places
from evolvent.support.arrays import Floats
from evolvent.views.plots.scales import MOST_TICKS, is_logarithmic, output_range, parameter_range
from evolvent.views.report.dossier import Dossier, Facts, evenly, number
from evolvent.views.report.figures import MOST_MARKS, Span
from evolvent.views.report.history import MOST_ROWS
from evolvent.views.report.standing import STANDINGS, standings
from evolvent.views.report.thinning import Thinning, thin

# These take 7.5 MB as text. plotly.js takes 4.7 MB, and the whole must pass a mail server.
MOST_NUMBERS = 700_000
MOST_TRIALS = 20_000  # a drag judges them all anew within a frame
MOST_AXES = 14  # at first; the reader can add the others
# Past this ratio of its ends, with most trials low, a linear axis leaves no room to drag a limit.
WIDE = 5


def explorer(
    dossier: Dossier, failures: Sequence[tuple[str, list[int]]], by_importance: Sequence[str]
) -> Facts:
    scene, model = dossier.scene, dossier.model
    statement = scene.statement
    keys = {name: f"output {name}" for name in dossier.outputs}
    keys = {name: f"parameter {name}" for name in model.parameters} | keys
    sides: dict[tuple[str, float], float] = {}
    for limit in statement.limits:
        for sign, at in limit.sides():
            tightest = min if sign > 0 else max
            sides[limit.output, sign] = tightest(at, sides.get((limit.output, sign), at))

    def verdicts(name: str) -> Floats:
        return scene.verdicts[:, statement.names.index(name)]

    goals = [sign * verdicts(name) for name, sign in scene.goals.items()]
    if goals and statement.kind == "compromise":
        goals = [scene.compromise(scene.verdicts)]
    width = len(keys) + len(goals) + len(sides) * model.noisy + 2
    thinning = thin(
        _side_by_side(goals, len(scene.x)),
        _side_by_side([sign * verdicts(name) for name, sign in sides], len(scene.x)),
        scene.candidates,
        _kept(dossier, failures),
        min(MOST_TRIALS, MOST_NUMBERS // width),
    )
    places = thinning.places
    outputs = [_output(dossier, name, sides, places) for name in dossier.outputs]
    parameters = {name: _parameter(dossier, name, places) for name in model.parameters}
    columns = [*outputs, *parameters.values()]
    for column in columns:
        if model.noisy and any(keys[name] == column["key"] for name, _ in sides):
            column["verdicts"] = _packed(verdicts(column["name"])[places])
    varied = [name for name in model.parameters if np.ptp(scene.parameter(name)) > 0]
    varied = list(dict.fromkeys([*by_importance, *varied]))
    axes = [keys[name] for name in statement.subjects]
    axes += [each["key"] for each in outputs[: MOST_AXES // 2]]
    axes += [parameters[name]["key"] for name in varied]
    reasons = np.zeros(len(scene.x))
    for group, (_, failed) in enumerate(failures, 1):
        reasons[failed] = group
    return {
        **_thinned(thinning, len(scene.x)),
        "columns": columns,
        "axes": list(dict.fromkeys(axes))[: max(MOST_AXES, len(statement.subjects))],
        "plotted": _plotted(dossier, keys, [*(each["key"] for each in outputs), *axes], varied),
        "numbers": _packed(dossier.trials.numbers[places], "<u4"),
        "standing": _packed(standings(scene)[places], "u1"),
        "standings": [asdict(STANDINGS[key]) for key in sorted(STANDINGS)],
        "candidates": _packed(scene.candidates[places], "u1"),
        "reason": _packed(reasons[places], "<u4"),
        "reasons": [gist for gist, _ in failures[:MOST_ROWS]],
        **_folders(dossier, places),
        "limits": [
            {"key": keys[name], "sign": sign, "at": at} for (name, sign), at in sides.items()
        ],
        "kind": statement.kind if goals else "none",
        "goals": [keys[name] for name in scene.goals],
        "merits": [_packed(each[places]) for each in goals],
        "concessions": [[each.amount, each.share] for each in statement.concessions],
        "noisy": model.noisy,
    }


def _thinned(thinning: Thinning, total: int) -> Facts:
    return {
        "total": total,
        "count": len(thinning.places),
        "contenders": thinning.contenders,
        "bestLeftOut": thinning.best_left_out,
    }


def _side_by_side(columns: list[Floats], rows: int) -> Floats:
    return np.column_stack(columns) if columns else np.empty((rows, 0))


def _kept(dossier: Dossier, failures: Sequence[tuple[str, list[int]]]) -> Places:
    """The answer, and a few trials of each frequent reason for failing."""
    scene = dossier.scene
    rows = [] if scene.best is None else [scene.best]
    rows += evenly(scene.efficient, MOST_MARKS).tolist()
    rows += [place for _, places in failures[:MOST_ROWS] for place in places[-10:]]
    return np.array(rows, np.intp)


def _plotted(
    dossier: Dossier, keys: dict[str, str], others: list[str], varied: list[str]
) -> list[str]:
    """The scatter plot's first axes: what is traded for the goal across, and the goal upward."""
    subjects = [keys[name] for name in dossier.statement.subjects]
    upward = [*subjects, *others][0]
    across = [*subjects[1:], *(f"parameter {name}" for name in varied), *keys.values()][0]
    return [upward, across] if len(dossier.scene.goals) > 1 else [across, upward]


def _output(
    dossier: Dossier, name: str, sides: dict[tuple[str, float], float], places: Places
) -> Facts:
    scene = dossier.scene
    values = scene.output(name)
    answers = values[scene.efficient if scene.best is None else [scene.best]]
    in_view = [
        *answers[np.isfinite(answers)],
        *(at for (own, _), at in sides.items() if own == name),
    ]
    low, high, log = output_range(values, in_view) or (0.0, 1.0, False)
    wide = 0 < WIDE * low < high and np.nanmedian(values) < high / 3
    return _column(dossier, "output", name, values[places], (low, high, bool(log or wide)))


def _parameter(dossier: Dossier, name: str, places: Places) -> Facts:
    scene, parameter = dossier.scene, dossier.model.parameters[name]
    values = scene.parameter(name)
    low, high = parameter_range(scene, name)
    low, high = float(min(low, values.min())), float(max(high, values.max()))
    log = is_logarithmic(scene, name) and low > 0
    column = _column(dossier, "parameter", name, values[places], (low, high, bool(log)))
    if labelled(parameter):
        described = dossier.archive.description["parameters"]
        labels = next(each["labels"] for each in described if each["name"] == name)
        column["labels"] = [str(each) for each in labels]
        column["ticks"] = evenly(np.arange(low, high + 1), MOST_TICKS).tolist()
    elif isinstance(parameter, Choice) and len(parameter.values) <= MOST_TICKS:
        column["ticks"] = sorted(float(number(each, 15)) for each in parameter.values)
    return column | {"whole": isinstance(parameter, Integer)}


def _column(dossier: Dossier, kind: str, name: str, values: Floats, span: Span) -> Facts:
    return {
        "key": f"{kind} {name}",
        "kind": kind,
        "name": name,
        "unit": dossier.unit(name),
        **dict(zip(("low", "high", "log"), span, strict=True)),
        "values": _packed(values),
    }


def _packed(values: NDArray[Any], kind: str = "<f8") -> str:
    """With all their digits, so that the page and the study judge a design on a limit alike."""
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _folders(dossier: Dossier, places: Places) -> Facts:
    """The links by row, each without the start that all share."""
    folders = enumerate(dossier.trials.note(place).folder for place in places.tolist())
    links = {row: dossier.link(folder) for row, folder in folders if folder}
    shared = os.path.commonprefix(list(links.values()))  # noqa: RUF071  letters are meant
    return {"folder": shared, "folders": {row: each[len(shared) :] for row, each in links.items()}}
