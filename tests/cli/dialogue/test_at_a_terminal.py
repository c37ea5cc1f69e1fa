"""The dialogue as a real process, on a pseudo-terminal that is its controlling one."""

import os
import re
import signal

import pytest

import evolvent as ev
from support import posix_only
from terminal import CTRL_C, CTRL_D, at_a_terminal

pytestmark = [posix_only, pytest.mark.usefixtures("interruptible", "folder")]

STALLING = """
import itertools, time
calls = itertools.count(1)
def symop(y1, y2):
    if next(calls) > 5:
        print("stalled", flush=True)
        while True:
            time.sleep(0.01)
    return y1 + y2, 0, 0
"""


def test_a_newcomer_gets_from_a_model_to_an_answer_and_a_problem_file(command):
    with at_a_terminal("dialogue") as person:
        person.answers(
            ("Your choice [new]: ", "7"),
            ("error: answer with a number from 1 to 4", ""),
            ("Your choice [function]: ", ""),
            ("FILE.py:FUNCTION", "plat.py"),
            ("error: there is no file", "plate.py"),
            ("Keep the trials in [plate.study]: ", ""),
            ("Parameters [thickness, ribs, alloy]: ", ""),
            ("Outputs, in order [mass, usage]: ", ""),
            ("Range of thickness: ", "30 to 2"),
            ("are reversed", "2 to 30"),
            ("Range of ribs: ", "0 to 12 integer"),
            ("Range of alloy: ", "choice steel aluminium"),
            ("Goal [minimize mass]: ", ""),
            ("Limit [done]: ", "usgae <= 1"),
            ("did you mean 'usage'", "usage <= 1"),
            ("Limit [done]: ", ""),
            ("several workers? (yes/no) [no]: ", ""),
            ("or a count of trials [unknown]:", "3 s"),
            ("How many new trials [200]: ", "120"),
        )
        lightest = float(person.sees(r"Lowest mass found: ([\d.]+), within all limits")[1])
        assert lightest == pytest.approx(40.7, rel=0.05)
        person.sees("120 new, 0 reused")
        person.answers(
            ("Your choice [look]: ", "goals"),
            ("Your choice [swap]: ", ""),
            ("New goal [minimize usage]: ", ""),
            ("Limit on mass [mass <= ", "60"),
            ("Drop the limit on usage?", ""),
            ("0 new, 120 reused", "run"),
            ("How many new trials [120]: ", "30"),
            ("30 new, 120 reused", "write"),
            ("Problem file [plate.toml]: ", ""),
            ("evolvent solve plate.toml", "quit"),
        )
        person.sees("To come back: evolvent dialogue plate.toml")
        assert person.status() == 0
    status, out, _ = command("solve", "plate.toml")
    assert status == 0
    assert re.search(r"(?s)Lowest usage found.*0 new, 150 reused", out)


def test_ctrl_c_stops_a_run_and_then_the_dialogue_and_nothing_is_lost(folder):
    (folder / "symop.py").write_text(STALLING)
    with at_a_terminal("dialogue", "symop.toml") as person:
        person.answers(("Run now?", ""), ("How many new trials [1500]: ", "8"))
        person.sees("stalled")
        person.presses(CTRL_C)
        person.sees(r"Lowest f found: [\d.]+, within all limits. Interrupted.")
        person.answers(("5 new, 0 reused", "region"), ("Range of y1 [0.7 to 3.7]: ", "0 to 4"))
        person.sees(r"Range of y2 \[0.0 to 2.7\]: ")
        person.presses(CTRL_C)
        way_back = person.sees(r"To come back: evolvent dialogue (\S+)\s")[1]
        assert person.status() == 130
    assert len(ev.Study(path="symop.study").trials) == 5

    with at_a_terminal("dialogue", way_back) as person:
        person.sees("y1: 0 to 4")
        person.answers(
            ("Your choice [look]: ", "commands"),
            ("evolvent> ", "run 4"),
            ("4 new, 5 reused", "guide"),
        )
        person.sees(r"Your choice \[look\]: ")
        person.presses(CTRL_D)
        person.sees("The trials are in symop.study")
        assert person.status() == 0


def test_even_a_kill_keeps_the_answers_and_the_dialogue_goes_on_at_the_open_question(dialogue):
    with at_a_terminal("dialogue", "--commands") as person:
        person.answers(
            ("evolvent> ", "function plate.py"), ("evolvent> ", "range ribs 0 9 integer")
        )
        person.sees("evolvent> ")
    out = dialogue("2 to 30", "plate.draft").out
    assert re.findall(r"Range of (\w+)", out) == ["thickness", "alloy"]
    assert "ribs: 0 to 9 integer" in out


def test_ctrl_c_ends_a_script_after_showing_the_best(folder):
    (folder / "symop.py").write_text(STALLING)
    (folder / "job.txt").write_text("open symop.toml\nrun 20\nexport late.csv\n")
    with at_a_terminal("dialogue", "--script", "job.txt") as person:
        person.sees("stalled")
        person.presses(CTRL_C)
        person.sees("(?s)5 new, 0 reused.*The trials are in symop.study")
        assert person.status() == 130
    assert not (folder / "late.csv").exists()


# The arguments and the answers that lead each form of the dialogue into a run.
RUNNING = {
    "guide": ([], [("Run now?", ""), ("How many new trials", "8")]),
    "commands": (["--commands"], [("evolvent> ", "run 8")]),
    "script": (["--script", "job.txt", "--commands"], []),
    "typed script": (["--commands"], [("evolvent> ", "script job.txt")]),
}


@pytest.fixture(params=RUNNING)
def in_a_run(request, folder):
    (folder / "symop.py").write_text(STALLING)
    (folder / "job.txt").write_text("run 8\nexport late.csv\n")
    arguments, answers = RUNNING[request.param]
    with at_a_terminal("dialogue", "symop.toml", *arguments) as person:
        person.answers(*answers)
        person.sees("stalled")
        yield person
    assert len(ev.Study(path="symop.study").trials) == 5
    assert not (folder / "late.csv").exists()


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_signal_that_ends_a_run_ends_the_dialogue(in_a_run, name, status):
    in_a_run.process.send_signal(signal.Signals[name])
    last_words = in_a_run.sees("(?s)5 new, 0 reused(.*)To come back")[1]
    assert not re.search("evolvent>|What next", last_words)
    assert in_a_run.status() == status


def test_so_does_the_loss_of_its_terminal(in_a_run):
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), in_a_run._screen)  # which closes the screen, but not its number
    assert in_a_run.status() == 129
