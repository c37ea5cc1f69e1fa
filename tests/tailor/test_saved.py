import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from evolvent.tailor.saved import saved_notes
from tailoring import T, Y, bend, example_3_1, go_on, line, names, sight, two_values

FIXTURE = Path(__file__).parent / "fixtures" / "format_1.json"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "session.json"


@pytest.mark.parametrize(
    "settings",
    [
        {"strategy": "auto", "distance": "l2"},
        {"strategy": "nelder-mead", "criterion": "huber", "bounds": [(None, 0.9), (0, None)]},
        {"strategy": "nelder-mead", "criterion": "linf", "distance": "linf"},
    ],
    ids=str,
)
def test_a_session_that_is_resumed_at_every_step_goes_on_as_the_unbroken_one(path, settings):
    unbroken, resumed = bend(**settings), bend(**settings)
    actions = [
        *[lambda s: go_on(s, 1)] * 5,
        lambda s: s.answer("rival"),
        lambda s: s.rank(len(s.ranked)),
        lambda s: s.reweigh([2, 3], 4),
        lambda s: s.automatic(),
        lambda s: s.undo(),
        lambda s: s.redo(),
        lambda s: s.rank(0),
        lambda s: s.unrank(0),
        *[lambda s: go_on(s, 1)] * 2,
    ]
    for action in actions:
        action(unbroken)
        action(resumed)
        assert resumed.unsaved
        resumed.save(path)
        assert not resumed.unsaved
        resumed = ev.Tailor.load(path, line)
        assert sight(resumed) == sight(unbroken)


def test_an_open_conflict_and_the_notes_are_kept(path):
    example_3_1()._save(path, notes={"model": "größe.py:f"})
    assert saved_notes(path) == {"model": "größe.py:f"}
    assert ev.Tailor.load(path, two_values).find_criterion() == "l1"


def test_missing_rows_names_and_several_predictors_are_kept(path):
    def plane(t, *b):
        return b[0] * t[:, 0] + b[1] * t[:, 1]

    with pytest.warns(UserWarning, match="left out"):
        session = ev.Tailor(plane, np.c_[T, T**2], np.where(T == 0, np.nan, Y), {"u": 1, "v": 2})
    session.save(path)
    result = ev.Tailor.load(path, plane).result()
    assert result.names == ("u", "v")
    assert np.array_equal(result.residuals, session.result().residuals, equal_nan=True)


def test_a_file_of_format_1_goes_on():
    session = ev.Tailor.load(FIXTURE, line)
    assert (session.criterion, session.threshold, session.strategy) == ("huber", 0.2, "nelder-mead")
    assert (names(session), session.rankings) == ("GEB", 6)
    assert session.candidate == pytest.approx([0.36655957, 2.83403484])
    go_on(session, 2)
    assert sum(session.undo() for _ in range(20)) == 9
    assert session.ranked[0].tolist() == [0.5, 3.0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_again_is_read(path, encoding):
    text = json.dumps(json.loads(FIXTURE.read_text()), indent=2, sort_keys=True)
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert sight(ev.Tailor.load(path, line)) == sight(ev.Tailor.load(FIXTURE, line))


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    session = bend(strategy="nelder-mead")
    session.save(path)
    before = path.read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ValueError, match="No space left"):
        go_on(session, 1).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
    assert session.unsaved


@pytest.mark.parametrize(
    ("model", "words"),
    [(lambda t, a, b: a - b * t, "other values"), (lambda t, a, b, c: t, "a model of a, b")],
)
def test_another_model_is_refused(model, words):
    with pytest.raises(ValueError, match=words):
        ev.Tailor.load(FIXTURE, model)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text.replace('"version": 1', '"version": 3'), "upgrade Evolvent"),
        (lambda text: text.replace("nelder-mead", "simplex"), "damaged.*strategy 'simplex'"),
        (lambda text: text.replace('"now"', '"then"'), "damaged.*'now' is missing"),
        (lambda text: re.sub(r'"t": \[[^,]+', '"t": [null', text), "damaged.*t is not finite"),
        (lambda text: text[: len(text) // 2], "only a part"),
        (lambda text: "[" * 100_000, "deeper than the limit of 32"),
        (lambda text: "t,y\n1,2\n", "not a saved tailoring session"),
    ],
)
def test_other_files_are_refused(path, spoil, words):
    path.write_text(spoil(FIXTURE.read_text()))
    with pytest.raises(ValueError, match=words):
        ev.Tailor.load(path, line)


@pytest.mark.parametrize("wrong", [None, -7, "text", [], [[99, 0]], {}], ids=repr)
def test_a_wrong_value_anywhere_is_refused_or_does_no_harm(path, wrong):
    data = json.loads(FIXTURE.read_text())
    data.update(states=data["states"][-1:], now=0)
    state, refused = data["states"][0], 0
    for part in (data, state, state["order"], state["walk"], state["proposal"], data["curves"][1]):
        for key, right in part.items():
            part[key] = wrong
            path.write_text(json.dumps(data))
            part[key] = right
            try:
                session = ev.Tailor.load(path, line)
            except ValueError as error:
                refused += str(path) in str(error) or pytest.fail(f"{key}: {error}")
            else:
                sight(go_on(session, 1))
    assert refused > 20
