"""Finds in one pass the lines near which each of many patterns can match."""

import math
import os
import re
import string
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

from evolvent.program.outputs.patterns import Span, UserPattern

# Indexing a text takes as long as searching it with 6 patterns that begin with ^\s*, and patterns
# that begin with a word are quicker still.
FEWEST_INDEXED = 16
_LONGEST_LABEL = 64  # bounds the depth of the trie
_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)  # keeps the length
_FULL_LINE = re.compile(r"^(?=.*\S)", re.MULTILINE)


class LabelIndex:
    """Each pattern is filed under the text in it that the fewest others have."""

    def __init__(self, patterns: Iterable[UserPattern]) -> None:
        labels = {
            pattern: [label[-_LONGEST_LABEL:] for label in pattern.labels]
            for pattern in patterns
            if pattern.labels and pattern.reach < math.inf
        }
        uses = Counter(label for own in labels.values() for label in own)
        self._label = {
            pattern: min(own, key=lambda label: (uses[label], -len(label)))
            for pattern, own in labels.items()
            if len(labels) >= FEWEST_INDEXED
        }
        self._lines: list[int] = []  # the starts of those that are not blank
        self._places: dict[str, list[int]] = {}

    def scan(self, text: str) -> None:
        if not self._label:
            return
        finder, beginnings = _finder(frozenset(self._label.values()))
        self._lines = [0, *(line.start() for line in _FULL_LINE.finditer(text)), len(text)]
        self._places = defaultdict(list)
        for match in finder.finditer(text.translate(_LOWER_CASE)):
            for label in beginnings[match[1]]:
                self._places[label].append(match.start())

    def spans(self, pattern: UserPattern, start: int, end: int) -> list[Span]:
        """The parts of text[start:end] that hold all the matches of the pattern."""
        if pattern not in self._label:
            return [(start, end)] if start <= end else []
        places, lines = self._places[self._label[pattern]], self._lines
        margin = int(pattern.reach) + 1
        spans: list[Span] = []
        for place in places[bisect_left(places, start) : bisect_left(places, end)]:
            line = bisect_right(lines, place) - 1
            low = max(lines[max(line - margin, 0)], start)
            if spans and low <= spans[-1][1]:
                low = spans.pop()[0]
            spans.append((low, min(lines[min(line + margin, len(lines) - 1)], end)))
        return spans


@lru_cache(maxsize=16)
def _finder(labels: frozenset[str]) -> tuple[re.Pattern[str], dict[str, list[str]]]:
    """It finds the longest label at each place. With it come the labels that each begins with."""
    beginnings = {
        label: [label[:size] for size in range(1, len(label) + 1) if label[:size] in labels]
        for label in labels
    }
    return re.compile(f"(?=({_trie(sorted(labels))}))"), beginnings


def _trie(words: Sequence[str]) -> str:
    """A plain alternation would try every word at every place."""
    stem = os.path.commonprefix(words)  # noqa: RUF071, these are no paths
    if len(words) == 1:
        return re.escape(stem)
    rests = groupby((word[len(stem) :] for word in words), lambda rest: rest[:1])
    branches = [_trie(list(branch)) for _, branch in rests]
    return f"{re.escape(stem)}(?:{'|'.join(reversed(branches))})"  # the empty one last
