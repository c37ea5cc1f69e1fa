"""The file of a tailoring session: JSON with the data, the curves and the latest states."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.execution.call import Execution
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.formats.export import replacing
from evolvent.formats.nested import NotJson, parse_json
from evolvent.formats.text import read_text
from evolvent.ranking.order import RankedList
from evolvent.search.study import BaseStudy
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, letter
from evolvent.tailor.history import History
from evolvent.tailor.records import Curve, SimulatedCurve
from evolvent.tailor.simulation import opening
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.state import Proposal, SimplexState, State, read_strategy, terms_of
from evolvent.tailor.strategies import simplex

FORMAT = "evolvent tailoring session"
VERSION = 2
_OF_A_FUNCTION = 1  # only a study's session needs more, so any release reads the others
_FOREIGN = "is not a saved tailoring session"

# Each step of undo or redo holds its own weights, so large data keep fewer steps.
_MOST_STEPS = 50
_WEIGHTS_OF_ALL_STEPS = 30_000


def write(
    path: Path,
    problem: CurveProblem,
    history: History,
    kept: NDArray[np.bool_],
    notes: Mapping[str, str],
) -> None:
    if not _is_text(notes):
        raise ValueError("notes must map text to text")
    steps = min(_MOST_STEPS, max(1, _WEIGHTS_OF_ALL_STEPS // len(problem.y)))
    first = max(0, history.now - steps)
    states = history.states[first : history.now + steps + 1]
    curves = dict.fromkeys(curve for state in states for curve in state.curves)
    numbers = {curve: number for number, curve in enumerate(curves)}
    data = {
        "format": FORMAT,
        **_model_data(problem, states[0].curves[0]),
        "notes": dict(notes),
        "names": problem.names,
        "bounds": [
            [side if np.isfinite(side) else None for side in pair]
            for pair in zip(problem.lower, problem.upper, strict=True)
        ],
        "t": problem.t,
        "y": problem.y,
        "missing": np.flatnonzero(~kept),
        "curves": [
            {"params": curve.params, "origin": curve.origin, **_simulated_data(curve._simulated)}
            for curve in curves
        ],
        "states": [_state_data(state, numbers) for state in states],
        "now": history.now - first,
    }
    text = json.dumps(data, allow_nan=False, default=lambda array: array.tolist())
    with replacing(path) as file:
        file.write(text + "\n")


def read(
    path: Path, model: Any, execution: Execution, max_trials: int | None
) -> tuple[CurveProblem, History, NDArray[np.bool_]]:
    data = _document(path)
    if ("series" in data) != isinstance(model, BaseStudy):
        kind = "a study" if "series" in data else "a function or a formula"
        raise ValueError(f"{path} is the session of {kind}; give that one")
    with _undamaged(path):
        names = [str(name) for name in data["names"]]
        start = _numbers(data["curves"][0]["params"], len(names))
        t, y, bounds = np.array(data["t"], dtype=float), _numbers(data["y"]), list(data["bounds"])
        _require(np.isfinite(t).all(), "a value of t is not finite")
        series = str(data["series"]) if "series" in data else None
        expected = y if series is not None else _numbers(data["first_curve"], len(y))
        kept = np.ones(len(y) + len(data["missing"]), dtype=bool)
        kept[data["missing"]] = False
        _require(kept.sum() == len(y), "a missing row is named twice")
    problem: CurveProblem
    try:
        if series is None:
            problem = CurveProblem(model, t, y, dict(zip(names, start, strict=True)), bounds=bounds)
        else:
            problem = StudyProblem(model, {series: (t, y)}, None, execution, max_trials)
            _require(list(problem.names) == names, f"this one has {', '.join(problem.names)}")
    except ValueError as error:
        raise ValueError(f"{path} is for a model of {', '.join(names)}: {error}") from None
    if (
        series is None
        and not (np.abs(problem.predict(start) - expected) <= 1e-6 * np.abs(expected).max()).all()
    ):
        raise ValueError(f"{path} was saved with a model that gives other values; give that one")
    with _undamaged(path):
        reader = _StateReader(problem, data["curves"])
        states = [reader.state(each) for each in data["states"]]
        history = History(states, _index(data["now"], len(states)))
    if isinstance(problem, StudyProblem):
        _take_up(path, problem, states[history.now], reader.disowned)
    return problem, history, kept


def _take_up(path: Path, problem: StudyProblem, state: State, disowned: set[int]) -> None:
    """The study may have changed since, or be a new one."""
    designs = state.params_of(range(len(state.curves)))
    if not problem.runs.space.contains(designs).all():
        raise ValueError(f"{path} has curves outside the model's bounds; put those back")
    if disowned:
        warnings.warn(
            f"the study's present model has not made {counted(len(disowned), 'run')} in {path}. "
            "The rankings still count, and those curves are marked as predicted",
            stacklevel=4,
        )
    opening.resume(problem, designs[state.footholds()[0]])


def saved_notes(path: str | os.PathLike[str]) -> dict[str, str]:
    """What was passed to `save` as notes. It needs no model, so it can say where to find one."""
    notes = _document(Path(path)).get("notes")
    with _undamaged(Path(path)):
        _require(_is_text(notes), "the notes are not text")
    return dict(notes or {})


def _document(path: Path) -> dict[str, Any]:
    try:
        data = parse_json(read_text(path))
    except NotJson as error:
        raise ValueError(f"{path} {_FOREIGN}, or only a part of one: {error.detail}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ValueError(f"{path} {_FOREIGN}")
    with _undamaged(path):
        _require(isinstance(data["version"], int | float), "its version is not a number")
    if data["version"] > VERSION:
        raise ValueError(
            f"{path} has format {data['version']}, and this version reads up to {VERSION}; "
            "upgrade Evolvent"
        )
    return data


def _model_data(problem: CurveProblem, first: Curve) -> dict[str, Any]:
    """By which it is known again."""
    if isinstance(problem, StudyProblem):
        return {"version": VERSION, "series": problem.runs.output}
    return {"version": _OF_A_FUNCTION, "first_curve": problem.predict(first.params)}


def _simulated_data(curve: SimulatedCurve | None) -> dict[str, Any]:
    if curve is None:
        return {}
    values = [value if np.isfinite(value) else None for value in curve.values.tolist()]
    return {"trial": curve.trial, "values": values}


def _proposal_data(proposal: Proposal) -> dict[str, Any]:
    fields = dict(vars(proposal))
    simulated = _simulated_data(fields.pop("simulated"))
    return fields | simulated


def _state_data(state: State, numbers: dict[Curve, int]) -> dict[str, Any]:
    return {
        **vars(state),
        "curves": [numbers[curve] for curve in state.curves],
        "order": state.order.to_data(),
        "criterion": {"name": state.criterion.name, "threshold": state.criterion.threshold},
        "proposal": state.proposal and _proposal_data(state.proposal),
        "walk": state.walk and vars(state.walk),
    }


class _StateReader:
    """States share their curves and those curves' terms, as they did before they were saved."""

    def __init__(self, problem: CurveProblem, curves: list[Any]) -> None:
        self._problem = problem
        self.disowned: set[int] = set()  # the numbers of trials that the study does not have
        self._saved = [
            (self._params(each), str(each["origin"]), self._simulated(each)) for each in curves
        ]
        self._curves: dict[tuple[int, int], Curve] = {}
        self._terms: dict[tuple[Curve, Criterion], Floats] = {}

    def state(self, data: dict[str, Any]) -> State:
        curves = tuple(self._curve(*each) for each in enumerate(data["curves"]))
        criterion = Criterion(data["criterion"]["name"], data["criterion"]["threshold"])
        order = RankedList.from_data(
            data["order"], lambda key: self._terms_of(curves[_index(key, len(curves))], criterion)
        )
        proposal, walk, between = data["proposal"], data["walk"], data["between"]
        state = State(
            curves,
            order,
            criterion,
            strategy=read_strategy(data["strategy"]),
            stated=self._weights(data["stated"]),
            waiting=tuple(_index(key, len(curves)) for key in data["waiting"]),
            proposal=None if proposal is None else self._proposal(proposal),
            between=None if between is None else _pair(between, len(order.keys) + 1),
            walk=None if walk is None else _walk(walk, len(curves)),
            learning=bool(data["learning"]),
            restated=bool(data["restated"]),
            conflict=tuple(_pair(pair, len(curves)) for pair in data["conflict"]),
            rankings=int(data["rankings"]),
        )
        placed = sorted([*order.terms, *state.waiting]) == list(range(len(curves)))
        _require(placed and bool(order.keys), "the rankings do not match the curves")
        _require(set(state.conflict) <= set(order.pairs), "the conflict is not among the rankings")
        _require(not state.between or state.between[0] < state.between[1], "no position is open")
        _require(simplex.is_in_step(self._problem, state), "the simplex does not match the list")
        return state

    def _curve(self, key: int, number: int) -> Curve:
        fields = self._saved[_index(number, len(self._saved))]
        return self._curves.setdefault((key, number), Curve(letter(key), *fields))

    def _params(self, data: dict[str, Any]) -> Floats:
        if isinstance(self._problem, StudyProblem):  # whose bounds may have been narrowed
            return _numbers(data["params"], len(self._problem.names))
        return self._problem.vector(data["params"])

    def _simulated(self, data: dict[str, Any]) -> SimulatedCurve | None:
        """A run stays one only if the study has the same curve for its design."""
        if not isinstance(problem := self._problem, StudyProblem):
            return None
        values = np.array(data["values"], dtype=float)
        _require(values.shape == problem.y.shape, "a curve has the wrong length")
        if data["trial"] is not None:
            row = problem.runs.row_of(self._params(data))
            if row is not None and np.array_equal(problem.runs.curves[row], values, equal_nan=True):
                return SimulatedCurve(values, int(problem.runs.numbers[row]))
            self.disowned.add(int(data["trial"]))
        return SimulatedCurve(values, None)

    def _terms_of(self, curve: Curve, criterion: Criterion) -> Floats:
        if (curve, criterion) not in self._terms:
            self._terms[curve, criterion] = terms_of(self._problem, criterion, curve)
        return self._terms[curve, criterion]

    def _proposal(self, data: dict[str, Any]) -> Proposal:
        weights, hint = data["weights"], data["hint"]
        return Proposal(
            self._params(data),
            str(data["origin"]),
            None if weights is None else self._weights(weights),
            None if hint is None else str(hint),
            self._simulated(data) if "values" in data else None,
        )

    def _weights(self, values: Any) -> Floats:
        weights = _numbers(values, len(self._problem.y))
        _require(weights.min() >= 0 and weights.any(), "weights are negative, or all zero")
        return weights


def _walk(data: dict[str, Any], count: int) -> SimplexState:
    vertices = tuple(_index(key, count) for key in data["vertices"])
    return SimplexState(vertices, tuple(_pair(each, count) for each in data["placed"]))


def _pair(values: Any, count: int) -> tuple[int, int]:
    first, second = values
    return _index(first, count), _index(second, count)


def _index(value: Any, count: int) -> int:
    _require(value in range(count), f"{value!r:.40} is no index below {count}")
    return int(value)


def _numbers(values: Any, count: int | None = None) -> Floats:
    array = np.array(values, dtype=float)
    _require(array.shape == (count or array.size,), "a list of numbers has the wrong length")
    _require(np.isfinite(array).all(), "a number is not finite")
    return array


def _is_text(notes: Any) -> bool:
    return isinstance(notes, Mapping) and all(
        isinstance(each, str) for note in notes.items() for each in note
    )


def _require(sound: bool | np.bool_, cause: str) -> None:
    if not sound:
        raise ValueError(cause)


@contextmanager
def _undamaged(path: Path) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged ({cause}); go back to an earlier copy") from error
