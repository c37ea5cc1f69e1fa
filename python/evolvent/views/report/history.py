"""What happened on the way: failures by reason, revisions, runs, folders and pending trials."""

import re
from collections import Counter, defaultdict

import numpy as np

from evolvent.archive.exchange.document import outline_of
from evolvent.archive.records import UNKNOWN_REVISION
from evolvent.archive.revisions import differences
from evolvent.search.results.summary import run_in_words
from evolvent.support.formatting import duration
from evolvent.views.report.dossier import Dossier, Facts, number
from evolvent.views.report.standing import STANDINGS, standings

MOST_ROWS = 20  # of each table
MOST_LINKS = 12  # in a row

_FOLDER = re.compile(r"; its folder is .*")
# An element, a step size or a time differs from trial to trial. A status or a step tells the cause.
_INCIDENTAL = re.compile(
    r"(?<![\w.])(?<!status )(?<!signal )(?<!step )[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
)


def failures_by_reason(dossier: Dossier) -> list[tuple[str, list[int]]]:
    """Each reason with its trials' places, the most frequent first.

    Reasons are alike if their first and last lines are, apart from numbers.
    """
    groups = defaultdict(list)
    for place in np.flatnonzero(dossier.trials.failed).tolist():
        groups[_INCIDENTAL.sub("#", _gist(_reason(dossier, place)))].append(place)
    return sorted(groups.items(), key=lambda group: -len(group[1]))


def _reason(dossier: Dossier, place: int) -> str:
    return _FOLDER.sub("", dossier.trials.note(place).reason, count=1).strip()


def _gist(reason: str) -> str:
    lines = reason.splitlines()
    return "\n".join(" ".join(line.split()) for line in lines[:1] + lines[1:][-1:])


def history(dossier: Dossier, failures: list[tuple[str, list[int]]]) -> Facts:
    trials, runs = dossier.trials, dossier.archive.runs
    pending = dossier.archive.pending()
    kept = [at for at, note in trials.notes.items() if note.folder and not note.reason]
    counts = Counter(standings(dossier.scene).tolist()) if len(trials) else {}
    spent = float(np.nansum(trials.durations))
    return {
        "count": len(trials),
        "counts": {each.words: counts[key] for key, each in STANDINGS.items() if key in counts},
        "model_time": duration(spent) if spent else "",
        "failed": int(trials.failed.sum()),
        "reason_count": len(failures),
        "failures": [_failure(dossier, places) for _, places in failures[:MOST_ROWS]],
        "revisions": _revisions(dossier),
        "run_count": len(runs),
        "runs": list(map(run_in_words, outline_of(dossier.archive)["runs"][-MOST_ROWS:])),
        "unfinished": bool(runs) and runs[-1].kind != "ask" and not runs[-1].stop_reason,
        "folder_count": len(kept),
        "folders": list(map(dossier.trial, sorted(kept)[-5 * MOST_LINKS :])),
        "pending_count": len(pending),
        "pending": [
            {
                "number": each.number,
                "link": dossier.link(each.folder),
                "cells": list(map(number, dossier.archive.by_name(np.array(each.x)).values())),
            }
            for each in pending[:MOST_ROWS]
        ],
        "parameters": list(map(dossier.label, dossier.model.parameters)),
    }


def _failure(dossier: Dossier, places: list[int]) -> Facts:
    """Its gist has dots for the numbers that differ."""
    gists = {_gist(_reason(dossier, place)) for place in places}
    numbers = zip(*map(_INCIDENTAL.findall, gists), strict=False)
    shared = (each[0] if len(set(each)) == 1 else "…" for each in numbers)
    latest = _reason(dossier, places[-1])
    gist = _INCIDENTAL.sub(lambda _: next(shared, "…"), _gist(latest))
    return {
        "gist": gist,
        "count": len(places),
        "trials": list(map(dossier.trial, places[-MOST_LINKS:])),
        "example": latest if latest != gist else "",
    }


def _revisions(dossier: Dossier) -> list[Facts]:
    revisions, trials = dossier.archive.history, dossier.trials
    rows = []
    for key in sorted({*np.unique(trials.revisions).tolist(), revisions.present})[-MOST_ROWS:]:
        changed = ["results from elsewhere"] * (key == UNKNOWN_REVISION)
        if (own := revisions.by_number.get(key)) and own.previous:
            changed = differences(revisions.by_number[own.previous].sources, own.sources)
        made = trials.revisions == key
        rows.append(
            {
                "number": key,
                "present": key == revisions.present,
                "changed": changed,
                "trials": int(made.sum()),
                "stale": int(trials.stale[made].sum()),
            }
        )
    return rows
