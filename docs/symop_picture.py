"""Draws the README's picture: python3 run.py dev python docs/symop_picture.py"""

import runpy
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import evolvent as ev

DOCS = Path(__file__).parent
BOX = {"y1": (0.7, 3.7), "y2": (0.0, 2.7)}
TRIALS = 100
INK, RED, GREY = "#14213d", "#d62828", "#d9d9d9"


def main() -> None:
    symop = runpy.run_path(str(DOCS.parent / "examples" / "symop.py"))["symop"]
    study = ev.Study(ev.Model(symop, BOX, ["f", "g1", "g2"], named=True))
    best = study.solve("f", subject_to=["g1 <= 0", "g2 <= 0"], max_trials=TRIALS)

    y1, y2 = np.meshgrid(*(np.linspace(*bounds, 400) for bounds in BOX.values()))
    f, g1, g2 = np.vectorize(symop)(y1, y2)
    excess = np.maximum(g1, g2)

    figure = Figure(figsize=(7.6, 4.1), layout="constrained")
    axes = figure.subplots()
    axes.contourf(y1, y2, excess, [0, excess.max()], colors=GREY, alpha=0.6)
    levels = np.arange(-1.45, 0, 0.2)
    curves = axes.contour(y1, y2, f, levels, cmap="viridis", linewidths=0.9, vmax=0.3)
    axes.contour(y1, y2, excess, [0], colors=INK, linewidths=1.3)
    trials = axes.scatter(*study.trials.x.T, s=9, color=INK, linewidths=0, zorder=3, clip_on=False)
    star = axes.scatter(*best.x, s=200, marker="*", color=RED, edgecolors="white", zorder=4)
    axes.set(xlabel="$y_1$", ylabel="$y_2$", aspect="equal")
    entries = {
        "level curves of $f$": curves.legend_elements()[0][3],
        "breaks a limit": Patch(facecolor=GREY, edgecolor=INK),
        f"the {best.nfev} trials": trials,
        f"best: $f = {best.fun:.4f}$": star,
    }
    axes.legend(entries.values(), entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(DOCS / "symop.png", dpi=130, bbox_inches="tight")


if __name__ == "__main__":
    main()
