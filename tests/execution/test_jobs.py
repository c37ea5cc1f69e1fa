"""Detached and queued jobs outlive the command, and each is paid for once."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import evolvent as ev
from evolvent.program.running import batch
from evolvent.program.running.detached import Detached, supervisor_of
from evolvent.program.running.plan import JobFiles
from evolvent.program.running.resources import Resources, read_resources
from evolvent.program.running.runners import Runners
from shell_simulator import AT_THE_GATE, eventually, is_running
from support import posix_only

pytestmark = posix_only

SOLVE = "solve", "p.toml", "--workers", "3"


@pytest.fixture(params=["detached", "slurm"])
def runner(request):
    if request.param == "slurm":
        request.getfixturevalue("slurm")
    return request.param


def stored():
    return ev.Study(path="p.study")


def states():
    return [job.state for job in stored().jobs]


def leave_jobs(study, sim, count, **options):
    """As Ctrl-C would."""

    def interrupt():
        sim.until("pid", count)
        os.kill(os.getpid(), signal.SIGINT)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(interrupt)
        with pytest.raises(KeyboardInterrupt):
            study.solve(max_trials=count, workers=count, **options)


def test_after_a_kill_finished_jobs_are_collected_and_the_others_awaited(sim, runner):
    sim.problem(f'[ "$1" = 0.5 ] || {AT_THE_GATE}', 5, f'runner = "{runner}"')
    sim.killed_after(4, *SOLVE)
    assert eventually(lambda: states() == ["running"] * 3)
    _, listed = sim.run("jobs", "p.toml")
    assert all(job.id.startswith(runner) and job.id in listed for job in stored().jobs)

    again = sim.start("solve", "p.toml")  # with fewer workers than jobs
    assert eventually(lambda: "Resuming" in sim.said)
    sim.open_gate()
    assert again.wait(60) == 0
    trials = stored().trials
    assert sorted(map(float, sim.noted("start"))) == sorted(trials.x[:, 0])
    assert sorted(trials.numbers) == [1, 2, 3, 4, 5]
    assert (trials.outputs == trials.x).all()
    assert (sim.folders(), trials.folders, stored().jobs) == ([], [""] * 5, [])
    stored().export("p.json")
    assert all(runner in each["job"] for each in json.loads(Path("p.json").read_text())["trials"])


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_jobs_at_work(sim, sent):
    sim.problem(AT_THE_GATE, 3)
    run = sim.start(*SOLVE, "--runner", "detached")
    sim.until("pid", 3)
    assert psutil.Process(run.pid).children(recursive=True) == []
    run.send_signal(sent)
    assert run.wait(30) == 128 + sent
    assert "Left 3 jobs for the next run" in sim.said
    sim.open_gate()
    assert eventually(lambda: states() == ["finished"] * 3)
    assert sim.run(*SOLVE)[0] == 0  # whose own runner is local
    assert len(sim.noted("start")) == len(stored().trials) == 3


def test_cancel_ends_the_jobs_and_the_run_that_waits_for_them(sim, runner):
    sim.problem(AT_THE_GATE, 3, f'runner = "{runner}"')
    run = sim.start(*SOLVE)
    sim.until("pid", 3)
    assert stored().cancel() == 3
    assert run.wait(60) == 2
    assert "was cancelled" in sim.said
    assert eventually(lambda: not any(map(is_running, sim.noted("pid"))))
    assert (len(stored().trials), len(stored().pending), stored().jobs) == (0, 3, [])
    sim.open_gate()
    assert sim.run(*SOLVE)[0] == 0
    assert (stored().trials.failed.tolist(), sim.folders()) == ([False] * 3, [])


def test_cancel_takes_single_jobs_and_spares_a_finished_one(sim):
    sim.problem(
        "until [ -e $HERE/gate -o -e $HERE/$1 ]; do sleep 0.05; done", 3, 'runner = "detached"'
    )
    sim.killed_after(3, *SOLVE)
    Path("0.5").touch()
    assert eventually(lambda: states() == ["finished", "running", "running"])
    assert sim.run("cancel", "p.toml", "1", "2") == (
        0,
        "Cancelled 1 job. The next run collects 1 finished job.\n",
    )
    assert [job.number for job in stored().jobs] == [1, 3]
    with pytest.raises(ValueError, match="trial 2 has no job; the trials that have one are: 1, 3"):
        stored().cancel(2)


def test_a_time_out_holds_with_no_command_there(sim, runner):
    sim.problem(
        "setsid sleep 100 & echo pid $! >> $LOG; wait", 1, f'runner = "{runner}"\ntimeout = 2'
    )
    sim.killed_after(2, "solve", "p.toml")
    assert eventually(lambda: states() == ["finished"])
    assert not any(map(is_running, sim.noted("pid")))
    sim.run("solve", "p.toml")
    assert "timed out after 2 s" in stored().trials.reasons[0]


@pytest.mark.usefixtures("slurm")
def test_a_job_that_the_scheduler_ends_runs_again_and_only_then_fails(sim):
    cancel = "scancel $SLURM_JOB_ID; sleep 100"
    once = f"[ -e $HERE/once ] || {{ touch $HERE/once; {cancel}; }}"
    body = f"case $1 in 0.0) {once};; 0.5) {cancel};; *) exit 3;; esac"
    study = sim.study(body, runner="slurm")
    with pytest.warns(UserWarning, match="the scheduler ended its job slurm:.* It runs again"):
        study.sweep(grid=3, workers=3)
    reasons = dict(zip(study.trials.x[:, 0], study.trials.reasons, strict=True))
    assert reasons[0] == ""
    assert reasons[0.5].startswith("the scheduler ended its job")
    assert reasons[1].startswith("sim.sh exited with status 3")
    assert sorted(sim.noted("start")) == ["0.0", "0.0", "0.5", "0.5", "1.0"]


@pytest.mark.usefixtures("slurm")
def test_a_job_that_is_cancelled_in_the_queue_is_noticed(sim, monkeypatch):
    monkeypatch.setattr(batch, "POLL", 0.2)
    files, runners = (
        JobFiles(sim.here / "p.trials" / "trial-0001"),
        Runners(Resources(options={"begin": "now+1hour"})),
    )
    job = runners.submit("slurm", files)
    assert eventually(runners.have_answered)
    assert runners.outcome(job, files) is None
    subprocess.run(["scancel", job.removeprefix("slurm:")], check=True)
    assert eventually(lambda: runners.outcome(job, files)).fault == "it was cancelled"


@pytest.mark.usefixtures("slurm")
def test_a_scheduler_that_does_not_answer_loses_no_job(sim, monkeypatch):
    monkeypatch.setattr(batch, "POLL", 0.05)
    Path("squeue").write_text(f"#!/bin/sh\necho asked x >> '{sim.here}/log'; exit 1\n")
    Path("squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{sim.here}:{os.environ['PATH']}")
    study = sim.study("until [ $(grep -c asked $LOG) -gt 7 ]; do sleep 0.05; done", runner="slurm")
    assert study.solve(max_trials=1).success
    assert len(sim.noted("start")) == 1


@pytest.mark.usefixtures("slurm")
def test_resources_reach_the_scheduler(sim):
    asked = {
        "cores": 2,
        "time": "1h30m",
        "memory": "1.5GB",
        "queue": "main",
        "options": {"comment": "ours"},
    }
    study = sim.study(
        "scontrol show job $SLURM_JOB_ID > $HERE/job", runner="slurm", resources=asked
    )
    study.solve(max_trials=1)
    granted = {
        "CPUs/Task=2",
        "TimeLimit=01:30:00",
        "MinMemoryNode=1.50G",
        "Comment=ours",
        "JobName=trial-0001",
    }
    assert granted <= set(Path("job").read_text().split())


@pytest.mark.usefixtures("slurm")
def test_with_no_time_given_a_job_has_the_queues_own(sim):
    sim.study("scontrol show job $SLURM_JOB_ID > $HERE/job", runner="slurm").solve(max_trials=1)
    assert "TimeLimit=UNLIMITED" in Path("job").read_text()


@pytest.mark.usefixtures("slurm")
def test_a_refusal_comes_in_the_schedulers_words_and_fails_no_design(sim):
    study = sim.study(runner="slurm", resources={"queue": "nowhere"})
    with pytest.raises(ValueError, match=r"(?s)slurm refuses the job: .*invalid partition"):
        study.solve(max_trials=9, workers=3)
    assert (len(study.trials), study.jobs, sim.folders()) == (0, [], [])


@pytest.mark.usefixtures("slurm")
def test_a_node_without_our_python_stops_the_run(sim, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/elsewhere/python")
    monkeypatch.setattr(batch, "POLL", 0.2)
    monkeypatch.setattr(batch, "LATE", 0)
    study = sim.study(runner="slurm")
    with pytest.raises(ValueError, match=r"before its program began.*/elsewhere/python"):
        study.solve(max_trials=9)
    assert len(study.trials) == 0


@pytest.mark.parametrize(
    ("name", "program", "lines"),
    [
        ("pbs", "qsub", ["ncpus=8", "walltime=4:0:0"]),
        ("lsf", "bsub", ["#BSUB -n 8", "#BSUB -W 4:0"]),
    ],
)
def test_the_script_for_another_scheduler_asks_for_the_resources(
    sim, monkeypatch, name, program, lines
):
    pytest.importorskip("psij")
    study = sim.study(runner=name, resources={"cores": 8, "time": "4h"})
    if not shutil.which(program):
        with pytest.raises(ValueError, match=f"needs {program}, which was not found"):
            study.solve(max_trials=1)
    Path(program).write_text('#!/bin/sh\ncat "$1" >&2; exit 1\n')  # a stand-in, which only shows it
    Path(program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{sim.here}:{os.environ['PATH']}")
    with pytest.raises(ValueError, match="refuses the job") as refusal:
        study.solve(max_trials=1)
    assert [line for line in lines if line not in str(refusal.value)] == []


def test_a_job_whose_id_was_never_saved_runs_once(sim, monkeypatch):
    submit, twins = Detached.submit, []

    def cut_short(self, files):
        twins.append(files)
        raise KeyboardInterrupt

    study = sim.study(runner="detached")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Detached, "submit", cut_short)
        study.solve(max_trials=1)
    # The first submission goes through after all, at the same moment as the second.
    first = Detached()
    monkeypatch.setattr(
        Detached, "submit", lambda self, files: (submit(first, files), submit(self, files))[1]
    )
    assert sim.study(runner="detached").solve(max_trials=1).fun == 0.5
    first.close()
    assert sim.noted("start") == ["0.5"]


@pytest.mark.usefixtures("interruptible")
def test_the_jobs_of_a_dead_supervisor_are_ended_and_made_again(sim):
    study = sim.study(AT_THE_GATE, runner="detached")
    leave_jobs(study, sim, 2)
    os.kill(supervisor_of(study.jobs[0].id)[0], signal.SIGKILL)
    assert eventually(lambda: states() == ["lost"] * 2)
    strays = sim.noted("pid")
    with ThreadPoolExecutor(1) as thread:
        thread.submit(
            lambda: (eventually(lambda: not any(map(is_running, strays))), sim.open_gate())
        )
        with pytest.warns(UserWarning, match="its supervisor is gone"):
            assert study.solve(max_trials=2, workers=2).failed == 0
    assert len(sim.noted("finish")) == len(study.trials) == 2


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("go_on", ["solve", "sweep"])
def test_a_job_of_an_older_model_is_collected_as_stale(sim, go_on):
    leave_jobs(sim.study(AT_THE_GATE, runner="detached"), sim, 2)
    sim.open_gate()
    assert eventually(lambda: states() == ["finished"] * 2)
    study = sim.study("# changed", runner="detached")
    study.solve(max_trials=1) if go_on == "solve" else study.sweep(table=[[0.5]])
    assert sorted(zip(study.trials.numbers, study.trials.stale, strict=True)) == [
        (1, True),
        (2, True),
        (3, False),
    ]
    assert (study.pending, sim.folders()) == ([], [])


@pytest.mark.usefixtures("interruptible")
def test_other_calls_neither_repeat_nor_drop_a_job(sim):
    study = sim.study(AT_THE_GATE, runner="detached")
    leave_jobs(study, sim, 2)
    assert study.solve(max_trials=0).nfev == 0
    assert [each.number for each in study.ask(1)] == [3]
    with pytest.raises(ValueError, match="the study has jobs"), ThreadPoolExecutor() as threads:
        sim.study(AT_THE_GATE).solve(executor=threads)
    sim.open_gate()
    assert study.sweep(table=[[0.5], [0.125]]).outputs.tolist() == [[0.5], [0.125]]
    assert len(sim.noted("start")) == len(study.trials) == 3


def test_a_job_whose_folders_are_removed_runs_again(sim):
    study = sim.study(
        "[ -e $HERE/once ] || { touch $HERE/once; rm -r $HERE/p.trials; }", runner="detached"
    )
    with pytest.warns(UserWarning, match="its folder was removed"):
        assert study.solve(max_trials=1).success


def test_a_jobs_file_that_is_damaged_is_missing_and_a_later_one_is_refused(tmp_path):
    (file := tmp_path / ".job" / "outcome.json").parent.mkdir()
    for text in ("", '{"format": 1, "ki', "[1]", '{"format": 1}', '{"kind": "done"}'):
        file.write_text(text)
        assert JobFiles(tmp_path).outcome() is None
    file.write_text('{"format": 2}')
    with pytest.raises(ValueError, match="upgrade evolvent"):
        JobFiles(tmp_path).outcome()


def test_a_stored_job_of_format_1_is_collected(sim):
    shutil.copytree(Path(__file__).with_name("fixtures") / "format_1", ".", dirs_exist_ok=True)
    study = ev.Study(ev.Command(["echo", "{{a}}"], {"a": (0, 1)}, folder="p.trials"), "p.study")
    assert [(job.number, job.state) for job in study.jobs] == [(1, "finished")]
    assert study.solve(max_trials=0).fun == 0.5


@pytest.mark.parametrize(
    ("time", "seconds"),
    [(90, 90), ("4h", 14400), ("1h 30min", 5400), ("1.5d", 129600), ("2-01:02:03", 176523)],
)
def test_a_time_may_be_written_in_several_ways(time, seconds):
    assert read_resources({"time": time}).time == seconds


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"runner": "slrum"}, "did you mean 'slurm'"),
        ({"runner": "lsf"}, "needs a time"),
        ({"resources": {"cpus": 2}}, "unknown key in resources: 'cpus'"),
        ({"resources": {"cores": 0}}, "cores in resources"),
        ({"resources": {"time": "4:00"}}, "time in resources"),
        ({"resources": {"memory": 8000}}, "with its unit"),
        ({"resources": {"queue": "a\nb"}}, "one word"),
        ({"resources": {"nodes": 2, "processes": 3}}, "multiple of nodes"),
        ({"resources": "8 cores"}, "must be a table"),
        ({"keep": "all"}, 'or "best"'),
        ({"outage_wait": "soon"}, "outage_wait"),
    ],
)
def test_bad_settings_are_refused_at_once(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.Command(["echo", "{{a}}"], {"a": (0, 1)}, **options)
