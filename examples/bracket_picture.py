"""Pictures of the bracket. Evolvent calls `draw` for `evolvent choose`.

To see the stresses in a trial's folder: python bracket_picture.py bracket.trials/trial-0001
"""

import sys
from pathlib import Path

import numpy as np
from bracket_results import von_mises
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

LENGTH = 200
ARROW = {"arrowstyle": "-|>", "color": "black"}
AROUND = [0, 3, 1, 4, 2, 5]  # a quadratic triangle lists its corners first


def draw(design, axes):
    """The outline and the holes, where bracket.geo puts them. Holes may run into each other."""
    p = design.parameters
    root, tip = p["h_root"] / 2, p["h_tip"] / 2
    corners = [(0, -root), (LENGTH, -tip), (LENGTH, tip), (0, root)]
    axes.add_patch(Polygon(corners, facecolor="steelblue"))
    pitch = (LENGTH - 8 - p["x_first"]) / p["holes"]
    for i, share in enumerate(np.linspace(p["d_root"], p["d_tip"], p["holes"])):
        x = p["x_first"] + pitch * (i + 0.5)
        radius = share * (root + (tip - root) * x / LENGTH)
        axes.add_patch(Circle((x, 0), radius, facecolor="white", linewidth=0))
    draw_wall_and_load(axes, tip)
    axes.set_xlabel(f"{p['h_root']:.3g} to {p['h_tip']:.3g} mm high, {p['t']:.3g} mm thick")


def draw_wall_and_load(axes, top):
    axes.fill_between([-10, 0], -55, 55, color="gainsboro", zorder=2)
    axes.annotate("3 kN", (LENGTH, top), (LENGTH, top + 20), ha="center", arrowprops=ARROW)
    axes.set(xlim=(-10, LENGTH + 10), ylim=(-55, 58), aspect="equal", xticks=[], yticks=[])
    axes.set_frame_on(False)


def stress_figure(folder):
    """The mesh, with each element in the colour of its highest stress."""
    cards = (folder / "mesh.inp").read_text().split("*")[1:3]
    nodes, elements = (np.loadtxt(card.splitlines()[1:], delimiter=",") for card in cards)
    outlines = nodes[np.searchsorted(nodes[:, 0], elements[:, 1:][:, AROUND]), 1:3]
    stress = von_mises(folder).max(axis=1)

    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.add_subplot()
    mesh = PolyCollection(outlines, array=stress, cmap="YlOrRd", edgecolor="dimgray", linewidth=0.3)
    mesh.set_clim(0, stress.max())
    figure.colorbar(axes.add_collection(mesh), label="von Mises stress (MPa)", shrink=0.8)
    draw_wall_and_load(axes, nodes[np.isclose(nodes[:, 1], LENGTH), 2].max())
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "bracket.dat").is_file():
        sys.exit("name the folder of a good trial; `evolvent show bracket.toml` gives the best's")
    stress_figure(Path(sys.argv[1])).savefig("bracket.png", dpi=150)
    print("Wrote bracket.png.")
