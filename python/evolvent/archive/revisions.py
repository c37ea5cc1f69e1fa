"""The revisions of a model: which of them made a trial, and which give the present outputs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

Sources = Mapping[str, str]

# In place of the digest of a file that the model writes itself, such as a log.
WRITTEN = ""

_READING = "the way "
_ALL_READINGS = "the way ["


@dataclass(frozen=True)
class Revision:
    """`previous` was the present one before it, or is 0. Those with one `same_as` are one model."""

    sources: Sources = field(default_factory=dict)
    previous: int = 0
    same_as: int = 1


@dataclass(frozen=True)
class Revisions:
    """All those of a model, numbered from 1."""

    by_number: Mapping[int, Revision] = field(default_factory=lambda: {1: Revision()})
    present: int = 1

    @property
    def current(self) -> list[int]:
        """Those whose trials hold for the present model."""
        return self.same_as(self.present)

    @property
    def sources(self) -> Sources:
        return self.by_number[self.present].sources

    def under(self, sources: Sources) -> Self:
        """With the revision of these sources as the present one. A change may have been undone."""
        if not sources:
            return self
        written = {name: WRITTEN for name, each in self.sources.items() if each == WRITTEN}
        sources = {**sources, **written}
        known = (self.present, *reversed(list(self.by_number)))
        agreeing = (n for n in known if not differences(self.by_number[n].sources, sources))
        number = next(agreeing, len(self.by_number) + 1)
        before = self.by_number.get(number, Revision(same_as=number))
        previous = before.previous if number == self.present else self.present
        revision = Revision({**before.sources, **sources}, previous, before.same_as)
        return replace(self, by_number={**self.by_number, number: revision}, present=number)

    def ignoring(self, names: Iterable[str]) -> Self:
        return self.under({**self.sources, **dict.fromkeys(names, WRITTEN)})

    def unchanged(self, with_trials: Collection[int]) -> Self:
        """Joins the present revision to the one before it, over any that made no trial."""
        joined, number = set(self.current), self.present
        while (number := self.by_number[number].previous) and number not in joined:
            joined.update(same := self.same_as(number))
            if any(each in with_trials for each in same):
                break
        revisions = {n: replace(self.by_number[n], same_as=min(joined)) for n in joined}
        return replace(self, by_number={**self.by_number, **revisions})

    def changes_since(self, number: int) -> list[str]:
        """Under the names that a person knows."""
        names = differences(self.by_number[number].sources, self.sources)
        return [name for name in names if not name.startswith(_ALL_READINGS)] or [
            "the way outputs are read"
        ] * bool(names)

    def only_read_otherwise(self) -> list[int]:
        """Those that ran the present program, however they read its outputs."""
        return [
            same
            for number in self.by_number
            if all(name.startswith(_READING) for name in self.changes_since(number))
            for same in self.same_as(number)
        ]

    def same_as(self, number: int) -> list[int]:
        """Those that are one model with it, and itself."""
        if number not in self.by_number:
            return [number]
        mark = self.by_number[number].same_as
        return [n for n, each in self.by_number.items() if each.same_as == mark]


def differences(old: Sources, new: Sources) -> list[str]:
    """A source that only one side knows tells nothing: an output or a file may be newly named."""
    kinds = {_kind(old), _kind(new)}
    if kinds == {"command", "function"}:
        return ["the kind of model"]
    shared = (name for name in new if WRITTEN not in (new[name], old.get(name, WRITTEN)))
    one_sided = old.keys() ^ new.keys() if kinds == {"command"} else ()
    templates = (name for name in one_sided if name.startswith("the template "))
    return [*(name for name in shared if old[name] != new[name]), *sorted(templates)]


def _kind(sources: Sources) -> str:
    if "the command" in sources:
        return "command"
    return "function" * any(name.startswith("the model's code") for name in sources)
