import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evolvent as ev
from evolvent.support.formatting import letter
from tailoring import (
    DECAY_T,
    DECAY_Y,
    EARLY,
    FINAL_WEIGHTS,
    A,
    B,
    C,
    T,
    Y,
    bend,
    decay,
    go_on,
    line,
    line_fit,
    misfit,
    names,
    place,
    sight,
)

STRATEGIES = pytest.mark.parametrize("strategy", ["auto", "nelder-mead"])
STARTS = [(0.5, 3.0), (1.0, 1.3), (0.4, 2.2), (3.0, 0.0), (0.9, 1.5)]


@STRATEGIES
def test_the_session_of_the_thesis(strategy):
    session = ev.Tailor(decay, DECAY_T, DECAY_Y, [A, B, C], distance="l2", strategy=strategy)
    session.rank(1)
    session.rank(1)
    assert session.automatic()
    assert session.candidate == pytest.approx([65.786, 75.327, 0.011183, 0.000868], rel=1e-3)
    session.rank(2)
    assert names(session) == "ACDB"
    assert session.weights == pytest.approx(FINAL_WEIGHTS, abs=0.008)
    assert session.weights[DECAY_T == 0] == pytest.approx(0, abs=1e-9)
    session.automatic()
    assert session.candidate == pytest.approx([121.91, 85.211, 0.0269, 0.00105], rel=3e-3)


@STRATEGIES
def test_the_starts_come_first_in_order_and_the_list_stays_short(strategy):
    session = bend(STARTS, strategy=strategy)
    assert np.array_equal(session.ranked, STARTS[:1])
    for start in STARTS[1:]:
        assert tuple(session.candidate) == start
        go_on(session, 1)
    best = sorted(STARTS, key=lambda start: misfit(session, start))
    assert np.array_equal(session.ranked, best[:3])
    assert session.candidate_curve.origin != "start"


@pytest.mark.parametrize("distance", ["l1", "linf", "l2"])
@pytest.mark.parametrize("criterion", ["l2", "l1", "linf", "huber"])
def test_the_weights_explain_the_list_under_every_criterion(criterion, distance):
    session = bend(criterion=criterion, distance=distance, strategy="nelder-mead", threshold=0.2)

    def value(params, weights):
        r = np.abs(Y - line(T, *params))
        huber = np.where(r <= 0.2, r**2, 0.4 * r - 0.04)
        terms = weights * {"l2": r**2, "huber": huber}.get(criterion, r)
        return terms.max() if criterion == "linf" else terms.sum()

    for _ in range(8):
        session.rank(
            sum(value(p, EARLY) <= value(session.candidate, EARLY) for p in session.ranked)
        )
        values = np.array([value(each, session.weights) for each in session.ranked])
        assert session.conflict is None
        assert (values[:-1] <= values[1:] * (1 + 1e-6)).all()
    assert session.weights.mean() == pytest.approx(1)
    assert np.ptp(session.weights) > 0.1


@pytest.mark.parametrize("position", range(4))
def test_questions_about_two_curves_find_each_position(position):
    session = go_on(bend(STARTS), 3)
    candidate, listed, asked, placed = session.candidate_curve, session.ranked_curves, 0, False
    while not placed:
        placed = session.answer(
            "candidate" if listed.index(session.rival_curve) >= position else "rival"
        )
        asked += 1
    assert asked <= math.ceil(math.log2(2 + 2))
    assert session.ranked_curves == (*listed[:position], candidate, *listed[position:])[:3]


@pytest.mark.parametrize("starts", [STARTS[1:3], STARTS[2:0:-1]])
def test_no_difference_is_settled_by_the_criterion_and_teaches_nothing(starts):
    session = bend(starts)
    assert session.answer("same")
    assert np.array_equal(session.ranked, [STARTS[2], STARTS[1]])
    session.reweigh(T >= 1, 1e-3)  # a ranking in that order would forbid these weights
    assert session.weights / session.weights[0] == pytest.approx(np.where(T < 1, 1, 1e-3))


def test_of_two_equal_curves_the_newer_is_worse():
    session = bend([STARTS[0]] * 2)
    session.no_difference(0)
    assert names(session) == "AB"


def test_an_unranked_curve_is_the_candidate_again_and_its_lesson_is_forgotten():
    session = bend(STARTS[1:4])
    session.rank(1)
    assert np.ptp(session.weights) > 0
    session.unrank(1)
    assert (names(session), session.candidate_curve.name) == ("A", "B")
    assert session.weights == pytest.approx(1)
    with pytest.raises(ValueError, match="only ranked curve"):
        session.unrank(0)
    session.rank(0)
    assert (names(session), session.candidate_curve.name) == ("BA", "C")


@STRATEGIES
def test_every_action_can_be_undone_and_redone(strategy):
    session = bend(STARTS[:3], strategy=strategy)
    actions = [
        lambda: go_on(session, 1),
        lambda: session.answer("candidate"),
        lambda: session.no_difference(1),
        session.automatic,
        lambda: go_on(session, 1),
        lambda: session.reweigh([0, 1], 3),
        lambda: session.change(criterion="huber", distance="linf"),
        lambda: session.unrank(0),
        session.ranks_alone,
    ]
    seen = [sight(session)]
    for action in actions:
        action()
        seen.append(sight(session))
        assert seen[-1] != seen[-2]
    for before in seen[-2::-1]:
        assert session.undo()
        assert sight(session) == before
    assert (session.can_undo, session.undo()) == (False, False)
    for after in seen[1:]:
        assert session.redo()
        assert sight(session) == after
    session.undo()
    session.rank(0)
    assert (session.can_redo, session.redo()) == (False, False)


def test_automatic_fits_under_the_initial_weights_and_the_starts_wait():
    session = bend(STARTS[:2], weights=EARLY)
    assert session.weights == pytest.approx(EARLY / EARLY.mean())
    session.automatic()
    assert session.candidate == pytest.approx(line_fit(EARLY))
    session.rank(0)
    assert tuple(session.candidate) == STARTS[1]


@pytest.mark.parametrize("keyboard", [False, True])
def test_an_interrupted_fit_gives_the_best_so_far(keyboard):
    tried = []

    def model(t, *params):
        if keyboard and len(tried) == 16:
            tried.append(params)
            raise KeyboardInterrupt
        tried.append(params)
        return decay(t, *params)

    session = ev.Tailor(model, DECAY_T, DECAY_Y, [B])
    if keyboard:
        with pytest.raises(KeyboardInterrupt):
            session.automatic()
    else:
        assert not session.automatic(stop=lambda: len(tried) >= 16)
    assert len(tried) <= 16 + 8
    ones, unfinished = np.ones(63), session.candidate
    assert session.candidate_curve.origin == "unfinished fit"
    session.automatic()
    values = [misfit(session, each, ones) for each in (session.candidate, unfinished, B)]
    assert values[0] < values[1] < values[2]


@STRATEGIES
@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_an_error_while_a_curve_is_proposed_loses_nothing(strategy, error):
    fuse = [math.inf]

    def model(t, a, b):
        fuse[0] -= 1
        if fuse[0] == 0:
            raise error
        return line(t, a, b)

    session = go_on(ev.Tailor(model, T, Y, STARTS[:2], strategy=strategy), 1)
    fuse[0] = 6
    with pytest.raises(error):
        session.rank(0)
    assert sight(session) == sight(go_on(bend(STARTS[:2], strategy=strategy), 1))


def test_chosen_points_are_raised_lowered_and_brought_back():
    session = bend()
    session.reweigh(T < 1, 100)
    assert session.weights == pytest.approx(EARLY / EARLY.mean())
    session.reweigh([14], 0)
    assert session.weights[14] == 0
    session.reweigh([14], 2)
    assert session.weights[14] > 0


def test_weights_that_are_changed_by_hand_still_keep_the_rankings():
    session = bend(STARTS[1:3])
    session.rank(1)
    session.reweigh(T > 2, 50)
    better, worse = (misfit(session, each, session.weights) for each in session.ranked)
    assert better == pytest.approx(worse)


@pytest.mark.parametrize("change", [{"criterion": "l1"}, {"distance": "l2"}, {"criterion": "linf"}])
def test_a_change_midway_gives_the_weights_of_a_session_that_began_so(change):
    changed, begun = bend(STARTS[1:3]), bend(STARTS[1:3], **change)
    changed.rank(1)
    begun.rank(1)
    assert changed.weights != pytest.approx(begun.weights)
    changed.change(**change)
    assert changed.weights == pytest.approx(begun.weights)


def test_details_and_the_threshold_picked_from_the_residuals():
    session = bend(weights=EARLY, threshold=0.5)
    residuals, weights = Y - line(T, 0.5, 3.0), session.weights
    details, sizes = session.details(session.ranked_curves[0]), np.abs(residuals)
    assert details.weighted == pytest.approx(weights * residuals)
    assert details.values == pytest.approx(
        {
            "l2": weights @ sizes**2,
            "l1": weights @ sizes,
            "linf": max(weights * sizes),
            "huber": weights @ np.where(sizes < 0.5, sizes**2, sizes - 0.25),
        }
    )
    third, fourth = np.argsort(sizes)[2:4]
    assert session.threshold_above(third, session.ranked_curves[0]) == sizes[[third, fourth]].mean()


def test_hubers_default_threshold_goes_by_the_scatter_and_not_by_the_start():
    y = line(T, 1, 2) + 0.01 * (-1) ** np.arange(15) + 5 * (T == 3)
    assert 0.005 < ev.Tailor(line, T, y, [(50, 50)], "huber").threshold < 0.05


@STRATEGIES
def test_bounds_stand_in_for_a_start_and_every_candidate_keeps_them(strategy):
    session = bend(None, bounds={"a": (-5, 0.8), "b": (0, 5)}, strategy=strategy)
    assert session.ranked[0] == pytest.approx(line_fit(np.ones(15)))
    for _ in range(6 if strategy == "auto" else 20):
        assert -5 <= session.candidate[0] <= 0.8
        go_on(session, 1)
    assert session.ranked[0][0] == pytest.approx(0.8, abs=0.05)


@STRATEGIES
def test_a_fixed_parameter_stays_and_shortens_the_list(strategy):
    session = go_on(bend([(1, 3)], bounds=[(1, 1), (None, None)], strategy=strategy), 12)
    slope = (EARLY * T) @ (Y - 1) / (EARLY @ T**2)
    assert len(session.ranked) <= 2
    assert session.ranked[0] == pytest.approx([1, slope], rel=0.03)


def test_the_result_is_ready_for_the_next_data_set_with_its_missing_rows():
    with pytest.warns(UserWarning, match="left out 1"):
        session = ev.Tailor(line, [*T, 4], [*Y, np.nan], {"a": 0.5, "b": 3})
    result = go_on(session, 10).result()
    assert (result.names, result.rankings) == (("a", "b"), 10)
    assert np.array_equal(result.params, session.ranked[0])
    assert result.value == pytest.approx(misfit(session, result.params, session.weights))
    assert (result.weights[-1], np.isnan(result.residuals[-1])) == (1, True)
    again = ev.fit(line, T, 2 * Y, result.params, result.weights[:-1], result.criterion)
    assert again.params == pytest.approx(2 * line_fit(EARLY), rel=0.05)


def test_a_session_and_its_result_print_a_summary():
    session = ev.Tailor(line, [0, 1, 2], [1, 2, 5], [(1, 1), (0, 0)], weights=[1, 1, 4])
    session.rank(1)
    assert repr(session) == "<Tailor: 1 ranking, best first A, B>"
    assert str(session.result()).splitlines() == [
        "The best curve after 1 ranking.",
        "  a = 1",
        "  b = 1",
        "l2 = 8 (3 points, weights from 0.5 to 2)",
    ]


def test_what_is_handed_out_cannot_change_the_session():
    session = bend(STARTS)
    before = sight(session)
    for array in (session.candidate, session.ranked[0], session.weights, session.result().params):
        array[:] = 0
    assert sight(session) == before


def test_curves_are_named_as_a_spreadsheet_names_columns():
    assert [letter(key) for key in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"starts": None}, "give a start, or finite bounds"),
        ({"starts": 3}, "starts must be a list"),
        ({"starts": [(1, 2), (1, 2, 3)]}, "start 2 has 3 values for 2"),
        ({"starts": [(1, 2), (1e200, 1e200)]}, "not finite at start 2"),
        ({"strategy": "simplex"}, "nelder-mead"),
        ({"distance": "l3"}, "linf"),
        ({"criterion": "l3"}, "huber"),
        ({"bounds": [(0.5, 0.5), (3, 3)]}, "leave at least one free"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        bend(**settings)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda s: s.rank(2), "from 0 to 1, not 2"),
        (lambda s: s.rank(-1), "from 0 to 1"),
        (lambda s: s.rank(0.5), "whole number"),
        (lambda s: s.no_difference(1), "from 0 to 0"),
        (lambda s: s.answer("left"), "candidate, rival or same"),
        (lambda s: s.reweigh([15], 2), "indices below 15"),
        (lambda s: s.reweigh([0.5], 2), "indices below 15"),
        (lambda s: s.reweigh([], 2), "no points"),
        (lambda s: s.reweigh([1], -2), "factor"),
        (lambda s: s.reweigh([1], "more"), "factor"),
        (lambda s: s.reweigh(T >= 0, 0), "no point with any weight"),
        (lambda s: s.change(criterion="l1", threshold=-1), "threshold"),
        (lambda s: s.invert(), "no conflict"),
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(action, words):
    session = bend(STARTS)
    before = sight(session)
    with pytest.raises(ValueError, match=words):
        action(session)
    assert (sight(session), session.can_undo) == (before, False)


@settings(max_examples=15)
@given(
    st.sampled_from(["l2", "l1", "linf", "huber"]),
    st.lists(
        st.tuples(st.sampled_from("rrrrnuawzic"), st.integers(0, 11)), min_size=8, max_size=14
    ),
)
def test_no_sequence_of_actions_ends_a_session(criterion, script):
    session = bend(criterion=criterion, strategy="nelder-mead")
    for action, number in script:
        count = len(session.ranked)
        match action:
            case "n":
                session.no_difference(number % count)
            case "u" if count > 1:
                session.unrank(number % count)
            case "a":
                session.automatic()
            case "w":
                session.reweigh([number], number / 4)
            case "z":
                session.undo()
            case "i" if session.conflict:
                session.invert(number % len(session.conflict.rankings))
            case "c":
                session.change(criterion=("l2", "l1", "linf")[number % 3])
            case _:
                session.rank(number % (count + 1))
        assert 1 <= len(session.ranked) <= 3
        assert 0 <= place(session) <= 3
        assert session.weights.min() >= 0
        assert session.weights.mean() == pytest.approx(1)
