"""The upkeep of a study and its jobs, in words for the command and the dialogue alike."""

from collections.abc import Sequence

import numpy as np

from evolvent.execution.jobs import Job
from evolvent.search.study import archive_of
from evolvent.study.study import Study
from evolvent.support.formatting import counted


def reread_in_words(study: Study) -> str:
    said = f"Read {counted(study.reread(), 'trial')} again."
    trials = study.trials
    missing = np.isnan(archive_of(study).store.outputs()).any(axis=1) & ~trials.failed
    if not (lacking := int(missing.sum())):
        return said
    why = (
        "it is not in their folders"
        if any(np.array(trials.folders, object)[missing])
        else "their folders were not kept"
    )
    return f"{said} An output is still missing in {counted(lacking, 'trial')}, since {why}."


def jobs_in_words(jobs: Sequence[Job]) -> str:
    if not jobs:
        return "No jobs."
    rows = [("trial", "job", "state", "folder")]
    rows += [(str(each.number), each.id, each.state, each.folder) for each in jobs]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def cancel_in_words(study: Study, trials: Sequence[int] | None) -> str:
    said = f"Cancelled {counted(study.cancel(trials), 'job')}."
    finished = sum(each.state == "finished" for each in study.jobs)
    return said + f" The next run collects {counted(finished, 'finished job')}." * (finished > 0)


def unchanged_in_words(study: Study) -> str:
    said = f"The present model takes over {counted(study.mark_unchanged(), 'trial')}."
    stale = int(study.trials.stale.sum())
    return said + f" An earlier change leaves {stale:,} stale." * (stale > 0)
