import pytest

from evolvent.cli.budgeting import proposed, read_time

PLATE = "new|function|plate.py||||2 to 30|0 to 12 integer|choice steel aluminium||||no"


@pytest.mark.parametrize(
    ("typed", "workers", "count"),
    [
        ("20 ms", 1, 500),
        ("2 seconds", 1, 300),
        ("1min", 1, 150),
        ("10 Minutes", 1, 70),
        ("2 hours", 1, 50),
        ("1:00:00", 8, 90),
        ("unknown", 1, 50),
    ],
)
def test_the_budget_fits_a_short_wait_or_a_night(typed, workers, count):
    assert proposed(4, read_time(typed), workers) == count


def test_the_dialogue_asks_what_a_trial_costs(dialogue):
    out = dialogue(f"{PLATE}|long|12 min|").out
    assert "give a time such as 20 min" in out
    assert "At 12 min each, 60 trials would take 12 h." in out
    assert "60 new, 0 reused" in out


def test_timed_trials_make_the_question_needless(dialogue, command, folder):
    problem = folder / "symop.toml"
    problem.write_text(problem.read_text().replace("max_trials", "# max_trials"))
    command("sweep", "symop.toml", "--sobol", 2)
    out = dialogue("run", "symop.study").out
    assert "A trial's time" not in out
    assert "How many new trials [300]" in out
