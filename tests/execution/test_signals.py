"""How a run ends on a signal, and when its model or a worker ends the process."""

import multiprocessing
import resource
import signal
import sys
import time
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from shell_simulator import AT_THE_GATE, eventually, is_running
from support import posix_only

pytestmark = posix_only

# It needs the test's leave to finish its restart file, which shows that it is given time.
CAREFUL = (
    f"trap 'echo warned $1 >> $LOG; {AT_THE_GATE}; echo state > restart; exit 0' TERM;"
    "echo ready $1 >> $LOG; sleep 100 & wait"
)


def function_problem(body, trials=6):
    head = "import ctypes, os, subprocess, time\ndef f(x):\n    time.sleep(0.002)\n"
    Path("m.py").write_text(f"{head}    {body}\n    return x[0]\n")
    Path("p.toml").write_text(
        '[model]\nfunction = "m.py:f"\n[parameters]\na = [0, 1]\n[start]\na = 0.7\n'
        f"[stop]\nmax_trials = {trials}\n"
    )


@pytest.mark.parametrize(
    ("sent", "keep"), [(signal.SIGINT, "true"), (signal.SIGTERM, "true"), (signal.SIGHUP, "false")]
)
def test_programs_get_time_and_their_trials_stay_pending(sim, sent, keep):
    sim.problem(CAREFUL, 4, f"keep = {keep}")
    run = sim.start("solve", "p.toml", "--workers", "2")
    sim.until("ready", 2)
    run.send_signal(sent)
    sim.until("warned", 2)
    assert eventually(lambda: "Stopping 2 trials" in sim.said)
    sim.open_gate()
    assert run.wait(30) == 128 + sent
    study = ev.Study(path="p.study")
    assert (len(study.trials), len(study.pending)) == (0, 2)
    assert (
        len(list(Path("p.trials").glob("*/restart"))) == len(sim.folders()) == 2 * (keep == "true")
    )


@pytest.mark.parametrize("model", ["command", "function"])
def test_a_second_signal_kills_them(sim, model):
    sim.problem(CAREFUL, 4)
    if model == "function":
        Path("in/side").mkdir(parents=True)
        function_problem("subprocess.run(['../../sim.sh', '1'], cwd='in/side', process_group=0)")
    run = sim.start("solve", "p.toml", "--workers", "2")
    sim.until("ready", 2)
    run.terminate()
    sim.until("warned", 2)
    assert eventually(lambda: "Stopping 2 trials" in sim.said)
    run.terminate()
    assert run.wait(30) == 143
    assert not any(map(is_running, sim.noted("pid")))
    assert "Traceback" not in sim.said


def test_a_kill_of_the_command_ends_what_its_workers_have_started(sim):
    sim.script("sleep 100")
    Path("in/side").mkdir(parents=True)
    function_problem("subprocess.run(['../../sim.sh', '1'], cwd='in/side', start_new_session=True)")
    sim.killed_after(2, "solve", "p.toml", "--workers", "2")
    assert eventually(lambda: not any(map(is_running, sim.noted("pid"))))


def test_system_exit_from_a_handler_ends_the_programs_as_ctrl_c_does(sim):
    study = sim.study(CAREFUL.replace("sleep 100", "kill -USR1 $PPID; sleep 100"), keep=True)
    sim.open_gate()
    before = signal.signal(signal.SIGUSR1, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit, match="7"):
            study.solve(max_trials=3)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert Path("p.trials/trial-0001/restart").exists()
    assert [each.number for each in study.pending] == [1]


def test_sigterm_reaches_a_caller_as_ctrl_c_and_the_handler_is_put_back():
    def model(x):
        if len(study.trials) == 3:
            signal.raise_signal(signal.SIGTERM)
        return x[0]

    study = ev.Study(ev.Model(model, {"a": (0, 1)}))
    with pytest.raises(KeyboardInterrupt, match="SIGTERM"):
        study.solve(max_trials=9)
    assert (len(study.trials), signal.getsignal(signal.SIGTERM)) == (3, signal.SIG_DFL)
    assert study.solve(max_trials=0).success


def test_nohup_and_the_models_forked_children_keep_their_own_ways():
    def model(x):
        child = multiprocessing.get_context("fork").Process(target=time.sleep, args=(100,))
        child.start()
        time.sleep(0.2)
        child.terminate()
        child.join()
        signal.raise_signal(signal.SIGHUP)
        return child.exitcode

    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert ev.minimize(model, [(0, 1)], max_trials=1).fun == -signal.SIGTERM
    finally:
        signal.signal(signal.SIGHUP, before)


def test_a_serial_run_that_is_cut_off_goes_on_as_if_unbroken(sim):
    body = '[ $(grep -c start $LOG) = "$STOP" ] && kill -TERM $PPID && sleep 100'
    body += '; awk "BEGIN { print \\"g =\\", sin(23 * $1) + $1 }"'
    cuts = [3, 9, 10, 17]
    for cut in cuts:
        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
            patch.setenv("STOP", str(cut))
            sim.study(body, outputs="g").solve(max_trials=20)
    (study := sim.study(body, outputs="g")).solve(max_trials=20)
    unbroken = ev.Study(study.model)
    unbroken.solve(max_trials=20)
    assert_array_equal(study.trials.x, unbroken.trials.x)
    assert study.trials.numbers.tolist() == list(range(1, 21))


def test_a_dead_worker_is_noticed_though_it_has_forked(sim):
    note = "print('pid', os.fork() or time.sleep(200), file=open('log', 'a'), flush=True)"
    function_problem(f"if x[0] == 0.7: {note}; os.kill(os.getpid(), 9)")
    assert sim.run("solve", "p.toml", "--workers", "2")[0] == 0
    assert len(sim.noted("pid")) == 2
    assert not any(map(is_running, sim.noted("pid")))


@pytest.mark.parametrize("words", [["solve"], ["sweep", "--grid", "a=0.1,0.7,0.9"]])
def test_a_model_that_calls_exit_is_reported_and_the_next_run_gets_past_it(sim, words):
    function_problem("if x[0] == 0.7: ctypes.CDLL(None).exit(0)")
    status, said = sim.run(words[0], "p.toml", *words[1:])
    assert status == 2
    assert "error: the model ended the process" in said
    assert sim.run(words[0], "p.toml", *words[1:])[0] == 0
    trials = ev.Study(path="p.study").trials
    assert trials.x[trials.failed].tolist() == [[0.7]]
    assert not Path("p.study-running").exists()


def test_a_crash_is_got_past_once_it_has_come_again(sim):
    function_problem("if x[0] == 0.7: os.kill(os.getpid(), 9)")
    assert [sim.run("solve", "p.toml")[0] for _ in range(3)] == [-9, -9, 0]
    assert "two runs died at the same trial" in sim.said


@pytest.mark.parametrize(("hard", "said"), [(4096, "12 new"), (64, "Raise the limit with ulimit")])
def test_too_few_file_descriptors_are_raised_or_shared_out(sim, hard, said):
    function_problem("pass", trials=12)
    limit = lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, hard))  # noqa: E731
    assert sim.run("solve", "p.toml", "--workers", "8", before=limit)[0] == 0
    assert said in sim.said
    assert ("warning" in sim.said) == (hard == 64)
