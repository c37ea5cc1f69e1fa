"""What a study file holds, and what it refuses."""

import json
import shutil
import sqlite3
import struct
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import evolvent as ev
from support import SYMOP_BOX, SYMOP_LIMITS, Recorder, box, run_python, symop, symop_model, waves

FIXTURES = Path(__file__).parent / "fixtures"


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "symop.study"
    ev.Study(symop_model(), path).solve("f", subject_to=SYMOP_LIMITS, max_trials=30)
    return path


def test_plain_sql_finds_every_trial_and_statement(tmp_path):
    def patchy(x):
        if x[0] > 0.8:
            raise ev.ModelFailure("no mesh\nat all")
        return np.nan if x[0] < 0.1 else waves(x)

    function, path = Recorder(patchy), tmp_path / "a b?#%.study"
    study = ev.Study(ev.Model(function, box(2)), path)
    study.solve(method="mgags", max_trials=40)
    study.solve(maximize="f", subject_to="  f<=1e0", max_trials=0)

    assert [each.name for each in tmp_path.iterdir()] == [path.name]
    rows = sql(path, "SELECT number, x, outputs, state, reason, duration FROM trials")
    assert [struct.unpack("<2d", row[1]) for row in rows] == function.points
    for place, (number, x, outputs, state, reason, duration) in enumerate(rows):
        x = np.frombuffer(x)
        assert (number, 0 < duration < 60) == (place + 1, True)
        if 0.1 <= x[0] <= 0.8:
            assert (state, reason, np.frombuffer(outputs)) == ("finished", None, waves(x))
        else:
            assert state == "failed"
            assert reason == "no mesh\nat all" if x[0] > 0.8 else "NaN" in reason
    assert len({row[4] for row in rows}) == 3
    statements = [
        json.loads(each)["statement"] for (each,) in sql(path, "SELECT request FROM runs")
    ]
    assert statements == [
        {"minimize": ["f"], "subject_to": []},
        {"maximize": ["f"], "subject_to": ["f <= 1"]},
    ]


@given(
    st.lists(
        st.tuples(st.floats(allow_nan=False, allow_infinity=False), st.floats()),
        max_size=20,
        unique_by=lambda row: row[0],
    ),
    st.text(min_size=1).filter(str.strip),
)
def test_any_numbers_and_names_come_back_bit_for_bit(tmp_path_factory, rows, name):
    path = tmp_path_factory.mktemp("any") / "s.study"
    x, outputs = np.array(rows).reshape(-1, 2).T[:, :, None]
    ev.Study(ev.Model(None, {name: (None, None)}, name + "'; --"), path).add(x, outputs)
    study = ev.Study(path=path)
    assert (list(study.model.parameters), study.model.outputs) == ([name], (name + "'; --",))
    assert (study.trials.x.tobytes(), study.trials.outputs.tobytes()) == (
        x.tobytes(),
        outputs.tobytes(),
    )


def within(stored, now):
    """What `now` has under the keys of `stored`, at any depth."""
    if isinstance(stored, dict):
        return {key: within(each, now[key]) for key, each in stored.items()}
    if isinstance(stored, list):
        return [within(*pair) for pair in zip(stored, now, strict=True)]
    return now


def assert_exports(study, fixture, folder):
    study.export(folder / "now.json")
    stored = json.loads(fixture.read_text())
    del stored["format"]
    assert within(stored, json.loads((folder / "now.json").read_text())) == stored


def test_a_file_of_format_2_opens_whole_with_all_its_past(tmp_path):
    path = shutil.copy(FIXTURES / "format_2.study", tmp_path)
    study = ev.Study(path=path)
    assert_exports(study, FIXTURES / "format_2.json", tmp_path)
    assert np.bincount(study.trials.revisions).tolist() == [0, 12, 8]
    assert (study.trials.stale.sum(), study.trials.failed.sum(), len(study.pending)) == (12, 2, 1)

    fresh = ev.Study(study.model)
    assert fresh.add(FIXTURES / "format_2.json") == 20
    for field in ("x", "outputs", "failed", "stale", "reasons"):
        assert_array_equal(getattr(fresh.trials, field), getattr(study.trials, field))
    dropped = ev.Study(ev.Model(None, study.model.parameters, "price"), path).trials
    assert np.isfinite(dropped.outputs).sum() == 12 - dropped.failed[:12].sum()


def test_a_file_of_format_1_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(FIXTURES / "format_1.study", tmp_path)
    study = ev.Study(path=path)
    assert study.model.parameters == {
        "depth": ev.Real(0.2, 0.6),
        "thickness": ev.Real(0.001, 0.1, log=True),
        "brackets": ev.Integer(2, 6),
        "screw": ev.Choice([6, 4, 5]),
        "wood": ev.Choice(["pine", "oak"]),
    }
    assert_exports(study, FIXTURES / "format_1.json", tmp_path)
    assert Path(path).read_bytes() == (FIXTURES / "format_1.study").read_bytes()
    assert (len(study.trials), study.trials.failed.sum(), len(study.pending)) == (32, 10, 2)

    assert study.tell(study.pending[0], [1.0, 2.0])
    assert study.ask()[0].number == 35
    assert sql(path, "PRAGMA user_version") == [(2,)]
    assert_array_equal(ev.Study(path=path).trials.outputs, study.trials.outputs)
    fresh = ev.Study(study.model)
    assert fresh.add(FIXTURES / "format_1.json") == 32
    assert_array_equal(fresh.trials.x, study.trials.x[:32])
    assert fresh.trials.reasons == study.trials.reasons[:32]


def another_database(path):
    path.unlink()
    sql(path, "CREATE TABLE trials (a)")


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda path: path.write_text("y1,y2\n1,2\n" * 100), "is not a study"),
        (lambda path: path.write_text("x"), "is not a study"),
        (another_database, "is not a study"),
        (lambda path: sql(path, "PRAGMA user_version = 3"), "has format 3.*upgrade"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (lambda path: sql(path, "DELETE FROM trials WHERE place = 3"), "is damaged"),
        (lambda path: sql(path, "UPDATE trials SET x = 'text'"), "is damaged"),
        (lambda path: sql(path, "UPDATE study SET model = '[]'"), "is damaged"),
        (lambda path: sql(path, "DROP TABLE runs"), "is damaged"),
    ],
)
@pytest.mark.parametrize("model", [symop_model(), None])
def test_a_file_that_cannot_serve_is_refused_untouched(path, spoil, complaint, model):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=complaint):
        ev.Study(model, path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@pytest.mark.parametrize(
    ("parameters", "outputs", "complaint"),
    [
        ({"y1": (0, 1), "z": (0, 1)}, ["f", "g1", "g2"], r"'z' is new .* was=2"),
        ({"y1": (0, 1), "y2": ev.Integer(0, 2)}, ["f", "g1", "g2"], "'y2' is of kind real"),
    ],
)
def test_another_model_is_refused(path, parameters, outputs, complaint):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=complaint):
        ev.Study(ev.Model(symop, parameters, outputs), path)
    assert path.read_bytes() == before


def test_a_study_with_no_trial_yet_takes_a_mended_model(tmp_path):
    with pytest.raises(ValueError, match="3 values for the 1 output"):
        ev.Study(ev.Model(symop, SYMOP_BOX, named=True), tmp_path / "s.study").solve()
    ev.Study(symop_model(), tmp_path / "s.study").solve("f", max_trials=3)
    assert ev.Study(path=tmp_path / "s.study").trials.outputs.shape == (3, 3)


def test_neither_a_refused_call_nor_a_late_answer_changes_the_bounds(path):
    def reopened(y1):
        return ev.Study(ev.Model(None, {**SYMOP_BOX, "y1": y1}, ["f", "g1", "g2"]), path)

    wide, [asked] = reopened((0, 9)), reopened((1, 2)).ask()
    wide.tell(asked, [1, 1, 1])
    before = path.read_bytes()
    for refused in (reopened((0, None)), reopened((0, 5))):
        with pytest.raises(ValueError, match=r"infinite bound|no function"):
            refused.solve("f")
    assert path.read_bytes() == before
    assert ev.Study(path=path).model.parameters["y1"] == ev.Real(1, 2)


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="there is no study"):
        ev.Study(path=tmp_path / "lost.study")
    with pytest.raises(ValueError, match="there is no folder"):
        ev.Study(symop_model(), tmp_path / "lost" / "a.study")
    with pytest.raises(ValueError, match="is a folder"):
        ev.Study(symop_model(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_during_a_run_others_may_read_and_may_not_write(path):
    other = """
import sys, evolvent as ev
study = ev.Study(path=sys.argv[1])
try:
    study.ask()
except ValueError as error:
    print(len(study.trials), error)
"""
    seen = []

    def look(x):
        before = path.read_bytes()
        with pytest.raises(ValueError, match="is in use"):
            ev.Study(symop_model(), path).solve("f", max_trials=1)
        seen.append(run_python(other, path))
        assert path.read_bytes() == before

    study = ev.Study(symop_model(), path)
    study.solve("g1", max_trials=1, callback=look)
    assert seen[0].startswith(f"31 {path} is in use")
    assert len(study.ask()) == 1


def test_two_open_studies_take_turns_and_see_each_others_trials(tmp_path):
    first, second = (ev.Study(symop_model(), tmp_path / "s.study") for _ in range(2))
    for study in (first, second, first, second):
        study.solve("f", max_trials=15)
    alone = ev.Study(symop_model())
    alone.solve("f", max_trials=60)
    assert_array_equal(second.trials.x, alone.trials.x)


def test_a_study_whose_file_was_replaced_refuses_to_write(path):
    study = ev.Study(symop_model(), path)
    path.unlink()
    ev.Study(symop_model(), path)
    with pytest.raises(ValueError, match="replaced or rewritten"):
        study.solve("f", max_trials=1)


def test_a_writer_waits_for_a_slow_reader(path):
    with closing(sqlite3.connect(path, check_same_thread=False)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM trials").fetchone()
        timer = threading.Timer(0.5, reader.rollback)
        timer.start()
        assert ev.Study(symop_model(), path).solve("f", max_trials=2).nfev == 2
        timer.join()
    assert len(ev.Study(path=path).trials) == 32


@pytest.mark.parametrize("method", ["auto", "mgags", "trust-region", "nelder-mead"])
def test_bounds_may_be_narrowed_and_widened(path, method):
    def reopened(y1):
        return ev.Study(
            ev.Model(symop, {**SYMOP_BOX, "y1": y1}, ["f", "g1", "g2"], named=True), path
        )

    narrow = reopened((2.0, 3.0))
    inside = (abs(narrow.trials.x[:, 0] - 2.5) <= 0.5).sum()
    result = narrow.solve("f", method=method, max_trials=10)
    assert (0 < inside < 30, result.reused, 2 <= result.x[0] <= 3) == (True, inside, True)
    assert (abs(narrow.trials.x[30:, 0] - 2.5) <= 0.5).all()
    assert ev.Study(path=path).model.parameters["y1"] == ev.Real(2, 3)
    assert reopened((0.0, 5.0)).solve("f", method=method, max_trials=5).reused == 40


def test_labels_may_come_and_go_in_any_order(tmp_path):
    def study(*woods):
        model = ev.Model(lambda wood: len(wood), {"wood": ev.Choice(woods)}, named=True)
        return ev.Study(model, tmp_path / "s.study")

    study("pine", "oak").solve()
    assert study("pine", "oak", "walnut").solve(maximize="f").nfev == 1
    narrow = study("pine")
    assert narrow.solve().parameters == {"wood": "pine"}
    assert sorted(narrow.trials.table()["wood"]) == ["oak", "pine", "walnut"]
    mixed = study("ash", "walnut", "pine")
    assert (mixed.solve().nfev, mixed.trials.outputs[:, 0].tolist()) == (
        1,
        [len(wood) for wood in mixed.trials.table()["wood"]],
    )


SOURCE = """
LOAD = 6000
STEEL = {"modulus": [210]}
calls, log = 0, []
class Section:
    def area(self, x):
        return STEEL["modulus"][0] * x ** 2
def model(x):
    global calls
    calls += 1
    log.append(x)
    return LOAD * Section().area(x[0]) + 1
"""


@pytest.mark.parametrize(
    ("old", "new", "warns"),
    [
        ("+ 1\n", "+ 2\n", True),
        ("6000", "7000", True),
        ("** 2", "** 4", True),
        ("210", "70", True),
        ("= 0, []", "= 9, [1]  # a comment\n\nunused = 1", False),
    ],
)
def test_a_change_to_the_models_source_is_pointed_out(tmp_path, old, new, warns):
    def study(source):
        names = {"__name__": "simulator"}
        exec(source, names)
        return ev.Study(ev.Model(names["model"], box(1)), tmp_path / "s.study")

    study(SOURCE).solve(max_trials=7)
    if warns:
        with pytest.warns(UserWarning, match="the model's code .* changed after 7 trials"):
            changed = study(SOURCE.replace(old, new))
    else:
        changed = study(SOURCE.replace(old, new))
    assert len(changed.trials) == 7
