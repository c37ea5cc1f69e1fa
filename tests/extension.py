"""What `_core` really holds, and one sound call of each of its functions."""

import ctypes
import enum
import inspect

import numpy as np

from evolvent import _core

DOUBLES = ctypes.POINTER(ctypes.c_double)


def classes():
    return {name: each for name, each in vars(_core).items() if isinstance(each, type)}


def functions():
    """Every function, method, constructor and property's getter, by its dotted name."""
    found = {name: each for name, each in vars(_core).items() if inspect.isbuiltin(each)}
    for owner, kind in classes().items():
        if issubclass(kind, enum.Enum):
            continue
        for name, member in vars(kind).items():
            if type(member) is property:
                found[f"{owner}.{name}"] = member.fget
            elif inspect.isbuiltin(getattr(member, "__func__", None)):
                found[f"{owner}.{name}"] = member.__func__
    # These two are not ours to type: pybind11's bridge to other modules, and the ban on pickling.
    return {
        name: each
        for name, each in found.items()
        if not name.endswith(("._pybind11_conduit_v1_", ".__reduce__"))
    }


def goals_and_limit(x):
    return float(np.sin(7 * x[0]) + x[-1]), float(x[0] - x[-1] / 2), float(x[0] + x[-1])


@ctypes.CFUNCTYPE(ctypes.c_int64, DOUBLES, DOUBLES)
def c_model(x, outputs):
    outputs[0], outputs[1], outputs[2] = goals_and_limit(x[:2])
    return 3


@ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_int), DOUBLES, DOUBLES, DOUBLES)
def c_line(points, t, params, curve):
    for i in range(points[0]):
        curve[i] = params[0] + params[1] * t[i]


c_model.sizes, c_line.sizes = (2, 3), (1, 2)


def read(answer):
    return np.array(answer), None


def no_reason(error):
    return None


def space(dimension=2):
    return _core.Space([_core.Axis.linear(0, 1)] * dimension)


def triangle():
    below = _core.Constraint.linear([[1, 1]], [-np.inf], [1])
    return _core.Space([_core.Axis.linear(0, 1)] * 2, [below])


def formula():
    """Of three outputs and two parameters."""
    return _core.Formula(5, [("input", 0), ("input", 4), ("max", 0)])


def reduction():
    """Of two outputs, itself and two parameters."""
    return _core.Reduction("at", 0, _core.Formula(6, [("input", 5)]), formula())


def keyed_trials():
    """With a series as the last of three outputs."""
    store = _core.Trials(2, 3, series=1, curves={7.0: ([0.0, 2.0], [1.0, 3.0])})
    store.extend(_numbers(2, 2), [[0.1, 0.2, 7.0], [0.3, 0.4, np.nan]])
    return store


def misfit():
    """Of the first two of three outputs."""
    return _core.Misfit([(0, [], [0.2], [1.0], 1.0), (1, [], [0.5], [2.0], 1.0)], _core.Norm.l2, 0)


def calibration():
    return _core.Statement(4, [(3, 1.0)], [(2, 1.0, 1.5)], [], [], [], [misfit()])


_SPLITS = [((3, 1.0), [(0, 1.0), (1, -1.0)])]


def statement(goals=1):
    return _core.Statement(3, [(0, 1.0), (1, -1.0)][:goals], [(2, 1.0, 1.5)])


def trials(count=4, dimension=2):
    store, x = _core.Trials(dimension, 3), np.random.default_rng(0).random((count, dimension))
    store.extend(x, np.reshape([goals_and_limit(row) for row in x], (count, 3)))
    return store


def noisy_trials():
    """Six designs, of which the first two have a second reading."""
    exact, store, rows = trials(6), _core.Trials(2, 3, noisy=True), [*range(6), 0, 1]
    store.extend(exact.x()[rows], exact.outputs()[rows] + _numbers(8, 3) / 10)
    return store


def mgags():
    return _core.MgagsSettings(3.0, 2.0, 10, False)


def rules():
    return _core.NelderMeadRules(_core.Acceptance.xu, 1.0, 2.0, 0.5, 0.5)


def preference():
    return _core.Preference([1.0, 2.0], [0.0, 0.5])


def methods():
    """Settings of every kind, each with a count of goals that it serves."""
    single = {
        "mgags": mgags(),
        "penalty": _core.MgagsSettings(3.0, None, 10, True),
        "auto": _core.AutoSettings(10, False),
        "roots": _core.AutoSettings(10, True),
        "trust region": _core.TrustRegionSettings(0.1),
        "nelder-mead": _core.NelderMeadSettings(rules(), [], []),
        "regular simplex": _core.RegularSimplexSettings([]),
        "hooke-jeeves": _core.HookeJeevesSettings([]),
        "section": _core.SectionSettings(None),
    }
    found = {name: (each, 1) for name, each in single.items()}
    found["front"], found["grid"] = (_core.FrontSettings(10), 2), (_core.GridSettings(mgags()), 2)
    for name in ("auto", "nelder-mead"):
        each = single[name]
        found[f"compromise by {name}"] = _core.CompromiseSettings(each, preference(), True), 2
        found[f"priorities by {name}"] = _core.PrioritySettings(each, [(0.1, 0.1)]), 2
        found[f"sweep by {name}"] = _core.LimitSweepSettings(each, 1, 1.0, [0.0, 0.5]), 1
    return found


def run(store=None):
    """With question 5 open, on a store of its own."""
    started = _core.Run(space(), statement(), trials() if store is None else store, mgags())
    started.begin(5)
    started.ask()
    return started


def python_model(function=goals_and_limit, parameters=2):
    return _core.Evaluator.python(function, read, no_reason, parameters, 3)


def compiled_model(entry=c_model):
    return _core.Evaluator.compiled(entry, print, no_reason, 2, 3)


def _numbers(*shape):
    return np.random.default_rng(1).random(shape)


def _batch():
    return _core.Batch.stored(_numbers(5, 6), 1)


def _predictor():
    return _core.Predictor(space(), trials(6))


def _scale():
    return _core.Scale(space(), statement(2), trials())


def _corners():
    return [0.0, 0.0], [1.0, 1.0], [[0.1, 0.1], [0.9, 0.1], [0.1, 0.9]]


def _simplex():
    return _core.RankedSimplex(*_corners())


def _rankings():
    rows = [np.array([-3.0, 4.0, 0.0]) / 5, np.array([0.0, -4.0, 3.0]) / 5, np.eye(3)[0]]
    return rows, np.ones(3), True, _core.nearest_weights(rows[:2], np.ones(3), True)[2]


def _selves(make, *names):
    return dict.fromkeys(names, lambda: (make(),))


# Each makes fresh arguments. Those of a method start with its object, unlike a constructor's.
SOUND_CALLS = {
    "best_instructions": lambda: (),
    "nearest_weights": _rankings,
    "ranking_row": lambda: (_numbers(3), np.ones(3), 3, 0.1, 0.1),
    "PeanoCurve.__init__": lambda: (2, 10),
    "PeanoCurve.words": lambda: (_core.PeanoCurve(2, 10),),
    "PeanoCurve.point": lambda: (_core.PeanoCurve(2, 40), np.ones((3, 2), np.uint64)),
    "PeanoCurve.position": lambda: (_core.PeanoCurve(2, 40), _numbers(3, 2)),
    "Batch.stored": lambda: (_numbers(5, 6), 2),
    "Batch.compiled": lambda: (c_line, _numbers(6), 6, _numbers(5, 2), 2),
    "Batch.curves": lambda: (_batch(),),
    "Batch.residuals": lambda: (_batch(), _numbers(6)),
    "Batch.values": lambda: (
        *(_batch(), _core.Norm.huber, 0.5, _numbers(6), np.ones(6)),
        _core.best_instructions(),
    ),
    "Formula.__init__": lambda: (2, [("input", 1), ("number", 2.0), ("^", 0)]),
    "Formula.values": lambda: (formula(), _numbers(3, 5)),
    "Formula.gradients": lambda: (formula(), _numbers(3, 5)),
    "Reduction.__init__": lambda: ("at", 0, _core.Formula(6, [("input", 5)]), formula()),
    "interpolate": lambda: (_numbers(4), _numbers(4), _numbers(3)),
    "Axis.linear": lambda: (-1.0, 2.0),
    "Axis.logarithmic": lambda: (0.5, 2.0),
    "Axis.integer": lambda: (-1.0, 2.0),
    "Axis.levels": lambda: ([-1.0, 0.5, 2.0], True),
    "Axis.measured": lambda: (-np.inf, 2.0, 1.0),
    "Axis.count": lambda: (_core.Axis.integer(0, 3),),
    "Axis.size": lambda: (_core.Axis.logarithmic(0.5, 20).rounded(None, 2, None),),
    "Axis.rounded": lambda: (_core.Axis.linear(-1, 2), 2, 3, 20),
    "Axis.round": lambda: (_core.Axis.measured(-np.inf, np.inf, 1).rounded(2, 3, None), 0.5),
    "Axis.starting_at": lambda: (_core.Axis.measured(-np.inf, np.inf, 1), 0.5),
    "Axis.decode": lambda: (_core.Axis.levels([0, 1], False), 0.5),
    "Space.__init__": lambda: ([_core.Axis.linear(0, 1), _core.Axis.integer(0, 3)],),
    **_selves(space, "Space.dimension", "Space.size", "Space.satisfiable"),
    "Constraint.linear": lambda: (_numbers(1, 2), [0.0], [1.0]),
    "Constraint.formula": lambda: (formula(), 0.0, 1.0),
    "Constraint.python": lambda: (np.negative, 2, [0.0, 0.0], [1.0, 1.0]),
    "Space.repair": lambda: (triangle(), [[0.9, 0.8]]),
    "Space.fold": lambda: (triangle(), [[0.9, 0.8]]),
    "Space.clearances": lambda: (triangle(), [0.2, 0.3]),
    "Space.resolves": lambda: (space(), 1e-9),
    "Space.contains": lambda: (space(), _numbers(3, 2)),
    "Axis.stepped": lambda: (_core.Axis.linear(1, 5), 0.1, 1),
    "Space.round": lambda: (_core.Space([_core.Axis.linear(0, 1).rounded(2, None, None)]), [0.5]),
    "Space.decode": lambda: (space(), _numbers(3, 2)),
    "Space.encode": lambda: (space(), _numbers(3, 2)),
    "Statement.__init__": lambda: (
        4,
        [(0, 1.0)],
        [(3, 1.0, 1.5)],
        [1],
        [formula()],
        _SPLITS,
        [reduction()],
    ),
    "Statement.feasible_index": lambda: (statement(),),
    "Statement.goal": lambda: (statement(), _numbers(3)),
    "Statement.score": lambda: (statement(), _numbers(4, 3)),
    "Trials.__init__": lambda: (2, 3, 1, True, 1, {}),
    "Trials.__len__": lambda: (trials(),),
    "Trials.x": lambda: (trials(), 1, 3),
    "Trials.outputs": lambda: (trials(), 1, 3),
    "Trials.durations": lambda: (trials(), 1, 3),
    **dict.fromkeys(
        ("Trials.numbers", "Trials.revisions", "Trials.failed", "Trials.stale"),
        lambda: (trials(), 1, 3),
    ),
    **_selves(trials, "Trials.uniform", "Trials.noisy", "Trials.pending", "Trials.clear_pending"),
    "Trials.put_pending": lambda: (trials(), 7, _numbers(2), True),
    "mirrored": lambda: (
        _core.Statement(4, [(3, 1.0)], [], [], [formula()], _SPLITS, [reduction()]),
        keyed_trials(),
    ),
    "usable": lambda: (space(), statement(), trials()),
    "best_trial": lambda: (space(), statement(), trials()),
    "judged": lambda: (space(), statement(), noisy_trials()),
    "measured": lambda: (space(), statement(), noisy_trials(), [0, 5]),
    "Predictor.__init__": lambda: (space(), trials(6)),
    "Predictor.two_valued": lambda: (_predictor(),),
    "Predictor.predict": lambda: (_predictor(), _numbers(3, 2), 2.0),
    "Predictor.medians": lambda: (_predictor(), _numbers(3, 2)),
    "Predictor.covariances": lambda: (_predictor(), _numbers(3, 2)),
    "Predictor.leave_one_out": lambda: (_predictor(), 2.0),
    "Scale.of": lambda: ([0.0, 1.0], [1.0, 2.0]),
    "Trials.failures": lambda: (trials(), 1),
    "Trials.total_duration": lambda: (trials(), 1),
    "Trials.find": lambda: (trials(), trials().x()),
    "Trials.distinct": lambda: (trials(), trials().x()),
    "Trials.make_room": lambda: (trials(), trials().x()),
    "Trials.extend": lambda: (
        *(trials(), _numbers(4, 2), _numbers(4, 3), _numbers(4)),
        *(_numbers(4) < 0.5, _numbers(4) > 0.5, np.arange(5, 9), np.ones(4, int), True),
    ),
    "Misfit.__init__": lambda: ([(0, [0.5], [1.0], [2.0], 1.0)], _core.Norm.huber, 0.5),
    "GaussNewtonSettings.__init__": lambda: (True,),
    "linearize": lambda: (space(), calibration(), trials(6), 1),
    "MgagsSettings.__init__": lambda: (3.0, 2.0, 10, True),
    "AutoSettings.__init__": lambda: (10, False, ["CMA-ES"]),
    "TrustRegionSettings.__init__": lambda: (0.1,),
    "NelderMeadRules.__init__": lambda: (_core.Acceptance.xu, 1.0, 2.0, 0.5, 0.5),
    "NelderMeadSettings.__init__": lambda: (rules(), [0.1, 0.2], _corners()[2]),
    "RegularSimplexSettings.__init__": lambda: ([0.1, 0.2],),
    "HookeJeevesSettings.__init__": lambda: ([0.1, 0.2],),
    "SectionSettings.__init__": lambda: (5,),
    "FrontSettings.__init__": lambda: (10, ["gaps"]),
    "GridSettings.__init__": lambda: (mgags(),),
    "CompromiseSettings.__init__": lambda: (mgags(), preference(), True),
    "PrioritySettings.__init__": lambda: (mgags(), [(0.1, 0.1)]),
    "LimitSweepSettings.__init__": lambda: (mgags(), 1, 1.0, [0.0, 0.5]),
    "Scale.__init__": lambda: (space(), statement(2), trials()),
    **_selves(_scale, "Scale.best", "Scale.range"),
    "Preference.__init__": lambda: ([1.0, 2.0], [0.0, 0.5]),
    "Preference.scalarized": lambda: (preference(), statement(2), _scale()),
    "RankedSimplex.__init__": _corners,
    **_selves(_simplex, "RankedSimplex.wanted", "RankedSimplex.labels", "RankedSimplex.move"),
    "RankedSimplex.advance": lambda: (_simplex(), [0, 1, 2], [2, 0, 1]),
    "Run.__init__": lambda: (space(), statement(), trials(), mgags(), run().snapshot()),
    "Run.begin": lambda: (run(), 5, 0.01, -9.0, 60.0),
    "Run.backdate": lambda: (run(), 1.0),
    "Run.start_at": lambda: (run(), _numbers(2)),
    "Run.tell": lambda: (run(), 5, _numbers(3), 0.1, False),
    "Run.abandon": lambda: (run(), 5),
    **_selves(run, "Run.ask", "Run.abandon_all", "Run.snapshot", "Run.best", "Run.scale"),
    **_selves(run, "Run.optima", "Run.feasible", "Run.stop_reason", "Run.new_trials"),
    **_selves(run, "Run.usable_trials", "Run.restored", "Run.wrecked", "Run.spare_trial"),
    **_selves(run, "Run.spending"),
    **_selves(trials, "Trials.take_number"),
    "at_exit": lambda: (None,),
    "Evaluator.python": lambda: (goals_and_limit, read, no_reason, 2, 3),
    "Evaluator.compiled": lambda: (c_model, print, no_reason, 2, 3),
    "Evaluator.drive": lambda: (python_model(), run(), {}, 0.05, 1.0),
    "Evaluator.evaluate": lambda: (
        *(compiled_model(), _numbers(4, 2), np.zeros((4, 3)), np.zeros(4)),
        *({}, 1.0, 1.0),
    ),
}
