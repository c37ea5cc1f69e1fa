"""Shares out work that the core does without the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# A question put beside a run must leave cores to the simulator.
MOST_THREADS = 4


def on_threads(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """Ctrl-C waits only for the items that have begun."""
    if len(items) < 2 or (threads := min(len(items), os.cpu_count() or 1, MOST_THREADS)) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
