"""Calls on a run in any order, from within its model, and from other threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

import extension as sound
from evolvent import _core
from support import run_python

METHODS = sound.methods()
WILD = [np.nan, np.inf, 1.7e308, -1.7e308, 5e-324, 0.0]


class Bench:
    """Two runs on one store, and calls on them at random."""

    def __init__(self, name, seed=0, axes=None):
        self.random = np.random.default_rng(seed)
        self.settings, goals = METHODS[name]
        axes = (axes or [_core.Axis.linear(0, 1)] * 2)[: 1 if name == "section" else None]
        self.space, self.statement = _core.Space(axes), sound.statement(goals)
        self.store = sound.trials(0, len(axes))
        self.runs = [self.new_run(), self.new_run()]
        self.snapshots, self.asked = [b""], []

    def new_run(self, snapshot=b""):
        return _core.Run(self.space, self.statement, self.store, self.settings, snapshot)

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def outputs(self, x):
        values = list(sound.goals_and_limit(x))
        if self.random.random() < 0.1:
            values[self.pick(range(3))] = self.pick(WILD)
        return tuple(values)

    def ask(self, run):
        if question := run.ask():
            assert self.space.contains([question[1]]).all()
            assert self.store.find([question[1]]) == -1
            self.asked = [*self.asked[-5:], question]

    def tell(self, run):
        if self.asked:
            number, x = self.pick(self.asked)
            with suppress(ValueError):  # the other run has asked it
                run.tell(number, self.outputs(x))

    def point(self):
        return self.space.decode(self.random.random(self.space.dimension).round(1))

    def meddle(self):
        run, x = self.pick(self.runs), self.point()
        self.pick(
            [
                *[lambda: self.ask(run), lambda: self.tell(run)] * 4,
                lambda: run.abandon(self.pick(range(len(self.store) + 5))),
                run.abandon_all,
                lambda: run.begin(self.pick([None, 0, 9]), self.pick([None, 0.3, 1e-9])),
                lambda: run.start_at(x),
                lambda: self.store.extend([x], [self.outputs(x)]),
                lambda: self.snapshots.append(run.snapshot()),
                lambda: self.runs.__setitem__(0, self.new_run(self.pick(self.snapshots))),
                lambda: (run.best, run.optima, run.scale),
                lambda: _core.Scale(self.space, self.statement, self.store),
            ]
        )()

    def drive(self, function, trials):
        model = sound.python_model(function, self.store.x().shape[1])
        for _ in range(trials):
            model.drive(self.pick(self.runs), {}, 0, 0)

    def check_store(self):
        x = self.store.x()
        assert len(np.unique(x, axis=0)) == len(x) > 0
        assert self.store.find(x).tolist() == list(range(len(x)))


@pytest.mark.parametrize("name", METHODS)
def test_calls_may_come_in_any_order_and_from_within_the_model(name):
    bench = Bench(name)

    def meddling(x):
        bench.meddle()
        return bench.outputs(x)

    for _ in range(40):
        for _ in range(5):
            bench.meddle()
        bench.drive(meddling, 2)
    bench.check_store()


def test_a_snapshot_is_taken_by_no_other_method():
    for name in METHODS:
        writer = Bench(name)
        writer.runs.pop()
        writer.drive(sound.goals_and_limit, 15)
        snapshot = writer.runs[0].snapshot()
        for other, (writer.settings, _) in METHODS.items():
            with suppress(ValueError):  # it does not serve this problem
                assert writer.new_run(snapshot).restored == (other == name), (name, other)


def test_a_snapshot_with_any_byte_changed_or_cut_off_is_dropped():
    bench = Bench("mgags")
    bench.drive(sound.goals_and_limit, 4)
    whole = bench.runs[0].snapshot()
    assert bench.new_run(whole).restored
    for at in range(len(whole)):
        changed = whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]
        assert not bench.new_run(changed).restored
        assert not bench.new_run(whole[:at]).restored


def test_a_method_that_has_raised_keeps_raising_and_its_trials_stay():
    # The second stage has one limit more than a statement may.
    statement = _core.Statement(3, [(0, 1), (1, 1)], [(2, 1, 9)] * 10_000)
    store = sound.trials()
    problem = sound.space(), statement, store, _core.PrioritySettings(sound.mgags(), [(0, 0)])
    run = _core.Run(*problem)
    run.begin(100)
    for _ in range(2):
        with pytest.raises(ValueError, match="at most 10000 limits"):
            [sound.python_model().drive(run, {}, 0, 0) for _ in range(100)]
    assert run.best == store.outputs()[:, 0].argmin()
    assert not _core.Run(*problem, run.snapshot()).restored


def uses_of(store, run):
    """Every call that reads or changes a store or a run on it."""
    for name, arguments in sound.SOUND_CALLS.items():
        owner, _, member = name.partition(".")
        if owner in ("Trials", "Run") and member not in ("__init__", "restored", "noisy"):
            mine = store if owner == "Trials" else run
            yield sound.functions()[name], (mine, *arguments()[1:])
    yield _core.Run, (sound.space(), sound.statement(), store, sound.mgags())
    yield _core.Scale, (sound.space(), sound.statement(), store)
    yield sound.python_model().drive, (run, {}, 0, 0)
    yield sound.compiled_model().drive, (run, {}, 0, 0)


@pytest.mark.parametrize("compiled", [True, False])
def test_during_a_trial_another_thread_is_refused_whatever_would_race(compiled):
    store, inside, done = sound.trials(), threading.Event(), threading.Event()
    driven, other = sound.run(store), sound.run(store)
    uses = [*uses_of(store, driven), *uses_of(store, other)]

    def wait(*_):
        inside.set()
        done.wait()
        return 3 if compiled else (1.0, 2.0, 3.0)

    model = (
        sound.compiled_model(type(sound.c_model)(wait)) if compiled else sound.python_model(wait)
    )
    refused = 0
    with ThreadPoolExecutor(1) as pool:
        driving = pool.submit(model.drive, driven, {}, 0, 0)
        try:
            assert inside.wait(60)
            for function, arguments in uses:
                try:
                    function(*arguments)
                except RuntimeError as error:
                    refused += "another call is running" in str(error)
        finally:
            done.set()
        driving.result()
    # Beside a Python model only a compiled one is refused, which would work without the GIL.
    assert refused == (len(uses) if compiled else 2)
    assert len(store) > 4


def test_threads_that_fight_over_a_store_leave_it_whole():
    bench = Bench("mgags")

    def fight(model):
        for _ in range(150):
            with suppress(RuntimeError):
                run = bench.pick([*bench.runs, bench.new_run()])
                model.drive(run, {}, 0, 0)
                bench.store.x(), run.snapshot()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(fight, [sound.python_model(), sound.compiled_model()] * 2))
    bench.check_store()


def test_python_may_exit_while_a_daemon_thread_is_in_the_core():
    code = """
import threading, time
import numpy as np
from evolvent import _core

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.1)

def work(curve=_core.PeanoCurve(2, 40), points=np.zeros((5000, 2))):
    while True:
        curve.position(points)

threading.Thread(target=work, daemon=True).start()
threading.slow = np.slow = Slow()
print("done")
"""
    assert run_python(code) == "done\n"
