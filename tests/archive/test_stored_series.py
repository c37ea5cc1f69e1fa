"""Curves in the study file, and out and in again."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import evolvent as ev
from curves import BOX, assert_holds_its_curves, both, bump, study_of
from evolvent.archive import archive
from evolvent.archive.storage.packing import packed, unpacked
from evolvent.archive.storage.recovery import recover

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.study"


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=80),
    st.integers(1, 17),
)
def test_packing_keeps_every_bit(numbers, digits):
    printed = np.nan_to_num([float(f"{each:.{digits}g}") for each in numbers])
    for row in (np.array(numbers), printed, np.r_[np.zeros(99), numbers]):
        assert unpacked(packed(row)).tobytes() == row.tobytes()


@pytest.mark.parametrize(("digits", "most_bytes"), [(17, 3.0), (9, 1.0), (5, 0.6)])
def test_a_smooth_curve_takes_a_few_bytes_a_point(digits, most_bytes):
    t = np.linspace(0, 10, 10_000)
    row = np.array([float(f"{each:.{digits}g}") for each in np.exp(-t / 3) * np.sin(3 * t)])
    assert len(packed(row)) <= most_bytes * len(row)


def test_equal_abscissae_and_equal_curves_are_stored_once(path):
    t = np.linspace(0, 1, 50)
    study_of(lambda x: (t, x[0] * t), ev.Series("s"), path).sweep(grid=3)
    assert sql(path, "SELECT (SELECT count(*) FROM abscissae), count(*) FROM curves") == [(1, 3)]


def test_a_file_with_series_opens_whole(tmp_path):
    study = ev.Study(path=shutil.copy(FIXTURES / "format_2_series.study", tmp_path))
    exported = json.loads((FIXTURES / "format_2_series.json").read_text())["trials"]
    fresh = ev.Study(study.model)
    assert fresh.add(FIXTURES / "format_2_series.json") == len(exported) == 6
    for name in ("exact", "printed"):
        expected = [each["series"][name] for each in exported]
        assert sum(each is None for each in expected) == 1
        for curves in (study.trials.series[name], fresh.trials.series[name]):
            found = [c and {"t": c.t.tolist(), "values": c.values.tolist()} for c in curves]
            assert found == expected


def test_a_series_may_be_gained_lost_and_become_a_number(path):
    def everything(x):
        return {"s": bump(x), "mass": x.sum()}

    study_of(everything, "mass", path).sweep(sobol=4)
    gained = study_of(everything, path=path)
    assert gained.trials.series["s"][:] == [None] * 4
    assert gained.solve("mass", max_trials=0).reused == 4
    assert gained.solve("max(s)", max_trials=0).message.startswith("No trial has the output max(s)")
    assert gained.sweep(sobol=4).nfev == 4

    study_of(everything, "mass", path).retry(1)
    assert np.isnan(study_of(None, ["s", "mass"], path).trials.outputs[:, 0]).all()
    again = study_of(everything, path=path).trials
    assert_array_equal(again.series["s"][-1], bump(again.x[-1]))


def test_curves_of_an_older_model_guide_the_search(path):
    study_of(path=path).solve(maximize="max(s) - mass / 10", max_trials=12)
    with pytest.warns(UserWarning, match="changed"):
        revised = study_of(lambda x: (bump(x), 2 * x.sum()), path=path)
    assert revised.solve(maximize="max(s) - mass / 10", max_trials=0).stale
    best = revised.solve(maximize="max(s) - mass / 10", max_trials=4)
    assert (best.stale, best.guides) == (False, 12)
    assert best.x == pytest.approx([2, 0.5], abs=0.05)


def test_a_trial_that_is_taken_back_takes_its_curve_along(path):
    study = study_of(path=path)
    study.sweep(sobol=4)
    assert study.retry([1, 3]) == 2
    assert sql(path, "SELECT count(*) FROM curves") == [(2,)]
    assert_holds_its_curves(ev.Study(path=path), 2)
    study.sweep(sobol=4)
    assert_holds_its_curves(ev.Study(path=path), 4)


def test_curves_wait_beside_a_file_that_is_locked(path, monkeypatch):
    monkeypatch.setattr(archive, "RUN_PATIENCE", 0.01)
    study = study_of(path=path)
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.executescript("BEGIN; SELECT * FROM study")
        with pytest.warns(UserWarning, match="cannot save"):
            study.sweep(sobol=4)
    assert_holds_its_curves(ev.Study(path=path), 4)


def test_a_damaged_curve_is_refused_and_all_else_recovered(path, tmp_path):
    study_of(path=path).sweep(sobol=4)
    sql(path, "UPDATE curves SET y = x'00' || y WHERE key = (SELECT min(key) FROM curves)")
    with pytest.raises(ValueError, match=r"damaged.*evolvent recover"):
        ev.Study(path=path).solve("max(s)", max_trials=0)
    assert recover(path, tmp_path / "saved.study") == (4, 0)
    saved = ev.Study(path=tmp_path / "saved.study").trials
    kept = [(curve, x) for curve, x in zip(saved.series["s"], saved.x, strict=True) if curve]
    assert len(kept) == 3
    assert all(np.array_equal(curve, bump(x)) for curve, x in kept)
    assert_array_equal(saved.outputs[:, 0], saved.x.sum(axis=1))


X = np.array([[1.0, 1.0], [2.0, 0.5]])


@pytest.mark.parametrize(
    "arguments",
    [
        (X[0], both(X[0])),
        (X[:1], [both(X[0])]),
        (X[0], {"s": bump(X[0]), "mass": 2}),
        (X, list(map(both, X))),
        (X, {"s": list(map(bump, X)), "mass": X.sum(axis=1)}),
        ([{"a": a, "k": k, "s": bump([a, k]), "mass": a + k} for a, k in X],),
    ],
)
def test_curves_are_added_in_any_shape(arguments, path):
    study = study_of(None, path=path)
    assert (study.add(*arguments) > 0, study.add(*arguments)) == (True, 0)
    assert_holds_its_curves(ev.Study(path=path))
    assert_array_equal(study.trials.outputs[:, 0], study.trials.x.sum(axis=1))


def test_exports_hold_every_point_and_come_in_again(tmp_path):
    study = study_of(outputs=[ev.Series("s", t="time"), "mass"])
    study.sweep(sobol=4)
    for name in ("all.json", "trials.csv"):
        study.export(tmp_path / name)
    study.export(tmp_path / "s.csv", series="s")
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    points = np.array(rows, float)
    assert header == ["trial", "time", "s"]
    for number, x in zip(study.trials.numbers, study.trials.x, strict=True):
        assert_array_equal(points[points[:, 0] == number, 1:].T, bump(x))

    fresh = study_of()
    assert fresh.add(tmp_path / "trials.csv") == 4
    assert not fresh.trials.failed.any()
    assert fresh.trials.series["s"][:] == [None] * 4
    fresh = study_of()
    assert fresh.add(tmp_path / "all.json") == 4
    assert_holds_its_curves(fresh)
    assert study.add(tmp_path / "all.json") == study.add(tmp_path / "trials.csv") == 0
    with pytest.raises(ValueError, match="holds no curves"):
        ev.Study(ev.Model(None, BOX, ev.Series("s"))).add(tmp_path / "trials.csv")
