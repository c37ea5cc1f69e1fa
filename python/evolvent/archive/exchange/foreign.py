"""The words of other tools' tables of trials: Optuna, Ax, Ray Tune, Dakota and their like."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from evolvent.archive.records import TOLD
from evolvent.formats.tables.cells import folded
from evolvent.support.arrays import Mask
from evolvent.support.formatting import counted

_STATE = re.compile(r"(?:(?:trial|run|job)[_ ]?)?(?:state|status)")
_FAILED = re.compile(r"fail(?:ed|ure)?|error(?:ed)?|crashed|diverged|timeout|timed out")
# Such a trial says nothing against its design, and what it reports is not final.
_UNFINISHED = re.compile(
    r"pruned|(?:early )?stopped|abandoned|aborted|cancell?ed|killed|stale"
    r"|running|paused|waiting|pending|queued|scheduled|submitted|candidate|staged|new"
)
_PREFIX = re.compile(
    r"(?:params|param|config|values?|user_attrs|metrics|last_result|parameters)[_/.:](.+)"
)
# For an objective that was given no name.
_OBJECTIVE = ("value", "obj_fn", "response_fn_1")


def headings(
    header: Sequence[str], parameters: Sequence[str], outputs: Sequence[str]
) -> dict[str, str]:
    """For each name that the header lacks, the column that stands for it, as params_h for h."""
    present = set(map(folded, header))
    found = {}
    for name in (*parameters, *outputs):
        fitting = [
            each for each in header if (match := _PREFIX.fullmatch(each)) and match[1] == name
        ]
        if folded(name) not in present and len(fitting) == 1:
            found[name] = fitting[0]
    lacking = [name for name in outputs if folded(name) not in present and name not in found]
    unnamed = [
        each for each in header if each in _OBJECTIVE and each not in (*parameters, *outputs)
    ]
    if len(lacking) == len(unnamed) == 1:
        found[lacking[0]] = unnamed[0]
        warnings.warn(f"the column {unnamed[0]!r} is read as {lacking[0]!r}", stacklevel=1)
    return found


def reason(word: str) -> str:
    return TOLD if word == "failed" else f"its table marks it as {word!r}"


def state_columns(header: Iterable[str], own: Iterable[str]) -> list[str]:
    """`own` are the model's names, of which none is a state."""
    taken = set(map(folded, own))
    return [name for name in header if _STATE.fullmatch(folded(name)) and folded(name) not in taken]


class States:
    """What the columns of states say of each row. A word that no tool has says nothing."""

    def __init__(self, columns: Iterable[Iterable[object]], count: int) -> None:
        self.words = [""] * count
        self.failed: Mask = np.zeros(count, bool)
        self.unfinished: Mask = np.zeros(count, bool)
        for column in columns:
            for row, cell in enumerate(column):
                # TrialState.PRUNED, where the enumeration was printed.
                word = folded(str(cell).rpartition(".")[2].replace("_", " "))
                for marks, pattern in (self.failed, _FAILED), (self.unfinished, _UNFINISHED):
                    if pattern.fullmatch(word):
                        marks[row], self.words[row] = True, word
        self.unfinished &= ~self.failed

    def mention_left_out(self, left_out: Mask) -> None:
        if left_out.any():
            words = Counter(self.words[row] for row in np.flatnonzero(left_out))
            marks = ", ".join(f"{count:,} {word}" for word, count in words.items())
            rows = counted(int(left_out.sum()), "row")
            warnings.warn(f"left out {rows} with no final result: {marks}", stacklevel=1)
