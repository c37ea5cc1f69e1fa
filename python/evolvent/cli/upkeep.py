"""Brings a study up to a changed model, for the command and the dialogue alike."""

import numpy as np

from evolvent.study.study import Study
from evolvent.support.formatting import counted


def reread_in_words(study: Study) -> str:
    said = f"Read {counted(study.reread(), 'trial')} again."
    trials = study.trials
    missing = np.isnan(trials.outputs).any(axis=1) & ~trials.failed
    if not (lacking := int(missing.sum())):
        return said
    why = (
        "it is not in their folders"
        if any(np.array(trials.folders, object)[missing])
        else "their folders were not kept"
    )
    return f"{said} An output is still missing in {counted(lacking, 'trial')}, since {why}."


def unchanged_in_words(study: Study) -> str:
    said = f"The present model takes over {counted(study.mark_unchanged(), 'trial')}."
    stale = int(study.trials.stale.sum())
    return said + f" An earlier change leaves {stale:,} stale." * (stale > 0)
