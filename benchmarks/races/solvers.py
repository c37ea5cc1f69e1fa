"""Each solver as a function of a black box and a seed, with the settings of a new user.

One that ends before its budget is started again. The black box ends the run.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.random import default_rng
from scipy import optimize

from races.cases import Array, BlackBox, Case, Finished

# NLopt and DIRECT cannot pass an exception on. They stop at a value below the floor.
FLOOR, BELOW_FLOOR = -1e199, -1e200
ROUND = 8


def _study(case: Case, function: BlackBox | None) -> tuple[Any, dict[str, list[str]]]:
    """Evolvent's study of a case, and the statement to go with it."""
    import evolvent as ev

    goals, limits = [f"f{i}" for i in range(case.goals)], [f"g{j}" for j in range(case.limits)]
    parameters = {f"x{j}": (low, high) for j, (low, high) in enumerate(case.bounds)}
    model = ev.Model(function, parameters, goals + limits, noisy=case.noise is not None)
    return ev.Study(model), {"minimize": goals, "subject_to": [f"{name} <= 0" for name in limits]}


def _evolvent(method: Any, box: BlackBox, seed: int) -> None:
    study, statement = _study(box.case, box)
    search = study.solve if box.case.goals == 1 else study.pareto
    result = search(**statement, method=method, max_trials=box.case.budget, progress=False)
    if box.case.noise:
        box.answer = result.x


def _evolvent_in_rounds(box: BlackBox, seed: int) -> None:
    study, statement = _study(box.case, None)
    with suppress(Finished):
        while trials := study.ask(ROUND, **statement):
            for trial in trials:
                study.tell(trial, list(box(trial.x)))
    if box.case.noise:
        box.answer = study.solve(**statement, max_trials=0, progress=False).x


def _nlopt(algorithm: str, box: BlackBox, seed: int, local: str | None = None) -> None:
    import nlopt

    nlopt.srand(seed)
    low, high = box.case.bounds.T
    solver = nlopt.opt(getattr(nlopt, algorithm), len(low))

    def output(index: int, x: Array, gradient: Array) -> float:
        try:
            return float(box(x)[index])
        except Finished:
            solver.force_stop()  # which AGS does not heed
            return BELOW_FLOOR

    solver.set_min_objective(partial(output, 0))
    for limit in range(box.case.limits):
        solver.add_inequality_constraint(partial(output, 1 + limit))
    solver.set_lower_bounds(low)
    solver.set_upper_bounds(high)
    solver.set_maxeval(2 * box.case.budget)
    solver.set_stopval(FLOOR)
    if local:
        inner = nlopt.opt(getattr(nlopt, local), len(low))
        inner.set_xtol_abs(1e-4)
        solver.set_local_optimizer(inner)
    with suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
        solver.optimize(default_rng(seed).uniform(low, high))


def _restarted(method: str, box: BlackBox, seed: int) -> None:
    rng, bounds = default_rng(seed), box.case.bounds
    low, high = bounds.T
    known: dict[bytes, Any] = {}
    options = {}
    # One trust radius serves all parameters, so COBYQA gets the unit cube.
    if in_cube := method == "COBYQA":
        bounds, options = np.tile((0.0, 1.0), (len(low), 1)), {"initial_tr_radius": 0.2}

    def outputs(point: Array) -> Array:
        x = low + point * (high - low) if in_cube else point
        if x.tobytes() not in known:
            known[x.tobytes()] = box(x)
        return np.asarray(known[x.tobytes()])

    limits = {"type": "ineq", "fun": lambda point: -outputs(point)[1:]}
    while True:
        optimize.minimize(
            lambda point: outputs(point)[0],
            rng.uniform(*bounds.T),
            method=method,
            bounds=bounds,
            constraints=[limits] if box.case.limits else [],
            options=options,
        )


def _direct(box: BlackBox, seed: int, locally_biased: bool) -> None:
    def value(x: Array) -> float:
        try:
            return box(x)[0]
        except Finished:
            return BELOW_FLOOR

    optimize.direct(
        value,
        optimize.Bounds(*box.case.bounds.T),
        maxfun=box.case.budget,
        maxiter=box.case.budget // 4,
        f_min=FLOOR,
        locally_biased=locally_biased,
        vol_tol=0,
        len_tol=0,
    )


def _dual_annealing(box: BlackBox, seed: int) -> None:
    optimize.dual_annealing(
        lambda x: box(x)[0], box.case.bounds, maxiter=10**6, seed=default_rng(seed)
    )


def _differential_evolution(box: BlackBox, seed: int) -> None:
    rng = default_rng(seed)
    while True:
        optimize.differential_evolution(lambda x: box(x)[0], box.case.bounds, seed=rng)


def _cma_es(box: BlackBox, seed: int) -> None:
    import cma

    rng, (low, high) = default_rng(seed), box.case.bounds.T
    cma.fmin2(
        lambda shares: box(low + shares * (high - low))[0],
        lambda: rng.uniform(0.1, 0.9, len(low)),
        0.2,
        {"bounds": [0, 1], "verbose": -9, "seed": seed + 1},
        restarts=20,
    )


def _dlib(box: BlackBox, seed: int) -> None:
    import dlib

    search = dlib.global_function_search(dlib.function_spec(*box.case.bounds.T.tolist()))
    while True:
        request = search.get_next_x()
        request.set(-box(list(request.x))[0])


def _nsga2(box: BlackBox, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    case, (low, high) = box.case, box.case.bounds.T

    class Problem(ElementwiseProblem):
        def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = np.split(np.asarray(box(x)), [case.goals])

    problem = Problem(n_var=len(low), n_obj=case.goals, n_ieq_constr=case.limits, xl=low, xu=high)
    minimize(problem, NSGA2(pop_size=24), ("n_eval", 2 * case.budget), seed=seed)


def _optuna(sampler_name: str, box: BlackBox, seed: int) -> None:
    import optuna

    case = box.case

    def goals(trial: Any) -> list[float]:
        row = box([trial.suggest_float(f"x{j}", *ends) for j, ends in enumerate(case.bounds)])
        # Optuna raises on a limit that is not a number.
        limits = np.nan_to_num(row[case.goals :], nan=1e9, posinf=1e9)
        trial.set_user_attr("limits", limits.tolist())
        return list(row[: case.goals])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    limits = (lambda trial: trial.user_attrs["limits"]) if case.limits else None
    sampler = getattr(optuna.samplers, sampler_name)(seed=seed, constraints_func=limits)
    study = optuna.create_study(directions=["minimize"] * case.goals, sampler=sampler)
    study.optimize(goals, n_trials=case.budget)


def _botorch(box: BlackBox, seed: int) -> None:
    """For one goal without limits: the default process and LogEI, after five Sobol points."""
    import torch
    from botorch.acquisition import LogExpectedImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    n, (low, high) = len(box.case.bounds), box.case.bounds.T

    def gain(shares: Any) -> float:
        return -box(low + shares.numpy() * (high - low))[0]

    cube = torch.tensor([[0.0] * n, [1.0] * n], dtype=torch.double)
    points = torch.quasirandom.SobolEngine(n, scramble=True, seed=seed).draw(5, dtype=torch.double)
    gains = [gain(each) for each in points]
    while True:
        model = SingleTaskGP(points, torch.tensor(gains, dtype=torch.double)[:, None])
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        acquisition = LogExpectedImprovement(model, max(gains))
        new, _ = optimize_acqf(acquisition, cube, q=1, num_restarts=8, raw_samples=256)
        points = torch.cat([points, new])
        gains.append(gain(new[0]))


def _egobox(box: BlackBox, seed: int) -> None:
    import egobox

    case = box.case
    first_design = max(5, len(case.bounds) + 1)
    egobox.Egor(case.bounds.tolist(), n_cstr=case.limits, seed=seed).minimize(
        lambda points: np.array([box(x) for x in points], float),
        max_iters=case.budget - first_design,
    )


def _dycors(box: BlackBox, seed: int) -> None:
    np.int, np.float = int, float  # noqa: NPY001 (pySOT 0.3 is written for an old NumPy)
    from poap.controller import SerialController
    from pySOT.experimental_design import SymmetricLatinHypercube
    from pySOT.optimization_problems import OptimizationProblem
    from pySOT.strategy import DYCORSStrategy
    from pySOT.surrogate import RBFInterpolant

    np.random.seed(seed)  # noqa: NPY002 (pySOT draws from the global generator)
    n, (low, high) = len(box.case.bounds), box.case.bounds.T
    problem = OptimizationProblem()
    problem.dim, problem.lb, problem.ub = n, low, high
    problem.int_var, problem.cont_var = np.array([]), np.arange(n)
    controller = SerialController(lambda x: float(box(x)[0]))
    controller.strategy = DYCORSStrategy(
        box.case.budget,
        problem,
        SymmetricLatinHypercube(n, 2 * n + 2),
        RBFInterpolant(n, low, high),
        asynchronous=True,
    )
    controller.run()


def _bads(box: BlackBox, seed: int) -> None:
    from pybads import BADS

    case, rng, (low, high) = box.case, default_rng(seed), box.case.bounds.T
    while box.answer is None and len(box.outputs) < case.budget:
        options = {
            "display": "off",
            "random_seed": seed,
            "uncertainty_handling": case.noise is not None,
            # Under noise it must end by itself, to give its answer.
            "max_fun_evals": case.budget if case.noise else 10 * case.budget,
        }
        start = rng.uniform(low, high)
        search = BADS(lambda x: float(box(np.ravel(x))[0]), start, low, high, options=options)
        found = search.optimize()
        if case.noise:
            box.answer = found["x"]


def _nomad(box: BlackBox, seed: int) -> None:
    import PyNomad

    case = box.case

    def evaluate(point: Any) -> int:
        try:
            row = box([point.get_coord(j) for j in range(point.size())])
        except Finished:
            return 0
        point.setBBO(" ".join(repr(float(each)) for each in row).encode())
        return 1

    options = [
        f"BB_OUTPUT_TYPE {' '.join(['OBJ'] * case.goals + ['PB'] * case.limits)}",
        f"MAX_BB_EVAL {case.budget}",
        "DISPLAY_DEGREE 0",
        f"SEED {seed}",
    ]
    if case.goals > 1:
        options += ["DMULTIMADS_OPTIMIZATION yes", "DIRECTION_TYPE ORTHO 2N"]
    start = default_rng(seed).uniform(*case.bounds.T)
    PyNomad.optimize(evaluate, start.tolist(), *case.bounds.T.tolist(), options)


@dataclass(frozen=True)
class Solver:
    label: str
    run: Callable[[BlackBox, int], None]
    module: str = "scipy"
    package: str = ""
    """For pip, if that is not the module's name."""
    seeds: int = 1
    """Its runs of a problem that is a group by itself, as for the recorded scores."""
    also_needs: str = ""
    """A module that its package leaves optional."""
    budget_factor: float = 1

    @property
    def installed(self) -> bool:
        return all(find_spec(name) for name in (self.module, self.also_needs) if name)

    @property
    def install_command(self) -> str:
        return f"pip install {self.package or self.module}"


def evolvent(method: Any = "auto", label: str = "") -> Solver:
    """With a method's name or its settings."""
    return Solver(label or f"`{method}`", partial(_evolvent, method), "evolvent")


# With this budget it takes a fifth as many rounds as a serial run takes trials.
IN_ROUNDS = Solver(f"rounds of {ROUND}", _evolvent_in_rounds, "evolvent", budget_factor=1.6)


# By their names in the record.
PEERS = {
    "scipy-direct": Solver("SciPy's DIRECT", partial(_direct, locally_biased=False)),
    "scipy-direct-l": Solver("SciPy's DIRECT-L", partial(_direct, locally_biased=True)),
    "scipy-annealing": Solver("dual annealing", _dual_annealing),
    "scipy-de": Solver("differential evolution", _differential_evolution),
    "scipy-slsqp-restarts": Solver("SLSQP with restarts", partial(_restarted, "SLSQP"), seeds=5),
    "scipy-cobyqa-restarts": Solver("COBYQA with restarts", partial(_restarted, "COBYQA"), seeds=3),
    "nlopt-ags": Solver("NLopt's AGS", partial(_nlopt, "GN_AGS"), "nlopt"),
    "nlopt-mlsl-bobyqa": Solver(
        "MLSL with BOBYQA", partial(_nlopt, "GN_MLSL_LDS", local="LN_BOBYQA"), "nlopt"
    ),
    "nlopt-isres": Solver("NLopt's ISRES", partial(_nlopt, "GN_ISRES"), "nlopt", seeds=5),
    "cma-es": Solver("CMA-ES", _cma_es, "cma"),
    "dlib": Solver("dlib", _dlib, "dlib"),
    "nsga2": Solver("NSGA-II", _nsga2, "pymoo", seeds=5),
    "optuna-tpe": Solver("Optuna's TPE", partial(_optuna, "TPESampler"), "optuna", seeds=2),
    "optuna-gp": Solver(
        "Optuna's GP", partial(_optuna, "GPSampler"), "optuna", "optuna torch", also_needs="torch"
    ),
    "botorch": Solver("BoTorch", _botorch, "botorch"),
    "egobox": Solver("EGObox", _egobox, "egobox"),
    "pysot-dycors": Solver("pySOT's DYCORS", _dycors, "pySOT"),
    "pybads": Solver("PyBADS", _bads, "pybads"),
    "nomad": Solver("NOMAD", _nomad, "PyNomad", "PyNomadBBO"),
}
