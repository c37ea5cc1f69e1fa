"""The standings as one picture: a panel for each suite, and a bar for each solver."""

import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from evolvent.views.style import BLUE, GREY, INK, PALE
from races.report import SAMPLED
from races.scarce import MOST_TRIALS
from races.standings import Entry, Standings

# In inches. The names of the solvers stand at the left of a column, and then come the bars.
ROW, HEAD, GAP, LINE = 0.215, 0.47, 0.22, 0.145
MARGIN, NAMES, BARS = 0.2, 1.55, 2.8
DOTS_AN_INCH = 160
SMALL, MUTED = 9, "#595959"
NOTE_WIDTH = 74

OURS = {"facecolor": BLUE}
PEER = {
    "run": {"facecolor": GREY},
    "recorded": {"facecolor": PALE, "edgecolor": GREY, "linewidth": 0.6},
    "published": {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.6, "hatch": "////"},
}
SOURCES = {
    "run": "peer, rerun for this chart",
    "recorded": "peer, recorded earlier and not rerun",
    "published": "published in Sovrasov's comparison",
}


def draw(suites: list[Standings], path: Path) -> None:
    marks, notes = _marks(suites), _notes(suites)
    heights = [*map(_height, suites), ROW * len(marks) + LINE * len(notes) + GAP]
    # Each block, and the key last, goes to the shorter of two columns.
    depths, corners = [MARGIN, MARGIN], []
    for block in heights:
        column = depths.index(min(depths))
        corners.append((MARGIN + column * (MARGIN + NAMES + BARS), depths[column]))
        depths[column] += block
    width, height = 2 * (MARGIN + NAMES + BARS) + MARGIN, max(depths)
    figure = Figure((width, height), DOTS_AN_INCH)
    for standings, (left, depth) in zip(suites, corners, strict=False):
        _heading(figure, standings, left, height - depth)
        rows = _height(standings) - HEAD - GAP
        box = (
            (left + NAMES) / width,
            1 - (depth + HEAD + rows) / height,
            BARS / width,
            rows / height,
        )
        _panel(figure.add_axes(box), standings)
    left, depth = corners[-1]
    _key(figure, marks, notes, left, height - depth)
    figure.savefig(path, format="png")
    with Image.open(path) as picture:  # with a palette, the file is a third of the size
        picture.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(
            path, "png", optimize=True
        )


def _height(standings: Standings) -> float:
    return HEAD + ROW * (1 + len(standings.peers)) + GAP


def _heading(figure: Figure, standings: Standings, left: float, top: float) -> None:
    suite, where = standings.suite, {"transform": figure.dpi_scale_trans, "va": "top"}
    measure = suite.measure + (", as a multiple of Evolvent's" if suite.counts_trials else "")
    better = "shorter is better" if suite.counts_trials else "longer is better"
    title = figure.text(left, top, suite.title, size=11, weight="bold", color=INK, **where)
    figure.text(left, top - 0.22, measure, size=SMALL, color=MUTED, **where)
    after = left + title.get_window_extent().width / DOTS_AN_INCH + 0.1
    figure.text(after, top - 0.02, better, size=SMALL, color=MUTED, style="italic", **where)


def _length(standings: Standings, entry: Entry) -> float:
    """Counts of trials compare only within the same groups, so they are shown as multiples."""
    score = standings.overall(entry)
    return score / standings.ours_beside(entry) if standings.suite.counts_trials else score


def _panel(ax: Axes, standings: Standings) -> None:
    suite, ours = standings.suite, standings.ours[0]
    entries = [ours, *standings.ranked()]
    longest = max(1.0, *(_length(standings, entry) for entry in entries))
    for row, entry in enumerate(entries):
        length = _length(standings, entry)
        ax.barh(row, length, 0.68, **(OURS if entry is ours else PEER[entry.source]))
        note = f"{length:.1f}\N{MULTIPLICATION SIGN}" if suite.counts_trials else suite.text(length)
        if len(entry.scores) < len(standings.groups):
            note += "" if suite.counts_trials else f" vs {suite.text(standings.ours_beside(entry))}"
            note += f" ({len(entry.scores)} of {len(standings.groups)})"
        look = {"color": BLUE, "weight": "bold"} if entry is ours else {"color": INK}
        look |= {"size": SMALL, "va": "center_baseline"}
        ax.text(length + 0.02 * longest, row, note, **look)
        ax.text(-0.025 * longest, row, _name(entry, entry is ours), ha="right", **look)
    ax.set(xlim=(0, 1.25 * longest), ylim=(len(entries) - 0.5, -0.5), xticks=[], yticks=[])
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.spines["left"].set_color(GREY)


def _name(entry: Entry, is_ours: bool) -> str:
    if is_ours:
        return "Evolvent" if entry.label == "`auto`" else f"Evolvent's {entry.label.strip('`')}"
    return "best of AGS, DIRECT" if entry.source == "published" else entry.label


def _marks(suites: list[Standings]) -> list[Patch]:
    used = {peer.source for standings in suites for peer in standings.peers}
    peers = (Patch(label=SOURCES[each], **PEER[each]) for each in SOURCES if each in used)
    return [Patch(label="Evolvent, run for this chart", **OURS), *peers]


def _notes(suites: list[Standings]) -> list[str]:
    notes = ["Evolvent's constants were chosen with these suites in view."]
    if any(standings.suite.is_short for standings in suites):
        notes.append(
            "On the way: the mean over a quarter, a half and all of the trials. "
            f"N is the count of parameters, and no budget is above {MOST_TRIALS}."
        )
    if any(len(peer.scores) < len(each.groups) for each in suites for peer in each.peers):
        notes.append(
            "(2 of 4): the peer has scores in only so many of the suite's groups, "
            "and is set against Evolvent in just those."
        )
    notes += [SAMPLED] * any(standings.sampled for standings in suites)
    return [line for note in notes for line in textwrap.wrap(note, NOTE_WIDTH)]


def _key(figure: Figure, marks: list[Patch], notes: list[str], left: float, top: float) -> None:
    inches = figure.dpi_scale_trans
    figure.legend(
        handles=marks,
        loc="upper left",
        bbox_to_anchor=(left, top),
        bbox_transform=inches,
        frameon=False,
        fontsize=SMALL,
        borderpad=0,
        borderaxespad=0,
    )
    below = top - ROW * len(marks)
    figure.text(left, below, "\n".join(notes), size=8, color=MUTED, va="top", transform=inches)
