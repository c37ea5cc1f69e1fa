"""The budget that the dialogue proposes, from the time that a trial takes."""

import math
import re

import numpy as np

from evolvent.program.running.resources import seconds
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, duration

# One waits for a quick model, and leaves a slow one overnight. In seconds.
A_WAIT = 600
A_NIGHT = 12 * 3600
# More than this is not worth a night before the first answer has been seen.
ENOUGH = 150
# In trials for each corner of a simplex. Ten a parameter is the usual size of a first design for a
# surrogate (Loeppky, Sacks and Welch, 2009).
LEAST, MOST = 10, 100

_UNITS = re.compile(r"(?<![a-z])(?:(s)ec(?:ond)?|(m)in(?:ute)?|(h)(?:ou)?r|(d)ay)s?\b")


def proposed(dimension: int, trial_time: float | None, workers: int = 1) -> int:
    """With no time known, the least, which will tell it."""
    least, most = (each * (dimension + 1) for each in (LEAST, MOST))
    if trial_time is None:
        return least
    rate = workers / max(trial_time, 1e-9)
    count = min(max(rate * A_WAIT, min(rate * A_NIGHT, ENOUGH)), most)
    return max(int(count // 10 * 10), least)


def read_time(text: str) -> float | None:
    """Of "20 min", "2 hours", "50 ms" or "1:30:00", in seconds, and None for "unknown"."""
    text = text.strip().lower()
    if text == "unknown":
        return None
    spelled = _UNITS.sub(lambda unit: unit[0][0], text)
    in_ms = spelled.endswith("ms")
    try:
        return seconds("the time", spelled.replace("ms", "s")) / (1000 if in_ms else 1)
    except ValueError:
        raise ValueError(
            f"give a time such as 20 min or 0.5 s, a count of trials, or unknown, not {text!r}"
        ) from None


def mean_time(durations: Floats) -> float | None:
    """Of the trials that were timed."""
    timed = durations[np.isfinite(durations)]
    return float(timed.mean()) if len(timed) else None


def forecast(count: int, trial_time: float, workers: int) -> str:
    total = duration(math.ceil(count / workers) * trial_time)
    together = f" on {workers} workers" * (workers > 1)
    return (
        f"At {duration(trial_time)} each, {counted(count, 'trial')}{together} would take {total}."
    )
