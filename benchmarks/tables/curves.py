"""Fitting, learning weights, and tailoring."""

from statistics import mean, median

from suite import criteria, nist, people, tailored_studies, weights
from tables import Table

PEOPLE_A_MODEL = 4


def certified() -> Table:
    yield "solver", *nist.CERTIFIED, "median model calls"
    for solver in nist.SOLVERS:
        params, stderr, calls = nist.scores(solver).T
        right = (f"{(digits >= 6).sum()}" for digits in (params, stderr))
        yield solver, *right, f"{median(calls):,.0f}"


def unstarted() -> Table:
    found, calls = nist.searches().T
    yield "NIST's sets with bounds and no start", "median calls"
    yield f"{found.sum():.0f} of {len(found)}", f"{median(calls):,.0f}"


def batches() -> Table:
    yield "batch", *criteria.CRITERIA, "l2 with a numba model"
    for size in criteria.SIZES:
        times = [criteria.seconds_for_criteria(name, size) for name in criteria.CRITERIA]
        times.append(criteria.seconds_with_a_model(size))
        yield size, *(f"{numpy / ours:.1f} ({ours * 1e6:,.0f} µs)" for ours, numpy in times)


def learning() -> Table:
    highs = weights.seconds_an_update("highs")
    slowest = [f"slowest of 10,000 weights, {kind}" for kind in weights.KINDS]
    yield "solver", "mean of 1,000 weights", "HiGHS over it", *slowest
    yield "HiGHS, l1", f"{highs * 1e3:.2f} ms", *[""] * (1 + len(slowest))
    for distance in weights.DISTANCES:
        seconds = weights.seconds_an_update(distance)
        large = (weights.slowest_large_update(kind, distance) for kind in weights.KINDS)
        ratio = f"{highs / seconds:.0f}" if distance == "l1" else ""
        yield distance, f"{seconds * 1e3:.2f} ms", ratio, *(f"{s * 1e3:.0f} ms" for s in large)


def tailoring() -> Table:
    ways = {
        "`auto`": ("auto", 0.0),
        "with slips": ("auto", 0.1),
        "Nelder-Mead": ("nelder-mead", 0.0),
    }
    yield "simulated person", *ways, "`ev.fit` with the learned weights"
    everyone: list[list[people.Outcome]] = [[] for _ in ways]

    def row(kind: str, columns: list[list[people.Outcome]]) -> tuple[str, ...]:
        refits = [each.refit for each in columns[0]]
        return kind, *map(_until_content, columns), f"{median(refits):.2f} ({max(refits):.1f})"

    for kind in people.KINDS:
        columns = [people.outcomes(kind, PEOPLE_A_MODEL, *way) for way in ways.values()]
        everyone = [before + column for before, column in zip(everyone, columns, strict=True)]
        yield row(kind, columns)
    yield row("all", everyone)


def simulators() -> Table:
    yield "model as a study", "start", "median rankings (most)", "median runs / (N + 1) (most)"
    cases = [("decay", True, False, 10), ("decay", False, False, 10), ("decay", False, True, 4)]
    cases += [(law, False, False, 4) for law in tailored_studies.OTHER_LAWS]
    for law, started, rough, count in cases:
        efforts = list(tailored_studies.efforts(law, count, started=started, rough=rough))
        rankings, runs = [each.rankings for each in efforts], [each.runs for each in efforts]
        yield (
            law + ", rough" * rough,
            "given" if started else "none",
            f"{median(rankings):g} ({max(rankings)})",
            f"{median(runs):.1f} ({max(runs):.1f})",
        )


def proposals() -> Table:
    yield "points", *people.CRITERIA
    for points in people.POINTS:
        waits = (people.seconds_a_proposal(points, criterion) for criterion in people.CRITERIA)
        yield f"{points:,}", *(f"{seconds:.2f} s" for seconds in waits)


def _until_content(outcomes: list[people.Outcome]) -> str:
    needed = [each.rankings for each in outcomes]
    middle = f"{median(needed):g}" if median(needed) < people.MOST else f"{people.MOST} or more"
    return f"{middle} ({mean(count <= 20 for count in needed):.0%})"


PARTS = certified, unstarted, batches, learning, tailoring, simulators, proposals
