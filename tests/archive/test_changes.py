"""A study outlives changes of its model's names and of its code."""

import csv
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import evolvent as ev

BOX = {"width": (1.0, 10.0), "depth": (1.0, 10.0)}
LIGHTEST = {"minimize": "mass", "subject_to": "stress <= 20"}


def bar(width, depth, length=2.0, load=600):
    return {
        "mass": width * depth * length,
        "stress": load * length / (width * depth**2),
        "pitch": 40 * width / length**2,
    }


@pytest.fixture
def reopen(tmp_path):
    """Opens the one study. The load is in a file that belongs to the model."""

    def study(parameters=BOX, outputs=("mass", "stress"), load=600, remark=""):
        (tmp_path / "load").write_text(f"{load} {remark}")
        model = ev.Model(
            lambda **x: bar(**x, load=load),
            parameters,
            outputs,
            named=True,
            depends_on=tmp_path / "load",
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the file load changed after")
            return ev.Study(model, tmp_path / "bar.study")

    return study


def test_a_statement_on_the_old_outputs_uses_every_trial(reopen):
    first = reopen().solve(**LIGHTEST, max_trials=30)
    study = reopen(dict(reversed(BOX.items())), ["pitch", "stress", "mass"])
    again = study.solve(**LIGHTEST, max_trials=0)
    assert (again.reused, again.parameters, again.stale) == (30, first.parameters, False)
    assert np.isnan(again.outputs["pitch"])
    assert not study.trials.failed.any()
    assert "No trial has the output pitch" in study.solve("pitch", max_trials=0).message


@pytest.mark.parametrize("workers", [None, 2])
def test_a_new_output_has_the_best_design_run_again_first(reopen, workers):
    first = reopen().solve(**LIGHTEST, max_trials=30)
    study = reopen(outputs=["mass", "stress", "pitch"])
    limits = ["stress <= 20", "pitch >= 20"]
    best = study.solve("mass", subject_to=limits, max_trials=20, workers=workers)
    assert_array_equal(study.trials.x[study.trials.numbers == 31], [first.x])
    assert best.outputs == bar(**best.parameters)
    assert best.fun == pytest.approx(4 * 30**0.5, rel=0.01 if workers is None else 0.2)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from("abc"), min_size=1, unique=True),
            st.lists(st.sampled_from("pqr"), min_size=1, unique=True),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_names_may_come_and_go_and_no_value_is_lost(tmp_path_factory, models):
    path, told = tmp_path_factory.mktemp("names") / "s.study", []

    def study(parameters, outputs):
        box = {name: ev.Real(0, 1000, was=-ord(name)) for name in parameters}
        return ev.Study(ev.Model(None, box, outputs), path)

    for step, (parameters, outputs) in enumerate(models):
        told.append({name: 200.0 * step + ord(name) for name in (*parameters, *outputs)})
        assert study(parameters, outputs).add(told[-1]) == 1
    table = study("cab", list("rpq")).trials.table()
    for name in "abcpqr":
        missing = -ord(name) if name in "abc" else np.nan
        assert_array_equal(table[name], [row.get(name, missing) for row in told])


def test_a_new_parameter_says_what_it_was_once_and_may_be_corrected(reopen):
    first = reopen().solve(**LIGHTEST, max_trials=20)
    for length, was in (
        (ev.Real(1, 3, was=2.5), 2.5),
        (ev.Real(1, 3, was=2), 2),
        (ev.Real(1, 3), 2),
    ):
        again = reopen({"length": length, **BOX}).solve(**LIGHTEST, max_trials=0)
        assert (again.fun, again.parameters) == (first.fun, {"length": was, **first.parameters})


def test_trials_at_other_values_of_a_dropped_parameter_only_guide(reopen):
    longer = {**BOX, "length": ev.Real(1, 3, was=2)}
    reopen().solve(**LIGHTEST, max_trials=10)
    reopen(longer).solve(**LIGHTEST, max_trials=20)
    lengths = reopen(longer).trials.x[:, 2]
    study = reopen()
    assert_array_equal(study.trials.stale, lengths != 2)
    best = study.solve(**LIGHTEST, max_trials=5)
    assert best.outputs["mass"] == bar(**best.parameters)["mass"]
    back = reopen(longer).trials
    assert (back.x[:, 2].tolist(), back.stale.any()) == ([*lengths, *[2] * 5], False)


@pytest.mark.parametrize("method", ["auto", "mgags", "nelder-mead"])
@pytest.mark.parametrize(("depth", "moved"), [((2, 6), 6), ((5, 5), 5), (ev.Real(11, 12), 11)])
def test_a_search_starts_from_the_best_design_moved_into_the_box(reopen, method, depth, moved):
    # A good trial within the new box would rightly be preferred, so it holds only a poor one.
    reopen().sweep(table=[[1, 2]])
    deep = reopen({**BOX, "depth": (7, 10)})
    first = deep.solve("stress", subject_to="mass <= 20.5", max_trials=39)
    assert first.x[1] > 9
    study = reopen({**BOX, "depth": depth})
    study.solve("stress", subject_to="mass <= 20.5", max_trials=3, method=method)
    assert moved in study.trials.x[40:, 1]


def test_an_answer_is_stale_until_the_present_model_confirms_it(reopen, tmp_path):
    first = reopen().solve(**LIGHTEST, max_trials=30)
    study = reopen(load=660)
    old = study.solve(**LIGHTEST, max_trials=0)
    assert (old.stale, old.fun, "stale" in str(old)) == (True, first.fun, True)
    study.export(tmp_path / "old.csv")
    with (tmp_path / "old.csv").open() as file:
        assert {row["stale"] for row in csv.DictReader(file)} == {"yes"}

    new = study.solve(**LIGHTEST, max_trials=8)
    assert (new.stale, new.feasible, new.reused, new.guides) == (False, True, 0, 30)
    assert new.outputs["stress"] == bar(**new.parameters, load=660)["stress"]
    assert new.fun == pytest.approx(2 * 66**0.5, rel=0.01)
    assert study.trials.revisions.tolist() == [1] * 30 + [2] * 8
    assert study.add(tmp_path / "old.csv") == 0

    undone = reopen().solve(**LIGHTEST, max_trials=0)
    assert (undone.stale, undone.fun, undone.reused) == (False, first.fun, 30)


def test_guided_trials_do_not_depend_on_how_the_budget_is_split(reopen, tmp_path):
    def sequence(budgets):
        (tmp_path / "bar.study").unlink(missing_ok=True)
        reopen().solve(**LIGHTEST, max_trials=20)
        for budget in budgets:
            reopen(load=700).solve(**LIGHTEST, max_trials=budget)
        return reopen(load=700).trials.x

    assert_array_equal(sequence([24]), sequence([1, 4, 9, 10]))


@pytest.mark.parametrize(
    "call",
    [
        lambda study, n: study.pareto(["mass", "stress"], max_trials=n),
        lambda study, n: study.vary_limit("stress <=", [10, 30], minimize="mass", max_trials=n),
    ],
)
def test_many_designs_are_confirmed_too(reopen, call):
    call(reopen(), 40)
    study = reopen(load=660)
    old, new = call(study, 0), call(study, 12)
    assert (old.stale, set(old.table()["stale"]), "stale" in str(old)) == (True, {"yes"}, True)
    assert (new.stale, new.success, len(new) > 1) == (False, True, True)
    assert_array_equal(new.outputs["stress"], bar(**new.parameters, load=660)["stress"])


def test_a_choice_keeps_its_rankings_and_ends_on_the_present_model(reopen, tmp_path):
    def choose(study, trials):
        return ev.choose(
            study,
            ["mass", "stress"],
            utility=lambda values: -values.sum(),
            answers=tmp_path / "answers.json",
            max_trials=trials,
        )

    first = choose(reopen(), 30)
    study = reopen(outputs=["pitch", "mass", "stress"], load=660)
    old = choose(study, len(study.trials))
    assert (first.stale, old.stale, "stale" in str(old)) == (False, True, True)
    new = choose(study, 80)
    assert (new.stale, new.outputs) == (False, bar(**new.parameters, load=660))
    assert new.questions >= first.questions


def test_sweeps_and_questions_make_a_stale_design_again(reopen):
    reopen().sweep(grid=3)
    study = reopen(load=660)
    [asked] = study.ask(**LIGHTEST)
    assert asked.x.tolist() in study.trials.x.tolist()
    with pytest.warns(UserWarning, match="trial 1 has other outputs already"):
        assert not study.tell(1, [1.0, 1.0])
    assert study.tell(asked, bar(**asked.parameters, load=660))
    swept = study.sweep(grid=3)
    assert (swept.nfev, swept.reused) == (8, 1)


def test_a_harmless_change_is_taken_back_once_and_no_further(reopen):
    reopen().solve(**LIGHTEST, max_trials=5)
    reopen(load=660).solve(**LIGHTEST, max_trials=7)
    reopen(load=660, remark="newtons").solve(**LIGHTEST, max_trials=0)
    study = reopen(load=660, remark="in newtons")
    assert [study.mark_unchanged(), study.mark_unchanged()] == [7, 0]
    assert ev.Study(path=study.path).trials.stale.tolist() == [True] * 5 + [False] * 7


def test_a_study_in_memory_notices_a_changed_file_between_calls(tmp_path):
    (file := tmp_path / "centre").write_text("3")
    model = ev.Model(lambda x: (x[0] - int(file.read_text())) ** 2, {"a": (0, 9)}, depends_on=file)
    study = ev.Study(model)
    study.solve(max_trials=15)
    file.write_text("7")
    assert study.solve(max_trials=30).x[0] == pytest.approx(7, abs=0.01)
    assert study.trials.stale.tolist() == [True] * 15 + [False] * 30


@pytest.mark.parametrize("workers", [None, 1])
def test_a_failed_trial_keeps_the_outputs_that_it_gave(tmp_path, workers):
    def model(x):
        if x[0] < 0.5:
            raise ev.ModelFailure("no modes", outputs={"mass": x[0], "tone": 0.0})
        return x[0], 1.0

    path = tmp_path / "s.study"
    study = ev.Study(ev.Model(model, {"a": (0, 1)}, ["mass", "tone"]), path)
    assert study.solve("mass", max_trials=12, workers=workers).fun >= 0.5
    study.tell(asked := study.ask()[0], {"mass": asked.x[0]}, failed="the rig broke")
    trials = ev.Study(path=path).trials
    assert_array_equal(trials.outputs[:, 0], trials.x[:, 0])
    assert trials.failed.tolist() == [*(trials.x[:12, 0] < 0.5), True]
    assert trials.failed[:12].any()


def test_a_retry_loses_no_dropped_output(reopen):
    reopen(outputs=["pitch", "mass"]).sweep(grid=3)
    assert reopen().retry([2, 5, 6]) == 3
    study = reopen(outputs=["pitch"])
    assert study.trials.numbers.tolist() == [1, 3, 4, 7, 8, 9]
    assert_array_equal(study.trials.outputs[:, 0], 10 * study.trials.x[:, 0])
    assert [each.number for each in study.pending] == [2, 5, 6]


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_export_brings_stale_and_incomplete_trials_as_such(reopen, tmp_path, suffix):
    reopen().sweep(grid=2)
    reopen(load=660).sweep(grid=2, max_trials=3)
    study = reopen(outputs=["mass", "stress", "pitch"], load=660)
    study.sweep(grid=2, max_trials=2)
    study.export(tmp_path / f"all.{suffix}")
    other = ev.Study(ev.Model(None, BOX, study.model.outputs))
    assert [other.add(tmp_path / f"all.{suffix}") for _ in range(2)] == [9, 0]
    for field in ("x", "outputs", "stale", "failed"):
        assert_array_equal(getattr(other.trials, field), getattr(study.trials, field))


def test_an_incomplete_row_does_not_answer_the_trial_that_is_to_complete_it(reopen, tmp_path):
    reopen().sweep(grid=2)
    study = reopen(outputs=["mass", "stress", "pitch"])
    study.export(tmp_path / "all.csv")
    study.ask(minimize="mass", subject_to="pitch >= 5")
    assert (study.add(tmp_path / "all.csv"), len(study.pending)) == (0, 1)


@pytest.mark.parametrize("change", [{"load": 660}, {"parameters": BOX}])
def test_a_trial_that_was_given_out_before_a_change_is_told_as_stale(reopen, tmp_path, change):
    longer = {"parameters": {**BOX, "length": ev.Real(3, 4, was=2)}}
    [old] = reopen(**longer).ask(**LIGHTEST)
    [new] = reopen(**longer | change).ask(**LIGHTEST)
    study = ev.Study(path=tmp_path / "bar.study")
    for trial in (old, new):
        assert study.tell(trial, bar(**trial.parameters))
    for each in (study, reopen(**longer | change)):
        assert (each.trials.stale.tolist(), each.pending) == ([True, False], [])


def test_the_table_of_a_stale_front_comes_in_as_stale(reopen, tmp_path):
    reopen().sweep(grid=3)
    study = reopen(load=660)
    study.pareto(["mass", "stress"], max_trials=0).export(tmp_path / "front.csv")
    other = ev.Study(study.model)
    assert other.add(tmp_path / "front.csv") == other.trials.stale.sum() > 0
