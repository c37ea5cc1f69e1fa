import time

import pytest

import evolvent as ev
from evolvent.search.results.result import Result
from support import SYMOP_LIMITS, box, symop_model


def row(result, label):
    """The lines of the summary that stand beside a label."""
    rows, current = {}, None
    for line in str(result).splitlines()[1:]:
        current = line[:12].strip() or current
        rows.setdefault(current, []).append(line[14:])
    return rows.get(label, [])


def test_the_summary_says_what_was_found_and_at_what_cost():
    study = ev.Study(symop_model())
    for _ in range(2):
        result = study.solve("f", subject_to=SYMOP_LIMITS, method=ev.MGAGS(r=3.0), max_trials=1000)
    assert str(result).splitlines()[0] == (
        f"Lowest f found: {result.fun:.7g}, within all limits. "
        "Stopped at the budget of 1,000 trials."
    )
    assert row(result, "usable") == ["yes"]
    assert row(result, "limits") == ["active: g2 <= 0"]
    assert row(result, "trials") == ["1,000 new, 1,000 reused (mgags)"]
    assert row(result, "runners-up") == []


def test_the_models_time_is_kept_apart_from_the_solvers():
    began = time.perf_counter()
    result = ev.minimize(lambda x: time.sleep(0.02) or x[0], [(0, 1)], max_trials=5)
    assert 0.095 <= result.model_time <= time.perf_counter() - began - result.solver_time


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_which_limits_are_active_does_not_depend_on_units(unit):
    model = ev.Model(lambda x: (x[0], unit * x[0]), box(1), ["f", "g"])
    limits = [f"g >= {0.3 * unit}", f"g >= {0.25 * unit}"]
    assert ev.Study(model).solve("f", subject_to=limits).active_limits == limits[:1]


@pytest.mark.parametrize(("bound", "head"), [(0, "active: "), (2, "broken: ")])
def test_a_long_list_of_limits_is_wrapped(bound, head):
    names = [f"stress_in_member_{i}" for i in range(9)]
    study = ev.Study(ev.Model(lambda x: [x[0]] * 9, box(1), names))
    limits = [f"{name} >= {bound}" for name in names]
    lines = row(study.solve(names[0], subject_to=limits, method="mgags"), "limits")
    assert lines[0].startswith(head)
    assert max(map(len, lines)) <= 64
    assert ", ".join(line[len(head) :] for line in lines) == ", ".join(limits)


def test_whole_numbers_and_labels_are_shown_as_they_are():
    kinds = {
        "n": ev.Integer(123456789, 123456790),
        "alloy": ev.Choice(["[b]"]),
        "on": ev.Choice([True]),
    }
    result = ev.Study(ev.Model(lambda x: x[0], kinds)).solve()
    assert row(result, "parameters") == ["n = 123456789, alloy = '[b]', on = True"]


@pytest.mark.parametrize(
    ("count", "parameters", "expected"),
    [
        (1, 1, []),
        (2, 2, ["fun = 1 at p0 = 0.3333, p1 = 0.3333"]),
        (2, 9, ["fun = 1 at p0 = 0.3333, p1 = 0.3333, p2 = 0.3333, p3 = 0.3333, ..."]),
        (6, 1, [*(f"fun = {i} at p0 = 0.3333" for i in (1, 2, 3)), "and 2 more"]),
    ],
)
def test_the_next_best_optima_are_shown_briefly(count, parameters, expected):
    result = ev.minimize(sum, [(0, 1)], max_trials=1)
    where = dict.fromkeys(box(parameters), 1 / 3)
    result.optima.extend(Result(fun=float(i), parameters=where) for i in range(1, count))
    assert row(result, "runners-up") == expected
