"""The one pass over a file, for all the outputs in it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from evolvent.program.outputs.blocks import Block, blocks
from evolvent.program.outputs.index import LabelIndex
from evolvent.program.outputs.named import NamedOutput, NameSearch
from evolvent.program.outputs.patterns import PatternOutput, UserPattern, matches_in, user_pattern

Output = NamedOutput | PatternOutput
Bounds = tuple[str | None, str | None]  # the patterns `after` and `until`


class Passage:
    """What follows the last match of `after`, up to the next of `until`, and the outputs in it.

    Which match is the last is not known before the end, so the outputs begin anew at each.
    """

    def __init__(self, bounds: Bounds, outputs: Sequence[Output]) -> None:
        self._after, self._until = (user_pattern(each) if each else None for each in bounds)
        self._outputs = outputs
        self._by_pattern = [each for each in outputs if isinstance(each, PatternOutput)]
        named = [each for each in outputs if isinstance(each, NamedOutput)]
        self._names = NameSearch(named) if named else None
        self._start = None if self._after else 0
        self._is_open = not self._after

    @property
    def was_found(self) -> bool:
        return self._start is not None

    @property
    def patterns(self) -> list[UserPattern]:
        return [each.pattern for each in self._by_pattern] + ([self._after] if self._after else [])

    def search(self, block: Block, index: LabelIndex) -> None:
        start, end = max(block.start, (self._start or 0) - block.offset), len(block.text)
        if self._after:
            spans = index.spans(self._after, start, end)
            if headings := matches_in(self._after.exact, block, spans):
                start = headings[-1].end()
                self._start, self._is_open = block.offset + start, True
                for output in self._outputs:
                    output.clear()
        if not self._is_open:
            return
        closing = self._until and self._until.exact.search(block.text, start)
        if closing and closing.start() < block.stop:
            end, self._is_open = closing.start(), False
        if self._names:
            self._names.search(block, start, end)
        for output in self._by_pattern:
            first = max(start, output.resume - block.offset)
            output.search(block, index.spans(output.pattern, first, end))


def scan(paths: Iterable[Path], outputs: Mapping[Bounds, Sequence[Output]]) -> set[Bounds]:
    """Fills the outputs' tallies, and returns the bounds whose passage was there."""
    passages = {bounds: Passage(bounds, each) for bounds, each in outputs.items()}
    index = LabelIndex(pattern for passage in passages.values() for pattern in passage.patterns)
    for block in blocks(paths):
        index.scan(block.text)
        for passage in passages.values():
            passage.search(block, index)
    return {bounds for bounds, passage in passages.items() if passage.was_found}
