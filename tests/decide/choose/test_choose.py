"""`choose` as a caller sees it."""

import json
import shutil
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from evolvent.search.study import archive_of
from problems import FAR, NEAR, bowls, model_of, on_diagonal, study_of, undominated
from support import Recorder, box

GOALS = ["a", "b"]
FIXTURE = Path(__file__).parent / "fixtures" / "format_1.choose.json"
BEST, WORST = np.sort([on_diagonal(NEAR), on_diagonal(FAR)], axis=0)


def taste(values):
    return -((((values - BEST) / (WORST - BEST)) ** 2) @ [4, 1])


def arc(x):
    """A quarter circle, of which a weighted sum prefers only the ends."""
    radius = 1 + (x[1] - 0.3) ** 2
    return radius * np.cos(x[0] * np.pi / 2), radius * np.sin(x[0] * np.pi / 2)


def scripted(study, script, **options):
    return ev.choose(study, GOALS, decision_maker=ev.Script(script), **options)


def test_it_ends_on_the_design_that_the_utility_prefers():
    calls = Recorder(bowls)
    study = study_of(calls)
    chosen = ev.choose(study, GOALS, utility=taste, max_trials=150)
    wanted = max(np.linspace(NEAR, FAR, 501), key=lambda t: taste(on_diagonal(t)))
    assert chosen.x == pytest.approx([wanted, wanted], abs=0.01)
    assert chosen.values.tolist() == [*bowls(chosen.x)] == list(chosen.outputs.values())
    assert (chosen.success, chosen.stop_reason, chosen.nfev) == (True, "settled", len(calls))
    assert len(chosen.path) == chosen.questions + 1 <= 13
    assert (np.diff([taste(each) for each in chosen.path]) >= 0).all()
    assert chosen.weights["a"] > chosen.weights["b"] == pytest.approx(1 - chosen.weights["a"])
    assert chosen.values.tolist() in undominated(study.trials.outputs).tolist()
    assert f"after {chosen.questions} rankings" in str(chosen)


@pytest.mark.parametrize("ratio", [0.3, 1.0, 2.0])
def test_it_reaches_the_hollow_of_a_concave_front(ratio):
    chosen = ev.choose(study_of(arc), GOALS, utility=lambda f: -max(ratio * f[0], f[1]))
    assert chosen.values == pytest.approx(np.array([1, ratio]) / np.hypot(1, ratio), abs=0.015)


def test_new_trials_go_where_the_rankings_point():
    places = []
    for weights in ([30, 1], [1, 30]):
        study = study_of()
        study.pareto(GOALS, max_trials=25)
        slopes = weights / (WORST - BEST) ** 2
        chosen = ev.choose(study, GOALS, utility=lambda f, w=slopes: -((f - BEST) ** 2 @ w))
        new = study.trials.x[25:]
        assert len(new) == chosen.nfev > 10
        assert np.median(np.abs(new - chosen.x)) < 0.05
        places.append(new.mean(axis=1))
    assert np.quantile(places[0], 0.9) < np.quantile(places[1], 0.1)


def test_trials_made_for_one_goal_are_no_front():
    study = study_of()
    study.solve("a", method="trust-region")
    chosen = ev.choose(study, GOALS, utility=lambda f: -f[1], max_trials=90)
    assert chosen.x == pytest.approx([FAR, FAR], abs=0.03)


def test_an_end_of_the_front_is_carried_further_for_one_who_likes_it():
    study = study_of(lambda x: (x[0] + 4 * (x[1] - 0.2) ** 2, 1 - x[0]))
    study.pareto(GOALS, max_trials=3)
    known = study.trials.outputs.min(axis=0)
    chosen = ev.choose(study, GOALS, utility=lambda f: -f[0], max_trials=60)
    assert known[0] > 0.1
    assert chosen.x == pytest.approx([0, 0.2], abs=0.02)


@pytest.mark.parametrize(("model", "budget"), [(model_of(), 0), (None, None)])
def test_with_no_trials_or_no_model_it_chooses_among_the_stored_ones(tmp_path, model, budget):
    study_of(path=tmp_path / "s.study").sweep(grid=11)
    study = ev.Study(model, tmp_path / "s.study")
    chosen = ev.choose(study, GOALS, utility=taste, max_trials=budget)
    assert chosen.nfev == 0
    assert chosen.values.tolist() == max(study.trials.outputs.tolist(), key=taste)


def test_units_do_not_matter():
    factors, options = [2.0**-30, 2.0**30], {"max_trials": 60, "max_rankings": 3}
    plain = ev.choose(study_of(), GOALS, utility=taste, **options)
    study = study_of(lambda x: np.multiply(bowls(x), factors))
    other = ev.choose(study, GOALS, utility=lambda f: taste(f / factors), **options)
    assert other.path / factors == pytest.approx(plain.path)


def test_directions_do_not_matter():
    """A change of sign rounds otherwise in the surrogates, so only the end is the same."""
    plain = ev.choose(study_of(), GOALS, utility=taste, max_trials=90)
    study = study_of(lambda x: np.multiply(bowls(x), [1, -1]))
    other = ev.choose(study, "a", maximize="b", utility=lambda f: taste(f * [1, -1]), max_trials=90)
    assert other.x == pytest.approx(plain.x, abs=0.02)
    assert other.values.tolist() == np.multiply(bowls(other.x), [1, -1]).tolist()
    assert [goal.maximize for goal in other.goals] == [False, True]


def test_only_designs_that_work_and_keep_the_limits_are_shown():
    def model(x):
        return (np.nan,) * 3 if 0.25 < x[0] < 0.3 else (*bowls(x), x.sum())

    study, shown = study_of(model, outputs=[*GOALS, "size"]), Recorder(taste)
    chosen = ev.choose(study, GOALS, subject_to="size <= 0.7", utility=shown, max_trials=120)
    allowed = study.trials.outputs[study.trials.outputs[:, 2] <= 0.7, :2]
    assert study.trials.failed.any()
    assert set(shown.points) <= set(map(tuple, allowed))
    assert chosen.x == pytest.approx([0.35, 0.35], abs=0.01)


def test_jitter_does_not_keep_it_from_the_front():
    def jittery(x, seed):
        rng = np.random.default_rng([seed, zlib.crc32(x.tobytes())])
        return bowls(x) * rng.uniform(0.99, 1.01, 2)

    best, worst = np.sort([on_diagonal(NEAR, 5), on_diagonal(FAR, 5)], axis=0)

    def utility(values):
        return -((((values - best) / (worst - best)) ** 2) @ [4, 1])

    top = max(utility(on_diagonal(t, 5)) for t in np.linspace(NEAR, FAR, 501))
    studies = [study_of(partial(jittery, seed=seed), 5) for seed in range(6)]
    choices = [ev.choose(study, GOALS, utility=utility, max_trials=60) for study in studies]
    shortfalls = [top - utility(bowls(chosen.x)) for chosen in choices]
    assert np.mean(shortfalls) < 0.005


def test_whole_numbers_and_labels():
    def model(size, ribs, metal):
        return size * ribs * {"steel": 8, "tin": 7}[metal], (1 + (metal == "tin")) / size / ribs**2

    parameters = {"size": (1, 2), "ribs": ev.Integer(1, 6), "metal": ev.Choice(["steel", "tin"])}
    study = ev.Study(ev.Model(model, parameters, GOALS, named=True))
    chosen = ev.choose(study, GOALS, utility=lambda f: -(f[0] + 250 * f[1]), max_trials=150)
    assert chosen.parameters == {"size": pytest.approx(1, abs=0.02), "ribs": 4, "metal": "steel"}


def test_workers_keep_to_the_budget():
    calls = Recorder(lambda x: bowls(x))
    with ThreadPoolExecutor(3) as pool:
        chosen = ev.choose(
            study_of(calls), GOALS, utility=taste, max_trials=45, executor=pool, workers=3
        )
    assert 15 < chosen.nfev == len(calls) <= 45
    assert calls.repeats == 0


def test_goals_that_agree_need_no_question():
    study = study_of(lambda x: (x.sum(), 2 * x.sum()))
    chosen = scripted(study, [], max_trials=40)
    assert (chosen.stop_reason, chosen.questions, chosen.x.tolist()) == ("exhausted", 0, [0, 0])
    assert "best found in every goal" in chosen.message


def test_with_no_feasible_design_it_names_the_limit():
    chosen = scripted(study_of(), [], subject_to="a <= 1", max_trials=30)
    assert (chosen.success, chosen.stop_reason, chosen.nfev) == (False, "infeasible", 30)
    assert np.isnan([*chosen.x, *chosen.values]).all()
    assert "breaks a <= 1. Ease the limits" in str(chosen)


def test_a_person_who_contradicts_themselves_is_followed():
    looks = Recorder(lambda f: -f[0] if len(looks) <= 8 else -f[1])
    chosen = ev.choose(study_of(), GOALS, utility=looks, max_trials=150)
    assert chosen.contradictions > 0
    assert chosen.path[2] == pytest.approx(on_diagonal(NEAR), rel=0.1)
    assert chosen.x == pytest.approx([FAR, FAR], abs=0.05)


def test_after_a_change_of_mind_a_design_that_lost_can_win():
    study = study_of()
    study.sweep(table=[[t, t] for t in np.linspace(NEAR, FAR, 26)])

    def fickle(values):
        loser = np.array(max(looks.points[:4]))
        return -values[0] if len(looks) <= 4 else -max((values - BEST) / (loser - BEST))

    chosen = ev.choose(study, GOALS, utility=(looks := Recorder(fickle)), max_trials=0)
    assert tuple(chosen.values) == max(looks.points[:4])


@settings(max_examples=8)
@given(st.lists(st.permutations(range(4)) | st.just("back"), max_size=5), st.integers(30, 60))
def test_any_answers_keep_to_the_budget_and_pay_once(script, budget):
    calls = Recorder(bowls)
    study = study_of(calls)
    chosen = scripted(study, script, max_trials=budget)
    assert chosen.nfev == len(calls) <= budget
    assert calls.repeats == 0
    assert chosen.values.tolist() in study.trials.outputs.tolist()


def test_the_first_designs_are_efficient_and_distinct():
    study, shown = study_of(), Recorder(taste)
    ev.choose(study, GOALS, utility=shown, max_rankings=1)
    assert len(set(shown.points) & set(map(tuple, undominated(study.trials.outputs)))) == 4


def test_an_undo_costs_nothing():
    straight = scripted(study_of(), ["bacd", "cabd"])
    winding = scripted(study_of(), ["bacd", "cabd", "back", "back", "bacd", "cabd"])
    assert (winding.nfev, winding.path.tolist()) == (straight.nfev, straight.path.tolist())


def test_it_resumes_as_if_unbroken_within_one_budget(tmp_path):
    script, calls = ["bacd", "cabd", "dcba", "abcd"], Recorder(bowls)
    whole = scripted(study_of(), script, max_trials=30)
    for part in (script[:1], [], script[1:]):
        study = study_of(calls, path=tmp_path / "s.study")
        chosen = scripted(study, part, max_trials=30, answers=tmp_path / "a.json")
    assert chosen.path.tolist() == whole.path.tolist()
    assert (len(calls), calls.repeats, chosen.stop_reason) == (30, 0, whole.stop_reason)


def test_a_finished_choice_is_repeated_for_free(tmp_path):
    study, options = study_of(), {"utility": taste, "answers": tmp_path / "a.json"}
    first, again = (ev.choose(study, GOALS, **options) for _ in range(2))
    assert (again.nfev, again.stop_reason, again.x.tolist()) == (0, "settled", first.x.tolist())
    with pytest.raises(ValueError, match="changed: subject_to"):
        ev.choose(study, GOALS, subject_to="a <= 3", **options)


def test_a_larger_budget_leads_on_from_a_choice_that_ran_out_of_trials(tmp_path):
    study, options = study_of(), {"utility": taste, "answers": tmp_path / "a.json"}
    study.sweep(table=[[t, t + 0.1] for t in np.linspace(0.15, 0.65, 40)])
    first, further = (ev.choose(study, GOALS, max_trials=most, **options) for most in (0, 90))
    assert (first.stop_reason, "larger max_trials" in first.message) == ("settled", True)
    assert taste(further.values) > taste(first.values)


def test_ctrl_c_in_a_trial_loses_nothing(tmp_path):
    def model(x):
        if len(calls) == 24:
            raise KeyboardInterrupt
        return bowls(x)

    calls = Recorder(model)
    study, options = study_of(calls), {"max_trials": 60, "answers": tmp_path / "a.json"}
    with pytest.raises(KeyboardInterrupt):
        ev.choose(study, GOALS, utility=taste, **options)
    chosen = scripted(study, [], **options)
    assert chosen.questions == 1
    assert len(study.trials) == 23 + chosen.nfev == len(calls) - 1


def test_the_study_is_left_with_its_front_as_the_statement():
    study = study_of()
    scripted(study, ["abcd"])
    assert archive_of(study).last_request()["statement"] == {"minimize": GOALS, "subject_to": []}


def test_a_file_of_the_first_format_goes_on_even_without_its_study(tmp_path):
    path = shutil.copy(FIXTURE, tmp_path)
    last = json.loads(FIXTURE.read_text())["answers"][-1]
    chosen = scripted(study_of(), [], answers=path)
    assert (chosen.questions, chosen.nfev) == (2, 0)
    assert chosen.values.tolist() == last["shown"][last["answer"][0]]
    further = ev.choose(study_of(), GOALS, utility=taste, answers=path, max_trials=60)
    assert taste(further.values) > taste(chosen.values)


def remembered_trials():
    """The rows of parameters and outputs that the file of the first format speaks of."""
    rounds = list(json.loads(FIXTURE.read_text())["memory"].values())[1:]
    return np.unique(np.vstack([each["trials"] for each in rounds]), axis=0)


@pytest.mark.parametrize("held", ["those trials", "other trials", "both", "none"])
def test_a_file_of_the_first_format_is_replayed_whatever_the_study_holds(tmp_path, held):
    """Today's search would make none of its trials, so the questions must come from the file."""
    path, calls = Path(shutil.copy(FIXTURE, tmp_path)), Recorder(bowls)
    study, saved = study_of(calls), json.loads(FIXTURE.read_text())
    if held in ("other trials", "both"):
        study.pareto(GOALS, max_trials=20)
    if held in ("those trials", "both"):
        study.add(*np.hsplit(remembered_trials(), 2))
    options, paid = {"answers": path, "max_trials": 90}, len(calls)

    replayed = scripted(study, [], **options)
    winners = [each["shown"][each["answer"][0]] for each in saved["answers"]]
    assert (replayed.path[1:].tolist(), len(calls)) == (winners, paid)

    further = ev.choose(study, GOALS, utility=taste, **options)
    wanted = max(np.linspace(NEAR, FAR, 501), key=lambda t: taste(on_diagonal(t)))
    assert further.x == pytest.approx([wanted, wanted], abs=0.03)
    assert json.loads(path.read_text())["answers"][:2] == saved["answers"]
    assert (len(study.trials) <= 90, calls.repeats) == (True, 0)


def test_an_answer_in_a_file_of_the_first_format_can_be_taken_back(tmp_path):
    path, first = shutil.copy(FIXTURE, tmp_path), json.loads(FIXTURE.read_text())["answers"][0]
    chosen = scripted(study_of(), ["back", "back", "dcba"], answers=path, max_trials=40)
    assert (chosen.questions, chosen.values.tolist()) == (1, first["shown"][3])
    assert 0 < chosen.nfev <= 40


@pytest.mark.parametrize("damage", [None, {"aims": [], "trials": [[1, 2]]}, {"aims": "x"}, [1]])
def test_damaged_designs_are_refused(tmp_path, damage):
    saved = json.loads(FIXTURE.read_text())
    saved["memory"][list(saved["memory"])[1]] = damage
    (tmp_path / "a.json").write_text(json.dumps(saved))
    with pytest.raises(ValueError, match="damaged; use another file"):
        scripted(study_of(), [], answers=tmp_path / "a.json")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"minimize": "a"}, "needs 2 to 8 goals"),
        ({"minimize": ["a", "c"]}, "output 'c'"),
        ({"max_trials": -1}, "max_trials"),
        ({"max_rankings": 0}, "max_rankings"),
        ({"draw": "beam.py"}, "draw must be a function"),
        ({"units": {"c": "kg"}}, "name in units 'c'"),
        ({"units": ["kg", "m"]}, "units must map"),
        ({"decision_maker": ev.Script([])}, "would both answer"),
        ({"study": model_of()}, "needs a Study"),
    ],
)
def test_bad_input_is_refused_before_any_trial(options, words):
    study = ev.Study(ev.Model(bowls, box(2), GOALS))
    with pytest.raises(ValueError, match=words):
        ev.choose(**{"study": study, "minimize": GOALS, "utility": taste, **options})
    assert len(study.trials) == 0
