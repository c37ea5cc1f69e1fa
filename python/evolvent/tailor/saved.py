"""The file of a tailoring session: JSON with the data, the curves and the latest states."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.formats.export import replacing
from evolvent.formats.nested import NotJson, parse_json
from evolvent.formats.text import read_text
from evolvent.ranking.order import RankedList
from evolvent.support.arrays import Floats
from evolvent.support.formatting import letter
from evolvent.tailor.history import History
from evolvent.tailor.records import Curve
from evolvent.tailor.state import Proposal, SimplexState, State, read_strategy, terms_of
from evolvent.tailor.strategies import simplex

FORMAT = "evolvent tailoring session"
VERSION = 1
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
        "version": VERSION,
        "notes": dict(notes),
        "names": problem.names,
        "bounds": [
            [side if np.isfinite(side) else None for side in pair]
            for pair in zip(problem.lower, problem.upper, strict=True)
        ],
        "t": problem.t,
        "y": problem.y,
        "missing": np.flatnonzero(~kept),
        "first_curve": problem.predict(states[0].curves[0].params),
        "curves": [{"params": curve.params, "origin": curve.origin} for curve in curves],
        "states": [_state_data(state, numbers) for state in states],
        "now": history.now - first,
    }
    text = json.dumps(data, allow_nan=False, default=lambda array: array.tolist())
    with replacing(path) as file:
        file.write(text + "\n")


def read(path: Path, model: Any) -> tuple[CurveProblem, History, NDArray[np.bool_]]:
    data = _document(path)
    with _undamaged(path):
        names = [str(name) for name in data["names"]]
        start = _numbers(data["curves"][0]["params"], len(names))
        t, y, bounds = np.array(data["t"], dtype=float), _numbers(data["y"]), list(data["bounds"])
        _require(np.isfinite(t).all(), "a value of t is not finite")
        expected = _numbers(data["first_curve"], len(y))
        kept = np.ones(len(y) + len(data["missing"]), dtype=bool)
        kept[data["missing"]] = False
        _require(kept.sum() == len(y), "a missing row is named twice")
    try:
        problem = CurveProblem(model, t, y, dict(zip(names, start, strict=True)), bounds=bounds)
    except ValueError as error:
        raise ValueError(f"{path} is for a model of {', '.join(names)}: {error}") from None
    if not (np.abs(problem.predict(start) - expected) <= 1e-6 * np.abs(expected).max()).all():
        raise ValueError(f"{path} was saved with a model that gives other values; give that one")
    with _undamaged(path):
        reader = _StateReader(problem, data["curves"])
        states = [reader.state(each) for each in data["states"]]
        return problem, History(states, _index(data["now"], len(states))), kept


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


def _state_data(state: State, numbers: dict[Curve, int]) -> dict[str, Any]:
    return {
        **vars(state),
        "curves": [numbers[curve] for curve in state.curves],
        "order": state.order.to_data(),
        "criterion": {"name": state.criterion.name, "threshold": state.criterion.threshold},
        "proposal": state.proposal and vars(state.proposal),
        "walk": state.walk and vars(state.walk),
    }


class _StateReader:
    """States share their curves and those curves' terms, as they did before they were saved."""

    def __init__(self, problem: CurveProblem, curves: list[Any]) -> None:
        self._problem = problem
        self._saved = [(problem.vector(each["params"]), str(each["origin"])) for each in curves]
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
        params, origin = self._saved[_index(number, len(self._saved))]
        return self._curves.setdefault((key, number), Curve(letter(key), params, origin))

    def _terms_of(self, curve: Curve, criterion: Criterion) -> Floats:
        if (curve, criterion) not in self._terms:
            self._terms[curve, criterion] = terms_of(self._problem, criterion, curve.params)
        return self._terms[curve, criterion]

    def _proposal(self, data: dict[str, Any]) -> Proposal:
        weights, hint = data["weights"], data["hint"]
        return Proposal(
            self._problem.vector(data["params"]),
            str(data["origin"]),
            None if weights is None else self._weights(weights),
            None if hint is None else str(hint),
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
