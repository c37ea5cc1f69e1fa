"""The operations that restate a statement, and that command and dialogue agree in them."""

import pytest

from evolvent.cli.dialogue import stating
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.restating import Restatement
from evolvent.statement.limits import parse_limit
from evolvent.statement.restating import (
    with_goals,
    with_limits,
    with_trades,
    without_limits_on,
    without_trades,
)

OUTPUTS = ("mass", "sag", "stress")
GOALS = {"minimize": ["mass", "sag"], "subject_to": ["stress <= 200"]}
WEIGHED = {**GOALS, "weights": [1, 2], "reference": [3, 4]}


def limits(*texts):
    return tuple(parse_limit(text, OUTPUTS, 1e-4) for text in texts)


def test_goals_replace_all_goals_and_their_trade_but_no_limit():
    assert with_goals(WEIGHED, maximize=["sag"]) == {
        "maximize": ["sag"],
        "subject_to": ["stress <= 200"],
    }


def test_a_trade_stays_only_with_the_same_goals_in_the_same_order():
    assert with_goals(WEIGHED, ["mass", "sag"]) == WEIGHED
    assert "weights" not in with_goals(WEIGHED, ["sag", "mass"])
    assert "weights" not in with_goals(WEIGHED, ["mass"], ["sag"])
    assert "weights" in with_goals(
        {"minimize": "mass", "maximize": "sag", "weights": [1, 2]}, ["mass"], ["sag"]
    )


def test_a_trade_drops_its_rivals_and_no_other():
    ranked = with_trades(WEIGHED, {"concessions": 0})
    assert ranked == {**GOALS, "concessions": 0}
    assert with_trades(ranked, {"reference": [3, 4]}) == {**GOALS, "reference": [3, 4]}
    assert with_trades(WEIGHED, {"weights": [5, 6]}) == {**WEIGHED, "weights": [5, 6]}
    assert with_trades(WEIGHED, {"weights": None}) == {**GOALS, "reference": [3, 4]}
    assert without_trades(WEIGHED) == without_trades(ranked) == GOALS


def test_rivals_that_are_given_together_are_left_for_the_reading_to_refuse():
    both = {"weights": [1, 2], "concessions": 0}
    assert with_trades(GOALS, both) == {**GOALS, **both}


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        (["sag <= 1", "mass <= 2"], ["sag <= 3"], ["mass <= 2"]),
        (["sag <= 1"], ["sag >= 0"], ["sag <= 1"]),
        (["0 <= sag <= 1"], ["sag <= 3"], ["sag >= 0"]),
        (["sag >= 0", "sag <= 1"], ["sag == 2"], []),
        (["sag == 2"], ["sag <= 3"], []),
        (["sag <= 1"], ["sag <= 2", "sag <= 3"], []),
    ],
)
def test_a_limit_replaces_only_its_like(old, new, kept):
    assert with_limits(limits(*old), limits(*new)) == limits(*kept, *new)


def test_an_output_is_freed_on_both_sides():
    old = limits("sag >= 0", "mass <= 2", "sag <= 1", "stress == 3")
    assert without_limits_on(old, ["sag", "stress"]) == limits("mass <= 2")


PROBLEM = """
[model]
outputs = ["mass", "sag", "stress"]
[parameters]
x = [0, 1]
[statement]
minimize = ["mass", "sag"]
subject_to = ["mass <= 9", "0.123456789 <= stress <= 200"]
"""


@pytest.mark.parametrize("trade", ["", "weights = [1, 2]", "concessions = 0.5"])
@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"minimize": ["sag"]}, {"minimize": "sag"}),
        ({"minimize": ["sag"], "maximize": ["mass"]}, {"goals": "maximize mass, minimize sag"}),
        ({"weights": "3,4"}, {"weights": "3, 4"}),
        ({"concessions": "sag=5%"}, {"concessions": "sag = 5%"}),
        (
            {"minimize": ["sag,stress"], "reference": "1,2"},
            {"minimize": "sag, stress", "reference": "1, 2"},
        ),
        ({"subject_to": ["stress <= 150"]}, {"limit": "stress <= 150"}),
        ({"subject_to": ["stress == 5"]}, {"limit": "stress == 5"}),
        ({"free": ["mass,stress"]}, {"free": "mass, stress"}),
        (
            {"free": ["stress"], "subject_to": ["mass >= 1"]},
            {"free": "stress", "limit": "mass >= 1"},
        ),
    ],
)
def test_command_and_dialogue_arrive_at_the_same_statement(tmp_path, trade, options, said):
    (tmp_path / "p.toml").write_text(PROBLEM + trade)
    bench = Workbench()
    bench.saves_answers = False
    bench.open(tmp_path / "p.toml")
    old = bench.problem().statement
    for verb, text in said.items():
        getattr(stating, verb)(bench, text)
    by_command = Restatement(**options).applied(old).arguments()
    assert by_command == bench.problem().statement.arguments() != old.arguments()
