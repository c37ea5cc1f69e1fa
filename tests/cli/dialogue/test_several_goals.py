"""Every way to trade goals, in both forms. The front of this model is f + g = 1, at y = 0."""

import csv

import pytest

import evolvent as ev
from evolvent.cli.problem.file import read_problem

LINE = "def line(x, y):\n    return {'f': x + y, 'g': 1 - x + y, 'gain': x - y - 1}"
BEGIN = "function line.py|range x 0 1|range y 0 1"
GUIDED = "new|function|line.py||||0 1|0 1|minimize f, g"


@pytest.fixture(autouse=True)
def line(folder):
    (folder / "line.py").write_text(LINE)


def solved(folder, name):
    """What the library makes of the written problem and the stored trials."""
    stated = read_problem(folder / f"{name}.toml").statement.arguments()
    return ev.Study(path=folder / f"{name}.study").solve(**stated, max_trials=0)


def test_several_goals_ask_for_their_front(dialogue, folder):
    out = dialogue(f"{GUIDED}||||40|look|designs|").out
    assert "40 new, 0 reused" in out
    with (folder / "line-front.csv").open() as file:
        sums = [float(row["f"]) + float(row["g"]) for row in csv.DictReader(file)]
    assert f"{len(sums)} efficient designs found" in out
    assert min(sums) == pytest.approx(1)


@pytest.mark.parametrize(
    ("way", "values", "f"),
    [
        ("weights", "3, 1", 0.25),
        ("reference", "f = 0.7, g = 0.3", 0.7),
        ("concessions", "g .1", 0.9),
    ],
)
def test_each_way_leads_to_its_compromise_in_both_forms(dialogue, script, folder, way, values, f):
    dialogue(f"{GUIDED}|{way}|h = 1|{values}|||80|write|")
    script(f"{BEGIN}|minimize f g|{way} {values}|run 80|write")
    for name in ("line", "job"):
        assert solved(folder, name).outputs["f"] == pytest.approx(f, abs=0.02)


def test_another_way_starts_from_the_trials_of_the_front(dialogue):
    out = dialogue(f"{GUIDED}||||40|goals|trade|weights||goals|trade|front").out
    assert "Best compromise found" in out
    assert out.count("0 new, 40 reused") == 2


def test_a_study_remembers_its_way(script, dialogue):
    script(f"{BEGIN}|maximize gain, minimize f|concessions gain = 5%|run 5")
    assert "concessions  gain = 5%" in dialogue("", "job.study").out


@pytest.mark.parametrize("trade", ["pareto", "weights 1 1"])
def test_the_command_that_it_offers_for_a_written_file_goes_on(script, command, trade):
    out = script(f"{BEGIN}|minimize f g|{trade}|run 9|write").out
    [offered] = [line.split() for line in out.splitlines() if line.startswith("  evolvent ")]
    assert "0 new, 9 reused" in command(*offered[1:]).out


def test_capitals_do_no_harm_in_a_sweep_or_in_the_name_of_a_draft(dialogue, script, folder):
    dialogue(f"{BEGIN}|minimize f", "--commands")
    (folder / "line.draft").rename(folder / "LINE.DRAFT")
    assert "7 new, 0 reused" in script("VARY g <= 0.3, 0.6 RUN 7", "LINE.DRAFT").out


def test_other_goals_drop_the_weights(script, folder):
    script(f"{BEGIN}|minimize f g|weights 1 2|minimize f, maximize gain|write")
    assert read_problem(folder / "job.toml").statement.kind == "front"


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("minimize f|weights 1", "that is for several goals"),
        ("maximize gain, minimize f|weights 1 2", "give each value with its goal"),
        ("minimize f g|weights f = 1", "lacks a value for the goal 'g'"),
        ("minimize f g|weights f = 1, f = 2, g = 1", "name each goal once"),
        ("minimize f g|weights 1,5", "may be one number or two"),
        ("minimize f|front", "a front needs two goals"),
        ("minimize f|vary g 1 2", "give a limit with its values"),
    ],
)
def test_a_doubtful_trade_is_refused(script, lines, complaint):
    assert complaint in script(f"{BEGIN}|{lines}").err


def test_the_trials_of_one_goal_show_a_front_and_the_cost_of_a_limit(dialogue, folder):
    (folder / "job.txt").write_text(f"{BEGIN}|min f|limit g <= .5|run 20|guide".replace("|", "\n"))
    out = dialogue(
        "look|front||goals|vary|g <= 0.2, 0.6|40|look|problem", "--script", "job.txt"
    ).out
    assert "Goals to compare [minimize f, minimize g]" in out
    assert "0 new, 20 reused" in out
    assert "Lowest f found for 2 values of the limit on g" in out
    assert "40 new, 20 reused" in out
    assert "limits  g <= .5" in out
