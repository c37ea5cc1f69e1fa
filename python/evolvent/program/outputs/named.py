"""Outputs that go by a name: in `name = value` lines, and in JSON."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import merge
from operator import itemgetter
from typing import Any

from evolvent.program.documents import Broken, KeyPaths, as_text, documents
from evolvent.program.outputs.blocks import Block
from evolvent.program.outputs.tally import Tally
from evolvent.program.printed import read_number

_LINE = re.compile(r"^[^\S\n]*+([^\n=]*+=.*)", re.MULTILINE)
_PAIR = re.compile(r"[^\s=]++\s*+=\s*+[^\s=,;]++[,;\s]++")
# More than any double needs, even in %f. The rest of a long line is not copied for each name.
_VALUE = re.compile(r"\s*+(\S{0,1500}.{0,60})")


class NamedOutput:
    """Lines with the name in another case count only if there is none with the name itself."""

    def __init__(self, key: str, any_case: bool, reduction: str | None) -> None:
        self.key, self.any_case = key, any_case
        # Unless a reduction is asked for, an array is more likely the wrong key than a history.
        self._takes_arrays = reduction is not None
        self._exact, self._loose = Tally(reduction or "last"), Tally(reduction or "last")
        self._has_exact_line = False

    @property
    def tally(self) -> Tally:
        return self._exact if self._has_exact_line else self._loose

    def clear(self) -> None:
        self._exact.clear()
        self._loose.clear()
        self._has_exact_line = False

    def add(self, found: Sequence[tuple[str | None, Any]]) -> None:
        """Each value comes with the name as its line spells it, or with None if it has no line."""
        self._has_exact_line |= any(name == self.key for name, _ in found)
        if self._takes_arrays:
            found = [(name, each) for name, value in found for each in _elements(value)]
        self._exact.add([value for name, value in found if name in (self.key, None)], _numbers)
        if not self._has_exact_line:
            self._loose.add([value for _, value in found], _numbers)


class NameSearch:
    """Parses each line and each document once, however many outputs there are."""

    def __init__(self, outputs: Sequence[NamedOutput]) -> None:
        self._by_key = defaultdict(list)
        self._by_lower_case = defaultdict(list)
        for output in outputs:
            self._by_key[output.key].append(output)
            self._by_lower_case[output.key.lower()].append(output)
        self._paths = KeyPaths(self._by_key)
        self._most_signs = max((key.count("=") for key in self._by_key), default=0)
        self._resume = 0  # the end of the last document, which may reach into the next block

    def search(self, block: Block, start: int, end: int) -> None:
        found = defaultdict(list)
        in_lines, in_json = self._in_lines(block, start, end), self._in_json(block, start, end)
        for _, output, name, value in merge(in_lines, in_json, key=itemgetter(0)):
            found[output].append((name, value))
        for output, values in found.items():
            output.add(values)

    def _in_lines(
        self, block: Block, start: int, end: int
    ) -> Iterator[tuple[int, NamedOutput, str | None, Any]]:
        if block.text.find("=", start, end) < 0:
            return
        for match in _LINE.finditer(block.text, start, end):
            if match.start() >= block.stop:
                return
            for name, value in self._pairs(match[1]):
                for output in self._by_lower_case[name.lower()]:
                    if output.any_case or output.key == name:
                        yield match.start(), output, name, value

    def _pairs(self, line: str) -> Iterator[tuple[str, str]]:
        """Only other pairs may precede a name. Words would make it another name, or a message."""
        place = 0
        while True:
            sign = place - 1
            for _ in range(self._most_signs + 1):  # a key such as v(t=1) has signs of its own
                if (sign := line.find("=", sign + 1)) < 0:
                    break
                name = line[place:sign].rstrip()
                if name.lower() in self._by_lower_case and (value := _VALUE.match(line, sign + 1)):
                    yield name, value[1]
            if not (pair := _PAIR.match(line, place)):
                return
            place = pair.end()

    def _in_json(
        self, block: Block, start: int, end: int
    ) -> Iterator[tuple[int, NamedOutput, str | None, Any]]:
        start = max(start, self._resume - block.offset)
        if block.text.find("{", start, end) < 0:
            return
        text = block.text[start:end]
        for place, document_end, document in documents(text, block.stop - start):
            if not isinstance(document, Broken):
                self._resume = block.offset + start + document_end
            for key, value in self._paths.values(document):
                for output in self._by_key[key]:
                    yield start + place, output, None, value


def _elements(value: Any) -> list[Any]:
    return value if isinstance(value, list) and value else [value]


def _numbers(values: Sequence[Any]) -> Iterator[float]:
    for value in values:
        if isinstance(value, Broken):
            raise ValueError(f"in broken JSON ({value.fault})")
        yield read_number(as_text(value))
