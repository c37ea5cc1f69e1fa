"""The names that a statement may use, and what a text means in them."""

import graphlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from evolvent.formula.expression import Expression
from evolvent.formula.parser import parse
from evolvent.formula.reductions import Readout, fold_reductions
from evolvent.formula.writing import written
from evolvent.support import checks
from evolvent.support.arrays import Floats

# Derived names that each use the last one twice would double in length without end.
MOST_STEPS = 10_000


@dataclass(frozen=True)
class Vocabulary:
    """A name that is both an output and a parameter means the output."""

    outputs: tuple[str, ...]
    parameters: tuple[str, ...] = ()
    labelled: frozenset[str] = frozenset()
    """The parameters whose values are no numbers."""
    positive: frozenset[str] = frozenset()
    """Those that their bounds keep above 0."""
    derived: tuple[tuple[str, str], ...] = ()
    """Names, each with the text of its formula."""
    series: tuple[str, ...] = ()
    readouts: tuple[Readout, ...] = ()
    """Numbers that no formula can say, such as the misfit to a measurement."""

    def deriving(self, derived: object) -> "Vocabulary":
        """With these named formulas, which may use each other."""
        if not isinstance(derived, Mapping):
            raise ValueError(
                f"derived must map names to formulas, as in {{'cost': '2*mass'}}, not {derived!r}"
            )
        for name, text in derived.items():
            if not (isinstance(name, str) and name.strip() and isinstance(text, str)):
                raise ValueError(f"derived {name!r} needs a name and a formula as text: {text!r}")
            if name in self.inputs or name in self.series:
                raise ValueError(f"derived {name!r} is an output or a parameter; rename it")
        vocabulary = replace(self, derived=tuple(derived.items()))
        for name, definition in vocabulary._definitions.items():  # so that a refusal comes now
            try:
                vocabulary._folded(definition)
            except ValueError as error:
                raise ValueError(f"derived {name!r}: {error}") from None
        return vocabulary

    @property
    def inputs(self) -> tuple[str, ...]:
        """Those of a compiled formula."""
        return self.outputs + self.parameters

    @cached_property
    def names(self) -> tuple[str, ...]:
        given = *self.outputs, *self.series, *(each.name for each in self.readouts)
        return tuple(dict.fromkeys([*given, *dict(self.derived), *self.parameters]))

    @property
    def plain_goals(self) -> tuple[str, ...]:
        """One for each output, to offer to a person: a series goes by its largest value."""
        return (*self.outputs, *(self.name_of(Expression((s, ("max", 1)))) for s in self.series))

    def meaning(self, text: object) -> Expression:
        """Of a name or a formula, in outputs, parameters and the names of readouts alone."""
        if not isinstance(text, str):
            raise checks.unknown("output", text, self.names)
        return Expression((text,)) if text in self.outputs else _meaning(self, text)

    def written_out(self, text: str) -> Expression:
        """With no derived name, and with its reductions as they stand."""
        return _written_out(self._numeric(self.read(text)), self._definitions)

    def readouts_in(self, meanings: Iterable[Expression]) -> list[Readout]:
        """Each after those that it reads."""
        found: list[Readout] = []
        own, inputs = {each.name: each for each in self.readouts}, set(self.inputs)
        for name in (name for each in meanings for name in each.names if name not in inputs):
            if name in own:
                found.append(own[name])
            else:
                found += fold_reductions(self.read(name), self.series, self.name_of)[1]
        return list(dict.fromkeys(found))

    def read(self, text: str) -> Expression:
        """With its derived names as they stand."""
        if text in self.names:
            return Expression((text,))
        if not re.search(r"[-−+*/^()<>]", text) and text.strip() not in self.names:
            raise checks.unknown("output", text, self.names)
        try:
            return parse(text, self.names, "output", self.series)
        except ValueError as error:
            raise ValueError(f"cannot read {text[:200]!r}: {error}") from None

    def name_of(self, expression: Expression) -> str:
        """The one text for it, which `read` reads back."""
        text = written(expression)
        try:
            unmistakable = self.read(text) == expression
        except ValueError:
            unmistakable = False
        return text if unmistakable else written(expression, fence_names=True)

    def canonical(self, text: str) -> str:
        """The name that a limit on this formula goes by. Any other text stays as it is."""
        try:
            return self.name_of(self.read(text))
        except ValueError:
            return text

    def used(self, texts: Sequence[str]) -> dict[str, str]:
        """The derived names in these formulas, each written out."""
        found = (name for text in texts if self.derived for name in self.read(text).names)
        return {name: written(self.meaning(name)) for name in found if name in self._definitions}

    def values(self, text: str, x: Floats, outputs: Floats) -> Floats:
        """For each row of designs and outputs. NaN where it is undefined, or lacks an output.

        A formula of series needs their curves: see `statement.derivation.column`.
        """
        if text in self.outputs:
            return outputs[:, self.outputs.index(text)]
        return self.evaluate(self.meaning(text), x, outputs)

    def evaluate(self, expression: Expression, x: Floats, outputs: Floats) -> Floats:
        """By the core, so that a search and a report agree to the last digit."""
        inputs = np.hstack([outputs[:, : len(self.outputs)], x[:, : len(self.parameters)]])
        values = expression.core(self.inputs).values(inputs)
        read = inputs[:, [self.inputs.index(name) for name in expression.names]]
        return np.where(np.isfinite(values) & np.isfinite(read).all(axis=1), values, np.nan)

    @cached_property
    def _definitions(self) -> dict[str, Expression]:
        typed, whole = {}, dict[str, Expression]()
        for name, text in self.derived:
            try:
                typed[name] = self._numeric(parse(text, self.names, "output", self.series))
            except ValueError as error:
                raise ValueError(f"derived {name!r}: {error}") from None
        uses = {name: typed.keys() & each.names for name, each in typed.items()}
        try:
            for name in graphlib.TopologicalSorter(uses).static_order():
                whole[name] = _written_out(typed[name], whole)
        except graphlib.CycleError as error:
            circle = " -> ".join(error.args[1][::-1])
            raise ValueError(f"derived names use each other in a circle: {circle}") from None
        return whole

    def _folded(self, expression: Expression) -> Expression:
        if not self.series:
            return expression
        return fold_reductions(expression, self.series, self.name_of)[0]

    def _numeric(self, expression: Expression) -> Expression:
        for name in self.labelled.intersection(expression.names).difference(self.outputs):
            raise ValueError(
                f"parameter {name!r} has labels, and a formula needs numbers; "
                "make what depends on it an output"
            )
        return expression


def as_vocabulary(given: Any) -> Vocabulary:
    """Of a mere list of outputs too."""
    return given if isinstance(given, Vocabulary) else Vocabulary(tuple(given))


@lru_cache(maxsize=1024)
def _meaning(vocabulary: Vocabulary, text: str) -> Expression:
    return vocabulary._folded(vocabulary.written_out(text))


def _written_out(expression: Expression, definitions: Mapping[str, Expression]) -> Expression:
    if len((whole := expression.substitute(definitions)).steps) > MOST_STEPS:
        raise ValueError(
            f"with its derived names written out, a formula may have {MOST_STEPS:,} terms; "
            "make a part of it an output"
        )
    return whole
