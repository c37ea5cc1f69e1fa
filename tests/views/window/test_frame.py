"""The frame by itself, in a real window: circles are ranked, and each action is printed."""

import itertools
import math

import pytest
from matplotlib.figure import Figure
from PIL import Image

from desktop import at_a_window
from evolvent.views.window.frame.cursor import Cursor
from evolvent.views.window.frame.frame import Frame
from evolvent.views.window.frame.items import Entry
from evolvent.views.window.frame.paint import LARGE, NORMAL, SMALL, shortened, width_of, wrapped
from evolvent.views.window.frame.screen import NoDisplay
from evolvent.views.window.pair import PairOfPictures, save_sheet

CIRCLES = """
from evolvent.views.window.frame.frame import Frame
from evolvent.views.window.frame.items import *
from evolvent.views.window.pair import PairOfPictures

entries = [Entry(name, f"$size^ {n}\\nsecond line", n) for n, name in enumerate("ABCDEFGHIJ", 1)]
ranked, waiting = entries[:3], entries[3:]
stage = PairOfPictures(lambda entry, axes: axes.plot(0, 0, "o", markersize=9 * entry.subject))
menu = [[Button("w", "Work", "Takes for ever."), Button("g", "Grey", enabled=False)]]
with Frame("Circles", stage, menu, noun="circle", about="All about circles.") as frame:
    while True:
        frame.show(ranked, waiting[0])
        print(action := frame.ask(), flush=True)
        if isinstance(action, Placed):
            ranked.insert(action.position, waiting.pop(0))
        elif action == Pressed("w"):
            with frame.busy("Working") as stopped:
                while not stopped():
                    pass
        elif action == Pressed("q"):
            break
"""


def test_every_way_to_place_a_candidate(display):
    with at_a_window(display, script=CIRCLES) as person:
        person.hovers("^C$", below=8)
        person.sees("Click to put D below C")
        person.clicks("^A$", below=-8, times=2)  # D A B C, and the second click is dropped
        person.sees("Where does E belong")
        person.presses("9", "g", "3")  # D A E B C
        person.sees("Where does F belong")
        person.presses("Right", "Escape", "Left", "Right", "Right")  # D A F E B C
        person.sees("Where does G belong")
        person.presses("Down", "Down", "Return")  # past F and E
        person.sees("Where does H belong")
        person.hovers("^D$", below=8)
        person.turns_the_wheel(up=False)
        person.waits(lambda _: person.texts().count("A") == 3)  # the stage, the answer, the card
        person.clicks("No difference")
        person.clicks("Quit")
        status, out, err = person.outcome()
    assert (status, err) == (0, "")
    places = [f"Placed(position={position})" for position in (0, 2, 2, 4)]
    assert out.splitlines() == [*places, "Tied(index=1)", "Pressed(key='q', value=None)"]


def test_help_screenshots_long_work_and_the_close_box(display, tmp_path):
    with at_a_window(display, script=CIRCLES, cwd=tmp_path) as person:
        person.presses("question")
        person.sees("All about circles")
        person.sees("Work: Takes for ever")
        person.presses("1", "p", "p")
        person.sees("Wrote screenshot-2.png")
        person.clicks("^Work$")  # an item of the menu closes the dialog, and acts
        person.sees("Working…")
        person.clicks("Stop")
        person.sees("Where does D belong")
        person.resizes(1000, 560)
        person.presses("w")
        person.sees("Working…")
        person.closes()
        status, out, err = person.outcome()
    assert (status, err, out.count("Pressed"), out.count("Placed")) == (0, "", 3, 0)
    with Image.open(tmp_path / "screenshot-1.png") as picture:
        assert picture.size == pytest.approx((1240, 700), abs=2)


@pytest.mark.parametrize("count", range(1, 12))
def test_the_questions_find_each_place_in_the_fewest_steps(count):
    for place in range(count + 1):
        cursor = Cursor(count)
        for asked in itertools.count(1):
            if (found := cursor.answer(place <= cursor.compared)) is not None:
                assert found == place
                assert asked <= math.ceil(math.log2(count + 1))
                break


def test_the_later_of_two_contradicting_answers_holds():
    cursor = Cursor(5)
    cursor.answer(candidate_wins=False)  # worse than entry 2
    cursor.point(1, 1)
    assert cursor.answer(candidate_wins=True) is None
    assert cursor.span == (0, 1)


def test_text_is_cut_and_folded_to_its_width():
    text = "a few words and " + "x" * 60
    lines = wrapped(text, 100)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(0 < width_of(line) <= 100 for line in [*lines, shortened(text, 100)])
    assert shortened("short", 100) == "short"


@pytest.mark.parametrize("size", [SMALL, NORMAL, LARGE])
def test_text_is_as_wide_as_it_is_reckoned(size):
    text = "x3=0.01414, x4=0.0009638"
    drawn = Figure(dpi=100).text(0, 0, text, fontsize=size).get_window_extent().width
    assert width_of(text, size) == pytest.approx(drawn, abs=3)


def test_with_no_display_the_frame_says_so(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with (
        pytest.raises(NoDisplay, match="DISPLAY is not set"),
        Frame("", PairOfPictures(print), noun="x"),
    ):
        pass


def test_a_sheet_has_a_picture_of_each_entry(tmp_path):
    drawn = []
    entries = [Entry(name, "$^") for name in "ABCD"]
    save_sheet(tmp_path / "all.png", entries, lambda entry, axes: drawn.append(entry))
    assert drawn == entries
    assert (tmp_path / "all.png").read_bytes().startswith(b"\x89PNG")
