"""evolvent report, alone and beside a run."""

import functools
import itertools

import pytest

import evolvent as ev
from evolvent.archive.storage.lock import write_lock
from evolvent.views.report import watching
from reports import words


def test_it_reports_from_a_problem_file_or_a_study(command, problem):
    path = problem("[statement]", '[units]\nf = "kg"\n\n[statement]')
    page = path.with_suffix(".html")
    command("sweep", path, "--sobol", 2)
    assert command("report", path) == (0, f"Wrote {page}.\n", "")
    assert "Minimize f (kg) subject to g1 ≤ 0, g2 ≤ 0" in words(page)
    command("report", path.with_suffix(".study"))
    assert "No goal has been stated" in words(page)
    command("report", path, "--maximize", "g1", "--free", "g1")
    assert "Maximize g1 subject to g2 ≤ 0" in words(page)


@pytest.mark.parametrize(
    ("arguments", "complaint"), [((), "there is no study"), (("out.png", "--watch"), "in .html")]
)
def test_bad_input_gets_one_line(command, problem, arguments, complaint):
    status, _, said = command("report", problem(), *arguments)
    assert (status, said.count("\n")) == (2, 1)
    assert complaint in said


def test_it_watches_a_run_that_holds_the_lock(command, problem, monkeypatch):
    path = problem()
    file, page = path.with_suffix(".study"), path.with_suffix(".html")
    stated = path.read_text()

    def run():
        """Goes a step further each time that the watcher sleeps."""
        assert not page.exists()
        study = ev.Study(
            ev.Model(lambda x: (x[0], -1, -1), {"y1": (0, 1)}, ["f", "g1", "g2"]), file
        )
        study.sweep(sobol=1)
        with write_lock(file, brief=False):
            yield
        assert "1 trial: 1 feasible" in words(page)
        assert "It follows the run" in words(page)
        first = page.stat().st_ino
        yield
        assert page.stat().st_ino == first  # nothing has changed
        path.write_text("[half typed")
        yield
        path.write_text(stated)
        study.sweep(sobol=2)
        yield
        assert "2 trials" in words(page)
        assert page.stat().st_ino != first  # replaced, and not written over
        raise KeyboardInterrupt

    steps = run()
    changes = functools.partial(watching.changes, sleep=lambda _: next(steps))
    monkeypatch.setattr(watching, "changes", changes)
    status, _, said = command("report", path, "--watch")
    assert status == 0
    assert [line.split()[0] for line in said.splitlines()] == [
        "Waiting",
        "Wrote",
        "warning:",
        "Wrote",
    ]
    assert "It follows the run" not in words(page)


def test_the_watcher_rests_nine_times_as_long_as_it_worked(tmp_path, monkeypatch):
    monkeypatch.setattr(watching.time, "process_time", itertools.count(step=5).__next__)
    file, rests = tmp_path / "file", []
    looks = watching.changes([file], sleep=rests.append)
    next(looks)
    file.touch()
    next(looks)
    assert rests == [pytest.approx(45)]
