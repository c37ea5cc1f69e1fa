"""`Study.predict`, against functions whose values are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from support import box

PLATE = {"t": (1, 4), "w": (2, 5)}
PROBES = np.random.default_rng(0).uniform([1.1, 2.1], [3.9, 4.9], (300, 2))


def plate(x):
    return x[0] * x[1], 500 / (x[0] ** 2 * x[1]) + 4 * np.sin(2 * x[1])


def swept(function=plate, parameters=PLATE, outputs=("mass", "stress"), count=32, **options):
    study = ev.Study(ev.Model(function, parameters, outputs, **options))
    study.sweep(sobol=count)
    return study


def covered(guess, name, truth):
    return np.mean((guess.low[name] <= truth) & (truth <= guess.high[name]))


def test_it_predicts_outputs_and_formulas_at_no_trial():
    study = swept(derived={"duty": "stress * t / mass", "area": "2*t + w"})
    guess, (mass, stress) = study.predict(PROBES), plate(PROBES.T)
    duty = stress * PROBES[:, 0] / mass
    assert len(study.trials) == 32
    assert guess.mean["mass"] == pytest.approx(mass, rel=1e-3)
    assert np.std(guess.mean["duty"] - duty) < 0.02 * duty.std()
    assert min(covered(guess, "stress", stress), covered(guess, "duty", duty)) > 0.9
    assert guess.mean["area"] == pytest.approx(PROBES @ [2, 1])
    assert not guess.std["area"].any()


def test_a_formula_is_as_sure_as_its_output():
    guess = swept().predict(PROBES, ["stress", "7 - 3*stress"])
    assert guess.std["7 - 3*stress"] == pytest.approx(3 * guess.std["stress"])
    assert guess.high["7 - 3*stress"] == pytest.approx(7 - 3 * guess.low["stress"])
    assert guess.quality["7 - 3*stress"] == pytest.approx(guess.quality["stress"])


def test_one_design_gives_numbers_and_many_give_arrays(tmp_path):
    study = swept(parameters={**PLATE, "fixed": (3, 3)})
    (tmp_path / "d.csv").write_text("w,t\n3,2\n4,2.5\n")
    one = study.predict({"t": 2, "w": 3}).mean["stress"]
    assert isinstance(one, float)
    assert study.predict([2, 3, 3]).mean["stress"] == one
    for many in ([[2, 3, 3], [2.5, 4, 3]], {"t": [2, 2.5], "w": [3, 4]}, tmp_path / "d.csv"):
        assert study.predict(many).mean["stress"][0] == one
    assert study.predict([{"t": 2, "w": 3, "fixed": 3}]).mean["stress"].shape == (1,)


def test_it_never_passes_for_a_measurement():
    guess = swept(units={"mass": "kg"}).predict([2, 3])
    assert str(guess).startswith("Predicted from the trials, not measured")
    assert "mass (kg)" in str(guess)
    assert "predicted mass" in guess.table()
    assert "mass" not in guess.table()


def test_it_warns_beyond_the_trials_and_between_them():
    study, along = ev.Study(ev.Model(np.sum, box(2))), np.linspace(0.1, 0.7, 25)
    study.sweep(table=np.c_[along, along])
    with pytest.warns(UserWarning, match="3 of 4 designs lie outside the region"):
        guess = study.predict([[0.41, 0.4], [0.9, 0.9], [0.15, 0.65], [-5, 0.4]])
    assert guess.outside.tolist() == [False, True, True, True]


def test_a_label_that_was_never_tried_is_outside():
    model = ev.Model(np.sum, {"a": (0, 1), "metal": ev.Choice(["tin", "lead", "zinc"])})
    study = ev.Study(model)
    study.sweep(grid={"a": 6, "metal": ["tin", "zinc"]})
    assert study.predict({"a": 0.5, "metal": "zinc"}).mean["f"] == pytest.approx(2.5, abs=0.01)
    with pytest.warns(UserWarning, match="the design lies outside"):
        study.predict({"a": 0.5, "metal": "lead"})


def test_the_interval_holds_the_jitter_of_a_new_trial_but_only_the_mean_of_a_noisy_model():
    rng = np.random.default_rng(1)
    for noisy, least, most in ((False, 0.07, 0.16), (True, 0.005, 0.06)):
        study = swept(lambda x: x[0] + rng.normal(0, 0.1), outputs="f", count=64, noisy=noisy)
        assert least < np.median(study.predict(PROBES).std["f"]) < most


def test_failed_trials_and_constant_or_missing_outputs():
    def model(x):
        if x[0] > 3.9:
            raise ev.ModelFailure("no mesh")
        return x[0], 7.0, float(x[1] > 3.5)

    guess = swept(model, outputs=["f", "same", "cracked"], count=64).predict([[2, 2.5], [2, 4.5]])
    assert guess.mean["f"] == pytest.approx(2, rel=1e-3)
    assert (guess.mean["same"].tolist(), guess.std["same"].tolist()) == ([7, 7], [0, 0])
    assert guess.mean["cracked"] == pytest.approx([0, 1], abs=0.1)


def test_trials_outside_narrowed_bounds_still_serve(tmp_path):
    ev.Study(ev.Model(plate, PLATE, ["mass", "stress"]), tmp_path / "p.study").sweep(sobol=32)
    narrow = ev.Model(plate, {"t": (2, 2.1), "w": (3, 3)}, ["mass", "stress"])
    guess = ev.Study(narrow, tmp_path / "p.study").predict({"t": 2.05})
    assert guess.mean["stress"] == pytest.approx(plate([2.05, 3])[1], rel=0.02)


def test_an_older_model_is_said_to_be_one_until_new_trials_correct_it(tmp_path):
    def thicker(x):
        return np.multiply(plate(x), 1.2)

    ev.Study(ev.Model(plate, PLATE, ["mass", "stress"]), tmp_path / "p.study").sweep(sobol=32)
    with pytest.warns(UserWarning, match="changed after"):
        study = ev.Study(ev.Model(thicker, PLATE, ["mass", "stress"]), tmp_path / "p.study")
    assert study.predict([2, 3]).stale
    assert "older or coarser model" in str(study.predict([2, 3]))
    study.sweep(latin=6)
    guess = study.predict(PROBES[:50])
    assert not guess.stale
    assert np.median(np.abs(guess.mean["stress"] / thicker(PROBES[:50].T)[1] - 1)) < 0.02


def test_coarse_trials_help_and_the_truth_is_predicted():
    def meshed(x):
        return plate(x)[1] * (1 - x[2] / 50)

    study = ev.Study(ev.Model(meshed, {**PLATE, "mesh": ev.Fidelity([10, 1], [0.1, 1])}))
    study.sweep(table=np.c_[PROBES[:30], np.full(30, 10)])
    study.sweep(sobol=6)
    assert study.predict({"t": 2, "w": 3}).mean["f"] == pytest.approx(meshed([2, 3, 1]), rel=0.03)


def test_a_reduction_of_a_series_is_predicted():
    t = np.linspace(0, 1, 20)
    study = swept(lambda x: (t, x[0] * t + x[1]), outputs=[ev.Series("s")], count=16)
    guess = study.predict([2, 3], ["max(s) - at(s, 0.5)"])
    assert guess.mean["max(s) - at(s, 0.5)"] == pytest.approx(1, rel=0.01)


def test_new_trials_are_taken_in():
    study = swept(count=8)
    before = study.predict([2.5, 3.5]).std["stress"]
    study.sweep(table=[[2.5, 3.5]])
    assert study.predict([2.5, 3.5]).std["stress"] < before / 3


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.integers(1, 40))
def test_a_design_is_predicted_the_same_whatever_stands_beside_it(first, count):
    study, rows = swept(count=9), PROBES[first : first + count] / 2 + [1.25, 1.75]
    assert study.predict(rows).std["stress"][-1] == study.predict(rows[-1]).std["stress"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"t": 2},), "no parameter 'w'"),
        (([1, 2, 3],), "one value for each parameter"),
        (([np.nan, 2],), "t is blank or NaN"),
        (([2, 3], "strain"), "unknown output 'strain'"),
        ((np.empty((0, 2)),), "no design"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        swept(count=4).predict(*arguments)


def test_too_few_trials_are_refused():
    with pytest.raises(ValueError, match=r"3 designs or more.*2 trials"):
        swept(count=2).predict([2, 3])
