"""Goals and limits that are formulas, through every kind of question."""

import numpy as np
import pytest

import evolvent as ev

BOX = {"a": (0, 4), "t": (0.5, 5)}
OUTPUTS = ["low", "high", "stress"]
GOAL, LIMIT = "0.25*low + 0.75*high", "stress / t <= 2.5"


def plate(x):
    return (x[0] - 1) ** 2, (x[0] - 3) ** 2 + x[1], 10 / x[1]


def study_of(function=plate, path=None, **options):
    return ev.Study(ev.Model(function, BOX, OUTPUTS, **options), path)


@pytest.mark.parametrize("method", ["auto", "trust-region", "nelder-mead", "hooke-jeeves", "mgags"])
def test_every_method_solves_a_statement_of_formulas(method):
    best = study_of().solve(minimize=GOAL, subject_to=LIMIT, method=method, max_trials=300)
    assert best.fun == pytest.approx(2.25, abs=0.1 if method == "mgags" else 1e-3)
    assert best.fun == 0.25 * best.outputs["low"] + 0.75 * best.outputs["high"]
    assert best.feasible
    assert best.limits == [LIMIT]


@pytest.mark.parametrize("workers", [None, 3])
def test_a_compiled_model_and_workers_serve_formulas(workers):
    best = study_of(jit=True).solve(minimize=GOAL, subject_to=LIMIT, max_trials=99, workers=workers)
    assert best.fun == pytest.approx(2.25, abs=1e-3)


def test_a_new_formula_costs_no_trial():
    study = study_of()
    study.sweep(sobol=64)
    (low, high, stress), (a, t) = study.trials.outputs.T, study.trials.x.T
    best = study.solve(maximize="min(low, high) / t", subject_to="a <= stress <= 4*t", max_trials=0)
    assert best.fun == (np.minimum(low, high) / t)[(a <= stress) & (stress <= 4 * t)].max()
    assert best.limits == ["a <= stress", "stress <= 4 * t"]


def test_an_output_goes_before_a_formula_and_a_parameter():
    study = ev.Study(ev.Model(None, {"x": (0, 1)}, ["a", "b", "a-b", "x"]))
    study.add([[0.1], [0.2], [0.3]], [[0, 9, 3, 6], [5, 0, 1, 5], [1, 0, 2, 4]])
    answers = {"a-b": 0.2, "a - b": 0.1, "2*x": 0.3, "2*a-b": 0.2}
    assert {goal: study.solve(minimize=goal, max_trials=0).x[0] for goal in answers} == answers


@pytest.mark.parametrize(
    "stated", [{"maximize": "1/g"}, {"minimize": "f", "subject_to": "f/g <= 9"}]
)
def test_an_undefined_formula_is_neither_feasible_nor_best(stated):
    study = ev.Study(ev.Model(None, {"x": (0, 1)}, ["f", "g"]))
    study.add([[0.1], [0.2]], [[-1, 0], [0, 0]])
    nothing = study.solve(**stated, max_trials=0)
    assert not nothing.success
    assert "is NaN or infinite" in nothing.message
    study.add([[0.3]], [[5, 1]])
    assert study.solve(**stated, max_trials=0).x == [0.3]
    assert not study.trials.failed.any()


@pytest.mark.parametrize("method", ["auto", "trust-region", "nelder-mead", "mgags"])
def test_a_search_steers_clear_of_where_a_formula_is_undefined(method):
    study = study_of()
    best = study.solve(minimize="high - sqrt(2.5 - a)", method=method, max_trials=150)
    assert best.fun == pytest.approx(0.5255, abs=0.1)
    assert len(np.unique(study.trials.x, axis=0)) == len(study.trials)


def loads(x):
    a, b, c = x
    mass = a + 2 * b + 1.5 * c
    return mass, 4 / a + 1 / b, 1 / a + 3 / b + 0.5 / c, 0.5 / b + 3 / c


def trials_to(target, function, outputs, method, **stated):
    counts = []
    for high in (4, 5, 6):
        study = ev.Study(ev.Model(function, dict.fromkeys("abc", (0.5, high)), outputs))
        counts.append(study.solve(**stated, method=method, target=target, max_trials=150).nfev)
    return sum(counts)


@pytest.mark.parametrize("method", ["auto", "trust-region"])
@pytest.mark.parametrize("kind", ["goal", "limit", "abs"])
def test_a_kink_in_a_formula_costs_fewer_trials_than_one_in_an_output(kind, method):
    formula = "abs(s1 - 2) + abs(s2 - 2) + abs(s3 - 2)" if kind == "abs" else "max(s1, s2, s3)"

    def folded(x):
        mass, *stresses = loads(x)
        return mass, np.abs(np.subtract(stresses, 2)).sum() if kind == "abs" else max(stresses)

    def stated(worst):
        if kind == "limit":
            return {"minimize": "mass", "subject_to": f"{worst} <= 2"}
        return {"minimize": worst, "subject_to": ["mass <= 10"] * (kind == "goal")}

    target = TARGETS[kind]
    smooth = trials_to(target, loads, ["mass", "s1", "s2", "s3"], method, **stated(formula))
    kinked = trials_to(target, folded, ["mass", "worst"], method, **stated("worst"))
    print(f"{kind}, {method}: {smooth} trials as a formula, {kinked} as an output")
    assert smooth < 0.5 * kinked


def test_a_descent_on_pieces_comes_back_from_far_beyond_a_limit():
    model = ev.Model(loads, dict.fromkeys("abc", (0.5, 12)), ["mass", "s1", "s2", "s3"])
    stated = {"minimize": "max(s1, s2, s3)", "subject_to": "mass <= 10", "max_trials": 40}
    best = ev.Study(model).solve(**stated, method="trust-region")
    assert best.feasible
    assert best.fun < TARGETS["goal"]


def test_the_price_of_a_maximum_is_that_of_all_its_active_pieces():
    box = {**dict.fromkeys("abc", (0.5, 5)), "allowed": (2, 2)}
    study = ev.Study(ev.Model(lambda x: loads(x[:3]), box, ["mass", "s1", "s2", "s3"]))
    for limit in ("max(s1, s2, s3) <= 2", "max(s1, s2, s3) <= allowed"):
        best = study.solve(minimize="mass", subject_to=limit, max_trials=40)
        assert best.prices[limit] == pytest.approx(0.01 * LEAST_MASS, rel=0.01)


def test_a_coarse_level_serves_a_statement_of_formulas():
    box = {**BOX, "mesh": ev.Fidelity([2.0, 1.0], cost=[0.1, 1])}
    study = ev.Study(ev.Model(lambda x: np.multiply(plate(x), 0.9 + 0.1 * x[2]), box, OUTPUTS))
    best = study.solve(minimize=GOAL, subject_to="max(stress / t, sqrt(3 - a)) <= 2.5", max_cost=20)
    assert (best.fun, best.parameters["mesh"]) == (pytest.approx(2.25, abs=1e-3), 1)
    assert best.coarse > 0


# All three stresses are 2 at the optimum, and they are linear in the reciprocals.
LEAST_MASS = loads(1 / np.linalg.solve([[4, 1, 0], [1, 3, 0.5], [0, 0.5, 3]], [2, 2, 2]))[0]
TARGETS = {"limit": 1.0001 * LEAST_MASS, "goal": 1.0001 * 2 * LEAST_MASS / 10, "abs": 2e-4}


def test_a_front_of_formulas():
    front = study_of().pareto(minimize=["abs(a - 1) + low", "max(high, stress)"], max_trials=80)
    a = front.x[:, 0]
    assert front.values[:, 0] == pytest.approx(abs(a - 1) + (a - 1) ** 2)
    rest = (a - 3) ** 2  # high and stress are equal at the best t
    assert np.median(front.values[:, 1] - (rest + np.sqrt(rest**2 + 40)) / 2) < 0.01
    assert len(front) > 15
    assert "max(high, stress)" in front.table()


@pytest.mark.parametrize(
    "trade", [{"weights": [1, 1]}, {"reference": [1, 4]}, {"concessions": [1]}], ids=str
)
def test_a_trade_of_formulas_is_that_of_the_same_outputs(trade):
    def folded(x):
        low, high, stress = plate(x)
        return 2 * low, max(high, stress), stress

    goals = ["2*low", "max(high, stress)"]
    best = study_of().solve(minimize=goals, **trade, max_trials=150)
    reference = study_of(folded).solve(minimize=["low", "high"], **trade, max_trials=1500)
    assert list(best.goals) == goals
    assert best.x == pytest.approx(reference.x, abs=0.03)


def test_a_limit_on_a_formula_is_varied():
    sweep = study_of().vary_limit(
        "max(stress/t, low) <=",
        [0.625, 2.5],
        minimize="high",
        subject_to="max(stress / t,low) <= 0.1",
        max_trials=100,
    )
    assert sweep.fun == pytest.approx([(2 - 0.625**0.5) ** 2 + 4, (2 - 2.5**0.5) ** 2 + 2], 1e-3)


def test_a_choice_among_formulas():
    goals = ["2*low", "high + stress"]
    chosen = ev.choose(study_of(), minimize=goals, utility=lambda v: -v[0] - v[1], max_trials=120)
    assert chosen.values.sum() == pytest.approx(8 / 3 + 2 * 10**0.5, rel=0.02)
    assert chosen.outputs["2*low"] == 2 * chosen.outputs["low"]


def test_asking_and_resuming_make_the_trials_of_one_run(tmp_path):
    stated = {"minimize": "max(low, high)", "subject_to": LIMIT}
    whole = study_of()
    whole.solve(**stated, max_trials=30)
    for _ in range(3):
        parts = study_of(path=tmp_path / "parts.study")
        parts.solve(**stated, max_trials=10)
    assert parts.trials.x.tolist() == whole.trials.x.tolist()
    for _ in range(30):
        asked = study_of(None, tmp_path / "asked.study")
        [trial] = asked.ask(1, **stated)
        asked.tell(trial, plate(trial.x))
    assert asked.trials.x.tolist() == whole.trials.x.tolist()


def test_of_a_noisy_model_a_formula_is_that_of_the_means():
    random = np.random.default_rng(0)
    study = study_of(lambda x: plate(x) + random.normal(0, 0.05, 3), noisy=True)
    best = study.solve(minimize=GOAL, subject_to="max(stress / t, low) <= 2.5", max_trials=120)
    low, high, stress = plate(best.x)
    assert best.feasible
    assert max(stress / best.x[1], low) <= 2.5
    assert 0.25 * low + 0.75 * high < 2.4
    assert best.fun == 0.25 * best.outputs["low"] + 0.75 * best.outputs["high"]
    errors = 0.25 * best.stderr["low"], 0.75 * best.stderr["high"]
    assert best.stderr[GOAL] == pytest.approx(np.hypot(*errors))


def test_an_older_revision_guides_a_statement_of_formulas(tmp_path):
    path, stated = tmp_path / "plate.study", {"minimize": GOAL, "subject_to": LIMIT}
    study_of(path=path).solve(**stated, max_trials=40)
    with pytest.warns(UserWarning, match="changed after 40 trials"):
        revised = study_of(lambda x: np.multiply(plate(x), [1, 1, 1.21]), path)
    assert revised.solve(**stated, max_trials=0).stale
    best = revised.solve(**stated, max_trials=6)
    assert not best.stale
    assert best.fun == pytest.approx(2.4, abs=0.03)


def test_derived_names_are_kept_in_the_file_and_are_no_change_of_the_model(tmp_path):
    path = tmp_path / "plate.study"
    study_of(path=path, derived={"cost": "low + high"}).solve(minimize="cost", max_trials=30)
    derived = {"cost": "0.25*low + 3*quarter", "quarter": "high / 4", "never": "1 / (a - a)"}
    stated = {"minimize": "cost", "subject_to": LIMIT, "max_trials": 30, "cumulative": True}
    best = study_of(path=path, derived=derived).solve(**stated)
    assert (best.reused, best.fun) == (30, pytest.approx(2.25, abs=1e-3))
    table = ev.Study(path=path).trials.table()
    assert table["quarter"].tolist() == (table["high"] / 4).tolist()
    assert np.isnan(table["never"]).all()
    assert study_of(path=path, derived=derived).solve(**stated).nfev == 0
    assert study_of(path=path, derived={"cost": "low"}).solve(**stated).nfev == 30


@pytest.mark.parametrize(
    ("stated", "complaint"),
    [
        ({"minimize": "f + gg"}, "unknown output 'gg'"),
        ({"minimize": "f <= 3"}, "is a comparison"),
        ({"minimize": "1 + 2"}, "is a constant"),
        ({"minimize": "f * wood"}, "'wood' has labels"),
        ({"subject_to": "f <= wood"}, "'wood' has labels"),
        ({"subject_to": "f <= 2 m"}, "needs an operator"),
        ({"minimize": "__import__('os')"}, "unknown function"),
    ],
)
def test_what_is_no_goal_or_limit_is_refused(stated, complaint):
    model = ev.Model(None, {"m": (0, 1), "wood": ev.Choice(["oak", "ash"])})
    with pytest.raises(ValueError, match=complaint):
        ev.Study(model).solve(**stated, max_trials=0)
