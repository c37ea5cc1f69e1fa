"""Trials to the optimum with constraints on parameters, and with the same as limits on outputs.

Run it as `python benchmarks/constraints.py`.
"""

import numpy as np

import evolvent as ev
from evolvent.formula.parser import parse

TRIALS = 100
GAPS = (1e-2, 1e-3)


def tube(a, b):
    return b**2 - a**2, 2e3 * b / max(b**4 - a**4, 1e-3)


def box_girder(a, b, c, d):
    inertia = a * b**3 - (a - 2 * c) * (b - 2 * d) ** 3
    return a * b - (a - 2 * c) * (b - 2 * d), 6e5 * b / max(inertia, 1)


def weld(a, b, c, d):
    return 1.10471 * a**2 * b + 0.04811 * c * d * (14 + b), max(16.8 / (d * c**2), 0.6864 / (a * b))


def mixture(a, b, c, d, e):
    cost = 1 + np.exp(a) + 2 * (b - 0.4) ** 2 + (c - d) ** 2 + (d - 0.3) ** 2 + 3 * e
    return cost, 1.2 - a - b * c


def in_order(**x):
    wanted = zip(x.values(), (0.3, 0.1, 0.5, 0.9, 0.6, 0.7), strict=True)
    return 1 + sum((value - aim) ** 2 * (1 + value) for value, aim in wanted)


CUBE = dict.fromkeys("abc", (-2, 2))
# Each model gives a cost, and perhaps a usage that must be at most 1. Each constraint is a formula
# with its bounds.
PROBLEMS = {
    "tube": (tube, {"a": (5, 30), "b": (6, 28)}, {"b - a": "{} >= 1"}),
    "box girder": (
        box_girder,
        {"a": (20, 200), "b": (20, 300), "c": (1, 10), "d": (1, 15)},
        {"b - 2*a": "{} <= 0", "b/c": "{} <= 60", "a/d": "{} <= 30"},
    ),
    "weld": (
        weld,
        {"a": (0.1, 2), "b": (0.1, 10), "c": (0.1, 10), "d": (0.1, 2)},
        {"a - d": "{} <= 0", "c - 20*d": "{} <= 0"},
    ),
    "mixture of five": (mixture, dict.fromkeys("abcde", (0, 1)), {"a+b+c+d+e": "{} == 1"}),
    "six in order": (
        in_order,
        dict.fromkeys("abcdef", (0, 1)),
        {f"{a} - {b}": "{} <= 0" for a, b in zip("abcde", "bcdef", strict=True)},
    ),
    "inside a ball": (lambda a, b, c: 5 + a + 2 * b - c, CUBE, {"a^2+b^2+c^2": "{} <= 1"}),
    "outside a ball": (
        lambda a, b, c: 1 + (a - 0.2) ** 2 + 2 * (b - 0.1) ** 2 + 3 * c**2,
        CUBE,
        {"a^2+b^2+c^2": "{} >= 1"},
    ),
    "on a sphere": (lambda a, b, c: 5 + a + 2 * b - c + a * b, CUBE, {"a^2+b^2+c^2": "{} == 1"}),
    "thin ring": (
        lambda a, b: (a - 1) ** 2 + (b - 2) ** 2 + np.sin(a),
        dict.fromkeys("ab", (-2, 2)),
        {"a^2+b^2": "0.999 <= {} <= 1.001"},
    ),
}


def progress(function, parameters, constraints, known):
    """The lowest feasible cost after each trial."""
    count = np.size(function(**{name: low for name, (low, _) in parameters.items()}))
    formulas = [parse(text, list(parameters)) for text in constraints]
    extra = [f"g{i}" for i in range(len(formulas))]

    def outputs(**x):
        return np.r_[function(**x), [each.evaluate(x) for each in formulas]]

    subjects = constraints if known else extra
    limits = [form.format(each) for each, form in zip(subjects, constraints.values(), strict=True)]
    limits += ["usage <= 1"] * (count > 1)
    model = ev.Model(outputs, parameters, [*["cost", "usage"][:count], *extra], named=True)
    costs = []

    def note(intermediate_result):
        costs.append(intermediate_result.fun if intermediate_result.feasible else np.inf)

    ev.Study(model).solve("cost", subject_to=limits, max_trials=TRIALS, callback=note)
    return np.array(costs)


def main():
    print(
        "| problem | 1%, on parameters | 1%, as outputs | 0.1%, on parameters | 0.1%, as outputs |"
    )
    print("|---|---|---|---|---|")
    for name, problem in PROBLEMS.items():
        runs = [progress(*problem, known) for known in (True, False)]
        best = min(costs[-1] for costs in runs)
        near = [costs <= best * (1 + gap) for gap in GAPS for costs in runs]
        cells = [str(each.argmax() + 1) if each.any() else f"over {TRIALS}" for each in near]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
