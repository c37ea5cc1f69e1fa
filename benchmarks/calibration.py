"""How few runs `Study.calibrate` needs: python benchmarks/calibration.py [RACE...]

starts     NIST's sets from both their starts, with a model that prints seven digits
others     the same from starts drawn around those
bounds     NIST's 27 sets from bounds alone, to four digits of the certified sum of squares
rough      simulated devices with noisy data: exact, with jitter and four digits, and also failing

A score is the share of the fits that come near the least sum of squares, averaged over budgets of
5, 10 and 20 times N + 1 calls. The first three races need the folder `shared`. DFO-LS takes part
if it is installed.
"""

import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy.optimize import least_squares

import evolvent as ev
from suite import nist
from suite.nist import Floats

BUDGETS = np.array([5, 10, 20])

Curve = Callable[[Floats], Floats]


class _Over(Exception):
    """The fit is good enough, or the budget is spent."""


@dataclass
class Simulator:
    """The solver sees what is `printed` of the `exact` curve, and is judged by the latter."""

    exact: Curve
    printed: Callable[[Floats, Floats], Floats]
    measured: Floats
    bounds: Floats
    start: Floats | None
    enough: float
    calls: int = 0
    solved_at: float = np.inf

    @property
    def size(self) -> int:
        return len(self.bounds) + 1

    def __call__(self, x: Floats) -> Floats:
        if self.start is not None and self.calls >= min(BUDGETS[-1] * self.size, self.solved_at):
            raise _Over
        self.calls += 1
        printed = self.printed(x, curve := self.exact(x))
        if np.isfinite(printed).all() and np.sum((curve - self.measured) ** 2) <= self.enough:
            self.solved_at = min(self.calls, self.solved_at)
        return printed

    def residuals(self, x: Floats) -> Floats:
        return np.nan_to_num(self(x) - self.measured, nan=1e30).clip(-1e30, 1e30)


def calibrate(simulator: Simulator, max_trials: int | None = 10**6) -> ev.Fit:
    t = np.arange(len(simulator.measured))
    parameters = {f"b{i}": tuple(ends) for i, ends in enumerate(simulator.bounds)}
    model = ev.Model(lambda x: {"y": (t, simulator(x))}, parameters, [ev.Series("y")])
    return ev.Study(model).calibrate(
        {"y": (t, simulator.measured)}, x0=simulator.start, max_trials=max_trials, progress=False
    )


def _scipy(simulator: Simulator) -> None:
    """With the step that a careful user would choose for seven digits."""
    bounds = simulator.bounds.T
    least_squares(
        simulator.residuals, simulator.start, bounds=bounds, x_scale="jac", diff_step=3e-4
    )


def _dfols(simulator: Simulator) -> None:
    import dfols

    bounds = tuple(simulator.bounds.T)
    dfols.solve(
        simulator.residuals,
        simulator.start,
        bounds=bounds,
        scaling_within_bounds=True,
        maxfun=10**4,
    )


SOLVERS: dict[str, Callable[[Simulator], object]] = {
    "calibrate": calibrate,
    "least_squares": _scipy,
    **({"DFO-LS": _dfols} if find_spec("dfols") else {}),
}


def _digits(count: int) -> Callable[[Floats, Floats], Floats]:
    return lambda _, curve: np.array([float(f"{value:.{count}g}") for value in curve])


def _of_nist(case: nist.Reference, start: Floats | None) -> Simulator:
    """Each parameter ranges from 0, or from beyond a start of the wrong sign, to three times the
    largest size that NIST lists.
    """
    far = 3 * np.abs([*case.starts, case.certified]).max(axis=0) * np.sign(case.certified)
    near = 0 * far if start is None else np.where(start * far < 0, 3 * start, 0)
    bounds = np.sort(np.c_[near, far])

    def exact(x: Floats) -> Floats:
        return case.model(case.t, *x)

    least = np.sum((exact(case.certified) - case.y) ** 2)
    if start is None:
        return Simulator(exact, lambda _, curve: curve, case.y, bounds, None, 1.0001 * least)
    return Simulator(exact, _digits(7), case.y, bounds, start, 1.01 * least)


def from_starts(seed: int | None = None) -> Iterator[Simulator]:
    """With a seed, each parameter starts from 0.3 to 1.3 times as far off as NIST has it."""
    rng = np.random.default_rng(seed)
    for case in nist.references():
        if case.name in ("Lanczos1", "Lanczos2"):
            continue  # their residuals are below seven digits
        for start in case.starts:
            drawn = case.certified + (start - case.certified) * rng.uniform(0.3, 1.3, len(start))
            moved = (drawn * case.certified > 0) & (seed is not None)
            yield _of_nist(case, np.where(moved, drawn, start))


_T = np.linspace(0.01, 1, 60)
_ODD = np.arange(1, 24, 2)[:, None]

# Each with its count of parameters, all of which are about 1.
DEVICES: dict[str, tuple[Curve, int]] = {
    "ringing": (lambda b: b[2] * (1 - np.exp(-3 * b[0] * _T) * np.cos(20 * b[1] * _T)), 3),
    "hardening": (
        lambda b: np.minimum(
            20 * b[0] * _T, b[1] - b[2] * np.expm1(-6 * b[3] * _T) + b[4] * _T / 3
        ),
        5,
    ),
    "thermal network": (
        lambda b: -np.expm1(-np.outer(1e3**_T, [0.3, 0.03, 0.003] / b[3:])) @ b[:3],
        6,
    ),
    "absorption": (
        lambda b: b[0] * (np.exp(-2 * b[1] * _T) - np.exp(-15 * b[2] * _T)) + b[3] * _T / 5,
        4,
    ),
    "two resonances": (
        lambda b: np.log(
            abs(
                (b[:2] / ([0.1, 0.5] * b[2:4] - _T[:, None] ** 2 + 0.1j * np.outer(_T, b[4:]))).sum(
                    1
                )
            )
        ),
        6,
    ),
    "rubber": (
        lambda b: (
            b[0] * ((1 + 5 * _T) ** (1.3 * b[1] - 1) - (1 + 5 * _T) ** (-0.65 * b[1] - 1))
            + 0.004 * b[2] * ((1 + 5 * _T) ** (4 * b[3] - 1) - 1)
        ),
        4,
    ),
    "diode": (lambda b: 0.05 * b[0] * np.log1p(1e6**_T / b[1]) + 0.3 * b[2] * 1e6 ** (_T - 1), 3),
    "cooling slab": (
        lambda b: (
            b[0] * (np.sin(_ODD * np.pi / 2) / _ODD * np.exp(-3 * b[1] * _ODD**2 * _T)).sum(0)
            + b[2] * _T / 3
        ),
        3,
    ),
    "six steps": (
        lambda b: np.tanh((12 * _T[:, None] - np.arange(1, 12, 2)) * b[6:]) @ b[:6],
        12,
    ),
}


def device(name: str, seed: int, jitter: float, failing: bool) -> Simulator:
    """The data have 1% of noise. A failing one does so beyond a plane just past the answer or the
    start, and at a tenth of all other designs.
    """
    exact, count = DEVICES[name]
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    truth = np.exp(rng.uniform(-0.3, 0.3, count))
    size = exact(truth).std()
    measured = exact(truth) + rng.normal(0, 0.01 * size, len(_T))
    start, normal = truth * np.exp(rng.uniform(-0.8, 0.8, count)), rng.normal(size=count)
    best = least_squares(lambda x: exact(x) - measured, truth, bounds=(0.1, 5))
    edge = max(normal @ best.x, normal @ start) + 0.05 * np.linalg.norm(normal)

    def printed(x: Floats, curve: Floats) -> Floats:
        own = np.random.default_rng(zlib.crc32(x.tobytes()))
        if failing and (normal @ x > edge or own.random() < 0.1) and (x != start).any():
            return np.nan * curve
        wobble = own.normal() * np.sin(3 * _T + 6 * own.random()) + own.normal(0, 0.5, len(_T))
        return _digits(4)(x, curve + jitter * size * wobble) if jitter else curve

    bounds = np.tile([0.1, 5.0], (count, 1))
    return Simulator(exact, printed, measured, bounds, start, 1.05 * 2 * best.cost)


def devices(jitter: float, *, failing: bool = False) -> Iterator[Simulator]:
    return (device(name, seed, jitter, failing) for name in DEVICES for seed in range(4))


def shares(solver: str, simulators: Iterable[Simulator]) -> Floats:
    solved = []
    for simulator in simulators:
        with suppress(_Over):
            SOLVERS[solver](simulator)
        solved.append(simulator.solved_at <= BUDGETS * simulator.size)
    return np.mean(solved, axis=0)


def race(title: str, simulators: Callable[[], Iterable[Simulator]]) -> None:
    for solver in SOLVERS:
        found = shares(solver, simulators())
        print(f"{title:22}{solver:15}{found.round(2)}  score {found.mean():.2f}", flush=True)


def from_bounds() -> None:
    """With no stop given. A set that is missed counts as never reached."""
    simulators = [_of_nist(case, None) for case in nist.references()]
    calls = [calibrate(each, None).nfev for each in simulators]
    reached = np.array([each.solved_at for each in simulators])
    missed = [
        case.name for case, at in zip(nist.references(), reached, strict=True) if np.isinf(at)
    ]
    print(
        f"From bounds alone: {len(reached) - len(missed)} of {len(reached)} reached, in a median "
        f"of {np.median(reached):g} calls; it stops by itself after a median of "
        f"{np.median(calls):g}. Missed: {', '.join(missed) or 'none'}"
    )


def rough() -> None:
    race("exact", lambda: devices(0))
    race("jitter of 0.1%", lambda: devices(1e-3))
    race("jitter and failures", lambda: devices(1e-3, failing=True))


RACES: dict[str, Callable[[], None]] = {
    "starts": lambda: race("NIST's starts", from_starts),
    "others": lambda: race("other starts", lambda: [*from_starts(1), *from_starts(2)]),
    "bounds": from_bounds,
    "rough": rough,
}


def main(wanted: list[str]) -> None:
    if not set(wanted) <= set(RACES):
        sys.exit(f"the races are: {', '.join(RACES)}")
    for name in wanted or RACES:
        if name != "rough" and not nist.references():
            print(f"{name}: left out, since there is no folder {nist.FOLDER}")
            continue
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            RACES[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
