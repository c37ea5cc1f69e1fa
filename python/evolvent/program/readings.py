"""Says where a program's outputs are, and reads them from a trial's folder."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evolvent.formats.text import pattern_text
from evolvent.program.outputs.blocks import LONGEST_MATCH, blocks
from evolvent.program.outputs.named import NamedOutput
from evolvent.program.outputs.patterns import PatternOutput, user_pattern
from evolvent.program.outputs.scan import Bounds, Output, scan
from evolvent.program.outputs.tally import REDUCTIONS
from evolvent.program.printed import NOT_FINITE
from evolvent.program.running.streams import STDOUT, printed_files
from evolvent.support import checks

_SETTINGS = ("file", "key", "pattern", "reduce", "after", "until")
_LONE_NUMBER = re.compile(rf"\s*+ (?: [-+.\d\u2212] | \*\* | {NOT_FINITE} ) \S*+ \s*", re.VERBOSE)


class Unreadable(Exception):
    """An output is missing, or is no finite number. `found` has the others, by name."""

    def __init__(self, fault: str, found: Mapping[str, Any] | None = None) -> None:
        super().__init__(fault)
        self.found = dict(found or {})


def was_unreadable(reason: str) -> bool:
    """Whether a trial failed for that alone, and its program ended well."""
    return bool(re.match(r"[^;\n]*? (?:gave (?:no|the) output|wrote no file) ", reason))


@dataclass(frozen=True)
class Reading:
    """Where one output is: in `file`, at the matches of `pattern`, or else under `key`."""

    name: str
    file: str
    key: str
    pattern: str | None = None
    any_case: bool = False
    reduce: str | None = None
    after: str | None = None
    until: str | None = None

    @property
    def way(self) -> tuple[object, ...]:
        """All that decides the value. Stored studies hold a digest of it."""
        way = self.name, self.file, self.key, self.pattern
        choice = self.reduce or "last", self.after, self.until
        return way if choice == ("last", None, None) else (*way, *choice)


def readings(
    outputs: Mapping[str, Any], file: str | None, parameters: Iterable[str]
) -> tuple[Reading, ...]:
    """Each output comes with a pattern, a mapping of settings, or nothing."""
    spellings = defaultdict(set)
    for name in (*outputs, *parameters):
        spellings[name.lower()].add(name)
    wanted = []
    for name, how in outputs.items():
        given = {"file": file or STDOUT, "key": name} | _settings(name, how)
        # SPICE prints names in lower case and Fortran in upper, but F must never be taken for f.
        others = spellings[given["key"].lower()] - {name, given["key"]}
        wanted.append(Reading(name, any_case=not others, **given))
    return tuple(wanted)


def _settings(name: str, how: Any) -> dict[str, str]:
    given = dict(how) if isinstance(how, Mapping) else {"pattern": how} if how else {}
    for setting, value in given.items():
        if setting not in _SETTINGS:
            raise checks.unknown(f"key in output {name!r}:", setting, _SETTINGS)
        if isinstance(value, os.PathLike):
            given[setting] = os.fspath(value)
        elif isinstance(value, re.Pattern):
            given[setting] = pattern_text(value)
        elif not (isinstance(value, str) and value):
            raise ValueError(f"the {setting} of output {name!r} must be text, not {value!r}")
    if {"key", "pattern"} <= given.keys():
        raise ValueError(f"output {name!r} has both a key and a pattern; leave one out")
    if given.get("reduce", "last") not in REDUCTIONS:
        raise checks.unknown(f"reduce of output {name!r}:", given["reduce"], REDUCTIONS)
    for setting in filter(given.__contains__, ("pattern", "after", "until")):
        try:
            user_pattern(given[setting])
        except (re.error, OverflowError, RecursionError, ValueError) as error:
            what = setting if setting == "pattern" else f"pattern {setting!r}"
            raise ValueError(
                f"the {what} of output {name!r} is no regular expression: {error}"
            ) from None
    return given


def read_values(wanted: Sequence[Reading], folder: Path) -> list[float]:
    """Raises Unreadable for the first fault."""
    by_file = defaultdict(list)
    for reading in wanted:
        by_file[reading.file].append(reading)
    results: dict[str, float | str] = {}
    faults = []
    for file, in_file in by_file.items():
        paths = printed_files(folder) if file == STDOUT else [folder / file]
        if paths and paths[-1].is_file():
            results |= _read(paths, in_file)
        else:
            faults.append(f"wrote no file {file}")
    found = {}
    for reading in wanted:
        if isinstance(result := results.get(reading.name), float):
            found[reading.name] = result
        elif result:
            faults.append(result)
    if faults:
        raise Unreadable(faults[0], found)
    return list(found.values())


def _read(paths: Sequence[Path], wanted: Sequence[Reading]) -> dict[str, float | str]:
    """The value of each output, or what is wrong with it."""
    outputs = {reading: _output(reading) for reading in wanted}
    by_bounds: dict[Bounds, list[Output]] = defaultdict(list)
    for reading, output in outputs.items():
        by_bounds[reading.after, reading.until].append(output)
    present = scan(paths, by_bounds)
    match by_bounds.get((None, None)):
        case [NamedOutput() as only] if len(wanted) == 1:
            if number := _lone_number(paths[-1], wanted[0].file):
                only.add([(None, number)])
    return {
        reading.name: _result(reading, output, (reading.after, reading.until) in present)
        for reading, output in outputs.items()
    }


def _lone_number(path: Path, file: str) -> str | None:
    """A number needs no name if it is all of the file, or all that the last step printed."""
    if path.name != Path(file).name or path.stat().st_size > LONGEST_MATCH:
        return None
    text = "".join(block.text[block.start : block.stop] for block in blocks([path]))
    return text if _LONE_NUMBER.fullmatch(text) else None


def _output(reading: Reading) -> Output:
    if reading.pattern:
        return PatternOutput(reading.pattern, reading.reduce)
    return NamedOutput(reading.key, reading.any_case, reading.reduce)


def _result(reading: Reading, output: Output, has_passage: bool) -> float | str:
    name, where = reading.name, "its stdout" if reading.file == STDOUT else reading.file
    if not has_passage:
        return f"gave no output {name!r}: nothing in {where} matches its pattern 'after'"
    if reading.after or reading.until:
        where = f"its part of {where.removeprefix('its ')}"
    if output.tally:
        try:
            return output.tally.value()
        except ValueError as error:
            return f"gave the output {name!r} in {where} {error}"
    if reading.pattern:
        return f"gave no output {name!r}: nothing in {where} matches its pattern"
    return (
        f"gave no output {name!r}: {where} has no such JSON key, and no line '{reading.key} = ...'"
    )
