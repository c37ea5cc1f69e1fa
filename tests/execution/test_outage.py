"""A program that is out of order costs a few trials, and fails no design."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import evolvent as ev
from evolvent.execution import outage
from evolvent.execution.outage import FIRST_STREAK
from support import posix_only

pytestmark = posix_only

# The licence server is down from the fifth start on, until the file `mended` is there.
DOWN = '[ $(grep -c start $LOG) -gt 4 -a ! -e $HERE/mended ] && echo "no licence" >&2 && exit 1'
CALLS = {
    "solve": lambda study, **options: study.solve(max_trials=30, **options),
    "sweep": lambda study, **options: study.sweep(grid=30, **options),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("options", [{}, {"runner": "detached"}])
def test_the_run_stops_and_the_same_call_makes_up_for_the_failures(sim, call, options):
    study = sim.study(DOWN, **options)
    with pytest.raises(
        ValueError, match=r"(?s)out of order.* 5 failed trials went back.*no licence"
    ):
        CALLS[call](study)
    assert len(sim.noted("start")) == 4 + FIRST_STREAK + 1
    assert study.trials.failed.tolist() == [False] * 4
    given_back = sorted(each.x[0] for each in study.pending)
    assert given_back == sorted(map(float, sim.noted("start")[4:-1]))

    Path("mended").touch()
    study = sim.study(DOWN, **options)
    assert CALLS[call](study).nfev == 26
    assert (len(study.trials), study.trials.failed.sum(), study.pending) == (30, 0, [])
    assert set(given_back) <= set(study.trials.x[:, 0])


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor])
def test_with_workers_every_failure_of_the_outage_is_given_back(sim, executor):
    study = sim.study(DOWN.replace("-gt 4", "-gt 12"))
    with ThreadPoolExecutor(4) as threads, pytest.raises(ValueError, match="no licence"):
        study.solve(max_trials=200, workers=4, executor=executor and threads)
    assert not study.trials.failed.any()
    assert len(sim.noted("start")) < 40


@pytest.mark.parametrize("call", CALLS)
def test_with_outage_wait_the_run_goes_on_by_itself(sim, call, monkeypatch):
    monkeypatch.setattr(outage, "_SHORTEST_PAUSE", 0.05)
    body = f"[ $(grep -c start $LOG) -gt 12 ] && touch $HERE/mended; {DOWN}"
    study = sim.study(body, outage_wait="1h")
    with pytest.warns(UserWarning, match="tries again for 1 h") as warned:
        result = CALLS[call](study)
    assert len(warned) == 1
    assert (result.failed, study.pending, sim.folders()) == (0, [], [])
    assert result.nfev == len(study.trials) == 30 + (call == "sweep")  # one is the check


def test_the_wait_has_an_end(sim):
    study = sim.study(DOWN, outage_wait=0.3)
    with pytest.warns(UserWarning, match="tries again"), pytest.raises(ValueError, match="licence"):
        study.solve(max_trials=30)
    assert not study.trials.failed.any()


def test_a_failing_region_is_no_outage_and_is_checked_ever_more_seldom(sim):
    study = sim.study('[ "$1" = 0.0 ] || exit 1')
    swept = study.sweep(grid=61)
    assert (swept.failed, swept.left, swept.nfev) == (60, 0, 65)
    checks = [place for place, a in enumerate(sim.noted("start")) if a == "0.0"]
    assert checks == [0, 6, 17, 38, 59]


def test_quick_failures_between_slow_successes_are_no_streak(sim):
    gate = "until [ $(grep -c start $LOG) -ge 16 ]; do sleep 0.05; done"
    study = sim.study(f"case $1 in 0.0) ;; *5) exit 1;; *) {gate};; esac")
    study.sweep(table=[[0]])
    designs = [[round(step / 20, 2)] for step in range(1, 16)]
    assert study.sweep(table=designs, workers=8).nfev == 15


def test_the_check_keeps_within_the_budget(sim):
    study = sim.study(DOWN)
    with pytest.warns(UserWarning, match="the last 5 trials failed, and no trial is left"):
        study.solve(max_trials=9)
    assert len(sim.noted("start")) == 9
    with pytest.raises(ValueError, match="6 failed trials went back"):
        study.solve(max_trials=9)


def levelled(body):
    mesh = ev.Fidelity([8, 2], cost=[0.1, 1])
    script = f"echo start $2 >> ../../log; {body}; echo $1"
    command = ["sh", "-c", script, "sh", "{{a}}", "{{mesh}}"]
    return ev.Study(ev.Command(command, {"a": (0, 1), "mesh": mesh}, folder="p.trials"))


@pytest.mark.usefixtures("sim")
def test_a_coarse_design_can_show_an_outage_and_a_level_that_only_fails_is_left():
    study = levelled("[ $(grep -c start ../../log) -gt 12 ] && exit 1")
    with pytest.raises(ValueError, match="out of order"):
        study.solve(max_cost=30)
    assert not study.trials.failed.any()
    best = levelled("[ $2 = 8 ] && exit 1").solve(max_cost=6)
    assert (best.success, best.coarse) == (True, 10)
    with pytest.raises(ValueError, match="failed before any success"):
        levelled("[ $2 = 2 ] && exit 1").solve(max_cost=30)


def test_with_no_most_failures_nothing_is_checked(sim):
    assert sim.study(DOWN, max_failures=None).solve(max_trials=15).failed == 11
