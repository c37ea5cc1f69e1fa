"""The standings as Markdown tables."""

from races.standings import Entry, Standings
from tables import Table, markdown

SAMPLED = "The runs took a sample of each group, whereas a recorded score is for all of it."


def report(standings: Standings) -> str:
    suite = standings.suite
    parts = [f"**{suite.title}**: {suite.measure}", markdown(by_group(standings))]
    parts += [markdown(by_peer(standings))] + [SAMPLED] * standings.sampled
    return "\n\n".join(parts) + "\n"


def by_group(standings: Standings) -> Table:
    suite, ours, text = standings.suite, standings.ours, standings.suite.text
    yield suite.group, *(entry.label for entry in ours), "best peer"
    best = []
    for group in standings.groups:
        peer = standings.best_peer(group)
        best.append(peer.scores[group])
        yield *_our_row(standings, group), f"{text(best[-1])}, {peer.label}"
    # Held-out cases may be other problems, on which no peer ran.
    for group in dict.fromkeys(g for e in ours for g in e.scores if g not in standings.groups):
        yield *_our_row(standings, group), ""
    means = [text(standings.overall(entry)) for entry in ours]
    if suite.counts_trials:
        ratios = (standings.overall(entry) / suite.average(best) for entry in ours)
        yield "geometric mean", *means, text(suite.average(best))
        yield "over the best peer's", *(f"{ratio:.2f}" for ratio in ratios), ""
        yield "unsolved", *(str(entry.unsolved) for entry in ours), ""
    else:
        peer = next(each for each in standings.ranked() if len(each.scores) == len(best))
        yield "mean", *means, f"{text(standings.overall(peer))}, {peer.label}"


def _our_row(standings: Standings, group: str) -> list[str]:
    text = standings.suite.text
    cells = (text(e.scores[group]) if group in e.scores else "" for e in standings.ours)
    return [group.removesuffix("-d").replace("_", " "), *cells]


def by_peer(standings: Standings) -> Table:
    suite, ours = standings.suite, standings.ours[0]
    yield "peer", "source", "groups", "its mean", "on record", f"{ours.label} there", "it wins in"
    for peer in standings.ranked():
        yield (
            peer.label,
            "rerun" if peer.source == "run" else peer.source,
            f"{len(peer.scores)} of {len(standings.groups)}",
            suite.text(standings.overall(peer)),
            suite.text(suite.average(list(peer.on_record.values()))),
            suite.text(standings.ours_beside(peer)),
            ", ".join(_wins(standings, peer)),
        )


def _wins(standings: Standings, peer: Entry) -> list[str]:
    rank, ours = standings.suite.rank, standings.ours[0].scores
    # The records have three decimals.
    return [
        g for g, score in peer.scores.items() if rank(round(score, 3)) < rank(round(ours[g], 3))
    ]
