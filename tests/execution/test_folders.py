"""Which folders stay, and how the study links to them."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import evolvent as ev
from support import posix_only

pytestmark = posix_only

TWO_GOALS = 'awk "BEGIN { print \\"g =\\", ($1 - 0.6) ^ 2 }"'


def linked(study):
    """Checks that the links, on the disk too, and the folders are the same."""
    folders = study.trials.folders
    assert ev.Study(path="p.study").trials.folders == folders
    assert set(map(Path, filter(None, folders))) == set(Path("p.trials").resolve().iterdir())
    return {int(number) for number, each in zip(study.trials.numbers, folders, strict=True) if each}


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor])
@pytest.mark.parametrize(
    "call", [lambda s, **o: s.solve(max_trials=5, **o), lambda s, **o: s.sweep(grid=5, **o)]
)
def test_a_folder_has_the_number_of_its_trial(sim, executor, call):
    study = sim.study(keep=True)
    with ThreadPoolExecutor() as threads:
        call(study, workers=3, executor=executor and threads)
    assert linked(study) == {1, 2, 3, 4, 5}
    table = study.trials.table()
    for number, a, folder in zip(table["trial"], table["a"], table["folder"], strict=True):
        assert Path(folder).name == f"trial-000{number}"
        assert Path(folder, "stdout.txt").read_text() == f"f = {a}\n"


def test_no_folder_is_written_over(sim):
    sim.study(keep=True).solve(max_trials=1)
    Path("p.study").unlink()
    sim.study(keep=True).solve(max_trials=1)
    assert sim.folders() == ["trial-0001", "trial-0001-2"]


@pytest.mark.parametrize("runner", ["local", "detached"])
def test_keep_best_keeps_the_answer_to_each_statement_and_the_failures(sim, runner):
    def study():
        body = f'[ "$1" = 0.125 ] && exit 1; {TWO_GOALS}'
        return sim.study(body, outputs=["f", "g"], keep="best", runner=runner)

    study().sweep(grid=9)
    assert len(linked(study())) == 9  # with no statement, any may prove the best
    study().solve(maximize="f", max_trials=0)
    (last := study()).solve(minimize="g", max_trials=6, workers=2)
    trials = last.trials
    best = np.nanargmax(trials.outputs[:, 0]), np.nanargmin(trials.outputs[:, 1])
    assert linked(last) == {*trials.numbers[list(best)], 2}
    assert sim.run("show", "p.study")[1].endswith(f"folder  {trials.folders[best[1]]}\n")


def test_keep_best_keeps_the_front(sim):
    study = sim.study(TWO_GOALS, outputs=["f", "g"], keep="best")
    front = study.pareto(minimize=["f", "g"], max_trials=14)
    assert linked(study) == set(front.numbers)
    assert 2 < len(front.numbers) < 14


def test_keep_best_keeps_a_compromise_and_the_best_of_wider_bounds(sim):
    study = sim.study(TWO_GOALS, outputs=["f", "g"], keep="best")
    best = study.solve(minimize=["f", "g"], weights=[1, 3], max_trials=14)
    number = study.trials.numbers[(study.trials.x == best.x).all(axis=1)][0]
    assert number in (kept := linked(study))
    model = ev.Command(
        ["./sim.sh", "{{a}}"], {"a": (0.9, 1)}, ["f", "g"], folder="p.trials", keep="best"
    )
    (narrow := ev.Study(model, "p.study")).solve(minimize="g", max_trials=2)
    assert linked(narrow) >= kept


def test_what_was_kept_for_good_stays(sim):
    sim.study(keep=True).solve(max_trials=3)
    (study := sim.study(keep="best")).solve(max_trials=3)
    kept = linked(study)
    assert kept >= {1, 2, 3}
    (study := sim.study()).solve(max_trials=2)
    assert linked(study) == kept
