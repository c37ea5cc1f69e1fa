"""All suites by name, with the words and the arithmetic for their scores."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

from races import scarce
from races.cases import Case
from races.suites import FRONT_BUDGET, GKLS_DATA, bbob, constrained, gkls, pareto, printed

# By module, what pip must be told.
PACKAGES = {"cocoex": "coco-experiment", "pymoo": "pymoo", "enoppy": "--no-deps enoppy"}


@dataclass(frozen=True)
class Suite:
    name: str
    cases: Callable[..., Iterator[Case]]
    title: str
    measure: str
    group: str
    """The word for one of its groups of cases."""
    digits: int = 2
    counts_trials: bool = False
    """Then lower scores are better."""
    has_variants: bool = False
    """Whether `cases` takes a `variant`, for other cases than those on record, and a `count`."""
    is_short: bool = False
    data: Path | None = None
    """The outside file that it needs."""

    @property
    def lacks_data(self) -> bool:
        return self.data is not None and not self.data.exists()

    @property
    def is_seeded(self) -> bool:
        """Whether a peer runs each case from several seeds, as it did for its record."""
        return self.group == "problem" and not self.is_short

    def average(self, scores: list[float]) -> float:
        """Over groups. Their counts of trials differ a hundredfold, and each should weigh alike."""
        return geometric_mean(scores) if self.counts_trials else mean(scores)

    def rank(self, score: float) -> float:
        """Sorts the best first."""
        return score if self.counts_trials else -score

    def text(self, score: float) -> str:
        return f"{score:,.{self.digits}f}"


LONG = {
    suite.name: suite
    for suite in (
        Suite(
            "gkls",
            gkls,
            "GKLS: many hidden basins",
            "trials to reach the global minimizer",
            "class",
            digits=0,
            counts_trials=True,
            data=GKLS_DATA,
        ),
        Suite(
            "bbob",
            bbob,
            "bbob: 24 landscapes",
            "share of targets reached in 200 N trials",
            "N",
            has_variants=True,
        ),
        Suite(
            "constrained",
            constrained,
            "CEC 2006: with limits",
            "share of targets reached in 100 N trials",
            "problem",
        ),
        Suite(
            "printed",
            printed,
            "CEC 2006, outputs cut to six digits",
            "share of targets reached in 100 N trials",
            "problem",
        ),
        Suite(
            "pareto",
            pareto,
            "Pareto fronts",
            f"share of the reference hypervolume after {FRONT_BUDGET} trials",
            "problem",
            digits=3,
        ),
    )
}

_short = partial(Suite, has_variants=True, is_short=True)
_TARGETS = "share of targets on the way to 20 N trials"

SHORT = {
    suite.name: suite
    for suite in (
        _short("classic", scarce.classic, "Classic test functions", _TARGETS, "function"),
        _short(
            "idle",
            scarce.idle,
            "20 parameters, few matter",
            f"share of targets on the way to {scarce.MOST_TRIALS} trials",
            "function",
        ),
        _short("bbob-short", scarce.bbob_short, "bbob at N = 5", _TARGETS, "kind"),
        _short("engineering", scarce.engineering, "Designs with limits", _TARGETS, "problem"),
        _short(
            "remeshed", scarce.remeshed, "Designs with jitter in the limits", _TARGETS, "problem"
        ),
        _short(
            "noisy",
            scarce.noisy,
            "Noisy readings",
            "share of targets that the answer truly reaches after 40 N trials",
            "noise",
        ),
        _short("failing", scarce.failing, "A model that often fails", _TARGETS, "function"),
        _short(
            "short-fronts",
            scarce.short_fronts,
            "Pareto fronts in few trials",
            f"share of the reference hypervolume on the way to {scarce.SHORT_FRONT_BUDGET} trials",
            "problem",
            digits=3,
        ),
    )
}

SUITES = LONG | SHORT


def cases_or_exit(suite: Suite, **arguments: int) -> list[Case]:
    """For a command, which should say what is missing before it races anything."""
    if suite.lacks_data:
        sys.exit(f"the suite {suite.name} needs outside data: there is no {suite.data}")
    try:
        return list(suite.cases(**arguments))
    except ModuleNotFoundError as error:
        package = PACKAGES[str(error.name).partition(".")[0]]
        sys.exit(f"the suite {suite.name} needs a package: pip install {package}")
