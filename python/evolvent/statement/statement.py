"""A statement: which outputs are goals, how they are traded, and which have limits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from evolvent import _core
from evolvent.formula.expression import Expression
from evolvent.formula.vocabulary import Vocabulary, as_vocabulary
from evolvent.model.constraints import Constraints, ParameterConstraint
from evolvent.statement.derivation import Derivation
from evolvent.statement.goals import Concession, per_goal, read_priorities, read_weights
from evolvent.statement.limits import (
    Limit,
    Names,
    VariedLimit,
    eased,
    parse_limits,
    read_varied_limit,
)
from evolvent.support import checks
from evolvent.support.arrays import Floats

EQUALITY_TOLERANCE = 1e-4
MOST_GOALS = 8

Kind = Literal["single", "compromise", "priorities", "front", "limit sweep"]


@dataclass(frozen=True)
class Statement:
    """With `concessions`, the goals are in order of priority, and `as_named` in the given one.

    Else those to minimize come first. A goal, like the `output` of a limit, is the name of an
    output or the text of a formula. Each formula is one more column: see `names`.
    """

    vocabulary: Vocabulary
    goals: tuple[str, ...]
    maximized: frozenset[str] = frozenset()
    limits: tuple[Limit, ...] = ()
    weights: tuple[float, ...] = ()
    reference: tuple[float, ...] = ()
    concessions: tuple[Concession, ...] = ()
    varied: VariedLimit | None = None
    as_named: tuple[str, ...] = field(default=(), compare=False)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The columns that are measured: the model's numbers, and what it reads off the series."""
        return self._derivation.outputs

    @property
    def names(self) -> tuple[str, ...]:
        """Of the columns: the outputs, and then its formulas. Nameless ones may follow."""
        return self._derivation.names

    @cached_property
    def _derivation(self) -> Derivation:
        varied = [(self.varied.output, self.varied.sign)] if self.varied else []
        sides = [(limit.output, sign) for limit in self.limits for sign, _ in limit.sides()]
        goals = zip(self.goals, self.signs, strict=True)
        return Derivation(self.vocabulary, [*goals, *varied, *sides])

    @property
    def kind(self) -> Kind:
        if len(self.goals) == 1:
            return "limit sweep" if self.varied else "single"
        if self.concessions:
            return "priorities"
        return "compromise" if self.weights or self.reference else "front"

    @property
    def goal(self) -> str:
        """The only goal, or the one that is improved last."""
        return self.goals[-1]

    @property
    def maximize(self) -> bool:
        return self.goal in self.maximized

    @property
    def signs(self) -> tuple[float, ...]:
        """The factors that make each goal one to minimize."""
        return tuple(-1.0 if goal in self.maximized else 1.0 for goal in self.goals)

    @property
    def columns(self) -> list[int]:
        """The goals' places among the columns."""
        return [self.names.index(goal) for goal in self.goals]

    @property
    def subjects(self) -> list[str]:
        """Its goals, and all that it limits."""
        limited = (each.output for each in (*self.limits, self.varied) if each)
        return list(dict.fromkeys([*self.goals, *limited]))

    @property
    def needs(self) -> list[int]:
        """The places of all the `outputs` that it reads. They are places in its mirror."""
        read = {name for each in self.subjects for name in self.vocabulary.meaning(each).names}
        return [place for place, name in enumerate(self._derivation.as_read) if name in read]

    @cached_property
    def parameter_limits(self) -> tuple[Limit, ...]:
        """Those that read no output. `vocabulary.meaning(limit.output)` gives the formula."""
        outputs, meaning = set(self._derivation.as_read), self.vocabulary.meaning
        return tuple(each for each in self.limits if outputs.isdisjoint(meaning(each.output).names))

    def pieces(self, name: str, sign: float) -> list[tuple[int, float]]:
        """`sign` times this goal or limited value is the highest of these columns, so signed."""
        whole = self.names.index(name), sign
        return dict(self._derivation.splits).get(whole, [whole])

    @cached_property
    def constraints(self) -> Constraints:
        """Those limits, as the space takes them. The core's statement is left without them."""
        meaning = self.vocabulary.meaning
        return tuple(_constraint(each, meaning(each.output)) for each in self.parameter_limits)

    def mirrored(self, store: _core.Trials) -> _core.Trials:
        """The trials with all its columns. One at which a formula is undefined has failed there."""
        plain = self.names == self.vocabulary.outputs and not self.vocabulary.series
        return store if plain else _core.mirrored(self.core(), store)

    def with_readouts(self, store: _core.Trials) -> _core.Trials:
        """Trials whose first columns are its `outputs`. Most stores are such without a mirror."""
        plain = self.outputs == self.vocabulary.outputs and not self.vocabulary.series
        return store if plain else self.mirrored(store)

    def needed(self, store: _core.Trials) -> Floats:
        """For each trial, the outputs that it `needs`."""
        return self.with_readouts(store).outputs()[:, self.needs]

    def rows(self, x: Floats, outputs: Floats) -> Floats:
        """All its columns, for any rows of designs and of their `outputs`."""
        return self._derivation.rows(x, outputs)

    def named(self, row: Floats) -> dict[str, float]:
        return dict(zip(self.names, row.tolist(), strict=False))

    def arguments(self) -> dict[str, Any]:
        """As plain data, from which `read_statement` makes it again. A study file stores this."""
        by_goal = {
            "weights": self.weights,
            "reference": self.reference,
            "concessions": [each.argument() for each in self.concessions],
        }
        given = {
            "minimize": [goal for goal in self.goals if goal not in self.maximized],
            "maximize": [goal for goal in self.goals if goal in self.maximized],
            **{name: dict(zip(self.goals, each, strict=False)) for name, each in by_goal.items()},
            "vary": self.varied and {self.varied.text: list(self.varied.values)},
        }
        return {
            **{name: value for name, value in given.items() if value},
            "subject_to": [limit.canonical() for limit in self.limits],
        }

    def untraded(self) -> "Statement":
        """The same goals and limits, with no way to trade the goals."""
        return Statement(self.vocabulary, self.as_named or self.goals, self.maximized, self.limits)

    def broken_by(self, outputs: dict[str, float]) -> list[str]:
        return [limit.text for limit in self.limits if limit.slack(outputs[limit.output]) < 0]

    def core(self) -> _core.Statement:
        column = self.names.index
        goals = list(zip(self.columns, self.signs, strict=True))
        kept = self.parameter_limits
        limits = (each for each in self.limits if each not in kept)
        sides = [(column(limit.output), *side) for limit in limits for side in limit.sides()]
        further = [column(self.varied.output)] if self.varied else []
        return self._derivation.core(goals, sides, further)


def _constraint(limit: Limit, formula: Expression) -> ParameterConstraint:
    """An equality that has only the default tolerance is met exactly, since that costs nothing."""
    low, high = limit.low, limit.high
    if limit.equality and math.isclose(high - low, 2 * EQUALITY_TOLERANCE, rel_tol=1e-3):
        low = high = low / 2 + high / 2
    return ParameterConstraint(limit.text, formula, (low,), (high,))


def read_statement(
    names: Names,
    minimize: str | Sequence[str] | None = None,
    maximize: str | Sequence[str] | None = None,
    subject_to: str | Iterable[str] | None = (),
    equality_tolerance: float = EQUALITY_TOLERANCE,
    *,
    weights: Any = None,
    reference: Any = None,
    concessions: Any = None,
    vary: dict[str, Any] | None = None,
) -> Statement:
    """The statement that the arguments of `Study.solve`, `pareto` or `vary_limit` make.

    Several goals with no way to trade them ask for the front. `vary` maps one limit to its values.
    """
    if any(
        isinstance(each, set | frozenset)
        for each in (minimize, maximize, weights, reference, concessions)
    ):
        raise ValueError("goals and their values go by order, which a set lacks; give a list")
    lowered, raised = _listed("minimize", minimize), _listed("maximize", maximize)
    vocabulary = as_vocabulary(names)
    goals = _checked_goals(lowered + raised, vocabulary)
    tolerance = checks.positive("equality_tolerance", equality_tolerance)
    texts = _listed("subject_to", subject_to)
    limits = (limit for text in texts for limit in parse_limits(text, vocabulary, tolerance))
    statement = Statement(vocabulary, goals, frozenset(raised), tuple(limits))
    if vary is not None:
        [(text, values)] = vary.items()
        statement = _varying(statement, read_varied_limit(text, values, vocabulary))
    if weights is None and reference is None and concessions is None:
        return statement
    if len(goals) == 1:
        raise ValueError(
            "weights, reference and concessions are for several goals; name more, or leave them out"
        )
    if concessions is None:
        return replace(
            statement,
            weights=() if weights is None else read_weights(goals, weights),
            reference=() if reference is None else per_goal("reference", goals, reference),
        )
    if weights is not None or reference is not None:
        raise ValueError("concessions put the goals in order; leave out weights and reference")
    ranked, conceded = read_priorities(goals, concessions)
    return replace(statement, goals=ranked, concessions=conceded, as_named=goals)


def _checked_goals(goals: list[str], vocabulary: Vocabulary) -> tuple[str, ...]:
    outputs = vocabulary.outputs
    if not goals and len(outputs) == 1:
        return outputs
    if not goals:
        offered = ", ".join(vocabulary.plain_goals)
        raise ValueError(f"name a goal with minimize or maximize; the outputs are: {offered}")
    if len(goals) > MOST_GOALS:
        raise ValueError(
            f"a statement may have {MOST_GOALS} goals, not {len(goals)}; turn some into limits"
        )
    for goal in goals:
        formula = vocabulary.meaning(goal)
        if not formula.names:
            raise ValueError(f"the goal {goal!r} is a constant; name an output in it")
        if formula.steps[-1] in [(sign, 2) for sign in ("<", "<=", ">", ">=")]:
            raise ValueError(f"the goal {goal!r} is a comparison; give it as a limit")
        if goals.count(goal) > 1:
            raise ValueError(f"the goal {goal!r} is named twice; name it once")
    return tuple(goals)


def _varying(statement: Statement, varied: VariedLimit) -> Statement:
    """The varied limit takes the place of any that bounds its output on the same side."""
    if len(statement.goals) > 1:
        raise ValueError("a limit is varied for one goal; make limits of the others")
    limits = eased(statement.limits, varied.output, [varied.sign])
    return replace(statement, limits=limits, varied=varied)


def _listed(name: str, given: str | Iterable[str] | None) -> list[str]:
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise ValueError(f"{name} must be a text or a list of texts, not {given!r}")
    return [given] if isinstance(given, str) else list(given)
