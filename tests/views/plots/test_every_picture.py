"""What holds for all the pictures."""

import numpy as np
import pytest
from matplotlib.text import Text

import evolvent as ev
from evolvent.search.study import archive_of
from evolvent.views.saving import check_picture_path, save_picture
from pictures import legend, study_of
from support import SYMOP_LIMITS, box, run_python, symop_model

OF_ONE_GOAL = ["progress", "trials", "levels", "segment"]
KINDS = [*OF_ONE_GOAL, "front"]


def plot(kind, study, **options):
    coarse = {"resolution": 9} if kind == "levels" else {}
    return getattr(ev, f"plot_{kind}")(study, **coarse, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_study_and_what_is_no_study_are_refused(kind):
    with pytest.raises(ValueError, match="no trials to draw; solve or sweep"):
        plot(kind, ev.Study(symop_model()))
    with pytest.raises(ValueError, match=r"needs a Study.*Study\(path="):
        plot(kind, "beam.study")


@pytest.mark.parametrize("kind", OF_ONE_GOAL)
def test_names_stay_text(kind, ax):
    goal, labels = r"_cost $\nope$", ev.Choice([r"$\a$", "_b"])
    study = ev.Study(ev.Model(np.sum, {r"_$\x$": (0, 1), r"$\y$": labels, r"$\z$": labels}, goal))
    study.sweep(grid=2)
    plot(kind, study, ax=ax).figure.draw_without_rendering()  # as formulas, these would raise
    assert f"best: {goal} = 0" in legend(ax)
    assert {goal, r"_$\x$"} & {text.get_text() for text in ax.findobj(Text)}


@pytest.mark.parametrize("kind", OF_ONE_GOAL)
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_one_trial_is_enough_even_if_it_failed(kind, value, ax):
    study = ev.Study(ev.Model(lambda x: value, box(2)))
    study.solve(max_trials=1)
    assert legend(plot(kind, study, ax=ax))[0] == ("trials (1)" if value == 0 else "failed (1)")


@pytest.mark.parametrize("kind", OF_ONE_GOAL)
@pytest.mark.parametrize("unit", [1e-9, 1e9, 1e290])
def test_units_do_not_matter_and_neither_does_the_largest_float(kind, unit, ax):
    def model(x):
        return np.finfo(float).max if x[0] == 0 else x.sum(), x[1]

    study = ev.Study(ev.Model(model, box(2, (0, unit)), ["f", "g"]))
    study.sweep(grid=5)
    plot(kind, study, minimize="f", subject_to=f"g >= {unit / 3}", ax=ax)
    assert legend(ax)[:3] == ["feasible (15)", "infeasible (10)", f"best: f = {0.75 * unit:g}"]
    assert unit <= ax.get_ylim()[1] < 3 * unit


def test_given_limits_keep_the_last_goal_and_a_given_goal_starts_afresh(solved, ax):
    f, g1, _ = solved.trials.outputs.T
    assert legend(ev.plot_trials(solved, subject_to="g1 >= 0", ax=ax)) == [
        f"feasible ({(g1 >= 0).sum()})",
        f"infeasible ({(g1 < 0).sum()})",
        f"best: f = {f[g1 >= 0].min():.6g}",
    ]
    ax.clear()
    ev.plot_trials(solved, maximize="g1", ax=ax)
    assert legend(ax) == ["trials (120)", f"best: g1 = {g1.max():.6g}"]


def test_a_study_with_no_statement_is_asked_for_a_goal():
    with pytest.raises(ValueError, match=r"no statement yet.*the outputs are: f, g"):
        ev.plot_progress(study_of(box(1), ["f", "g"], [0], [1, 2]))


def test_pictures_leave_the_file_alone_and_need_no_lock(tmp_path):
    path = tmp_path / "s.study"
    writer = ev.Study(symop_model(), path)
    writer.solve("f", subject_to=SYMOP_LIMITS, max_trials=20)
    before = path.read_bytes()
    with archive_of(writer).writing(brief=False):
        reader = ev.Study(symop_model(), path)
        save_picture(reader, tmp_path / "a.svg", "levels", maximize="g1", resolution=5)
    assert path.read_bytes() == before
    assert archive_of(reader).last_request()["statement"]["minimize"] == ["f"]


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_decides_the_format(solved, tmp_path, name, start):
    assert save_picture(solved, tmp_path / name).read_bytes().startswith(start)


def test_a_file_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "folder.png").mkdir()
    complaints = {
        "a.study": r"end it in one of: \.png",
        "no/a.png": "no folder",
        "folder.png": "a folder",
    }
    for name, complaint in complaints.items():
        with pytest.raises(ValueError, match=complaint):
            check_picture_path(tmp_path / name)


def test_a_refused_picture_leaves_an_older_file_whole(solved, tmp_path):
    path = tmp_path / "a.png"
    path.write_text("older")
    with pytest.raises(ValueError, match="did you mean 'levels'"):
        save_picture(solved, path, "level")
    with pytest.raises(ValueError, match="progress takes no x"):
        save_picture(solved, path, "progress", x="y1")
    assert path.read_text() == "older"


def test_matplotlib_loads_late_pyplot_only_for_new_axes_and_neither_needs_a_screen(
    tmp_path, monkeypatch
):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
    code = """
import sys
import evolvent as ev, evolvent.cli
from evolvent.views.saving import check_picture_path, save_picture

check_picture_path("a.png")
study = ev.Study(ev.Model(sum, {"a": (0, 1), "b": (0, 1)}))
study.solve(max_trials=5)
assert "matplotlib" not in sys.modules
save_picture(study, "a.png", "levels", resolution=5)
assert "matplotlib.pyplot" not in sys.modules

import matplotlib.pyplot as plt
assert ev.plot_progress(study) is plt.gca()
plt.savefig("b.png")
"""
    run_python(code, cwd=tmp_path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.png", "b.png"]
