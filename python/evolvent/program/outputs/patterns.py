"""Outputs that a user's regular expression finds."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import takewhile

from evolvent.program.outputs import fields, syntax
from evolvent.program.outputs.blocks import Block
from evolvent.program.outputs.captured import Intent, value_span, whole_span
from evolvent.program.outputs.misses import LineOutline, is_missed
from evolvent.program.outputs.tally import Tally
from evolvent.program.outputs.widening import widened
from evolvent.program.printed import read_number, refusal

Span = tuple[int, int]

_HINTS_OF_NO_NUMBER = ("nan", "inf", "**", ".#", "\u221e")


class UserPattern:
    """A regular expression, and what has been learned from its syntax."""

    def __init__(self, source: str) -> None:
        tree = syntax.parse(source)
        self.source = source
        self.exact = re.compile(source, re.MULTILINE)
        self.labels = fields.labels(tree)
        self.reach = syntax.reach(tree, tree.state.flags)
        self.intent = Intent.of(tree)

    @cached_property
    def with_no_number(self) -> re.Pattern[str]:
        return widened(self.source, any_number=False)

    @cached_property
    def with_any_number(self) -> re.Pattern[str]:
        return widened(self.source, any_number=True)


# Trials share them. The cache of `re` itself holds 512, and a model may have more outputs.
user_pattern = lru_cache(maxsize=2**16)(UserPattern)


def matches_in(regex: re.Pattern[str], block: Block, spans: Iterable[Span]) -> list[re.Match[str]]:
    """Those that are the block's own."""
    found = (match for span in spans for match in regex.finditer(block.text, *span))
    return list(takewhile(lambda match: match.start() < block.stop, found))


class PatternOutput:
    """A line that the pattern misses only for the form of a number counts, as a fault.

    Otherwise the iteration before would pass for the last.
    """

    def __init__(self, pattern: str, reduction: str | None) -> None:
        self.pattern = user_pattern(pattern)
        self.tally = Tally(reduction or "last")
        self.resume = 0  # the end of the last match, which may reach into the next block
        self._earlier: list[LineOutline] = []  # that of the last match in earlier blocks

    def clear(self) -> None:
        self.tally.clear()
        self._earlier = []

    def search(self, block: Block, spans: Sequence[Span]) -> None:
        if self.tally.is_settled:
            return
        matches = matches_in(self.pattern.exact, block, spans)
        if matches and self.tally.reduction == "last":  # then earlier misses do not matter
            matches, latest = matches[-1:], matches[-1].start()
            spans = [(max(start, latest), end) for start, end in spans if end >= latest]
        misses = {
            miss.start(): miss
            for regex in self._wider(block, spans, len(matches))
            for miss in self._misses(matches_in(regex, block, spans), matches)
        }
        if matches:
            self.resume = block.offset + matches[-1].end()
            self._earlier = [LineOutline.of(matches[-1])]
        if misses:
            by_start = {match.start(): match for match in matches} | misses
            matches = [by_start[start] for start in sorted(by_start)]
        self.tally.add(matches, self._numbers)

    def _wider(self, block: Block, spans: Sequence[Span], count: int) -> Iterator[re.Pattern[str]]:
        """The widened patterns that could find more than the `count` matches."""
        text = "".join(block.text[start:end] for start, end in spans).lower()
        fewest = min(map(text.count, self.pattern.labels), default=math.inf)
        if fewest > count:
            yield self.pattern.with_any_number
        # Any number is not enough: in F.*?(\d+\.\d+) it would stop at the 3 of "F 3 NaN".
        if fewest and any(hint in text for hint in _HINTS_OF_NO_NUMBER):
            yield self.pattern.with_no_number

    def _misses(
        self, wide: Sequence[re.Match[str]], matches: Sequence[re.Match[str]]
    ) -> Iterator[re.Match[str]]:
        same = {match.regs for match in matches}
        for candidate in (each for each in wide if each.regs not in same):
            start, end = value_span(candidate)
            place = bisect_left(matches, end, key=lambda match: value_span(match)[0])
            if place and value_span(matches[place - 1])[1] > start:
                continue
            near = map(LineOutline.of, matches[max(place - 1, 0) : place + 1])
            if is_missed(candidate, [*near, *([] if place else self._earlier)]):
                yield candidate

    def _numbers(self, matches: Sequence[re.Match[str]]) -> Iterator[float]:
        last = None
        for match in matches:
            if match.re is not self.pattern.exact:
                raise _fault(match)
            # ([\d.]+) matches twice in 1.5e3.
            if (span := whole_span(match, self.pattern.intent)) != last:
                yield read_number(match.string[slice(*span)])
            last = span


def _fault(miss: re.Match[str]) -> ValueError:
    text = miss.string[slice(*value_span(miss))]
    try:
        read_number(text)
    except ValueError as error:
        return error
    return refusal(text, r"in a line that its pattern just misses; \s*(\S+) takes any number")
