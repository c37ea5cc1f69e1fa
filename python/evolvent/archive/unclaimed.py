"""Finds the folders that were kept for trials of format 1, which has no note of them."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from evolvent.archive.records import Records
from evolvent.program.command import Command


def unclaimed_folders(model: Command, trials: Records) -> dict[int, Path]:
    """By place. A folder is known by the outputs in it, where those leave no doubt."""
    notes = map(trials.note, range(len(trials)))
    sought = np.array([not note.folder for note in notes], dtype=bool) & ~trials.failed
    if not sought.any():
        return {}
    claimed = {Path(note.folder).name for note in trials.notes.values()}
    folders = [each for each in model._kept_folders() if each.name not in claimed]
    read = [model._read(folder, {}) for folder in folders]
    values = np.reshape(read, (len(folders), trials.outputs.shape[1]))
    places: dict[Path, list[int]] = defaultdict(list)
    sure = {}
    for place in np.flatnonzero(sought).tolist():
        given = np.isfinite(trials.outputs[place])
        alike = np.flatnonzero((values == trials.outputs[place])[:, given].all(axis=1))
        for row in alike:
            places[folders[row]].append(place)
        # A trial that a kill cut short has been made twice, to the same end.
        if given.any() and len({values[row].tobytes() for row in alike}) == 1:
            sure[place] = folders[alike[0]]
    return {place: folder for place, folder in sure.items() if len(places[folder]) == 1}
