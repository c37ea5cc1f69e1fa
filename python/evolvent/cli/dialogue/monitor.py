"""The dialogue monitor of Gergel et al. (1992, section 4.3): a finite automaton.

It knows four kinds of state, and nothing of what the dialogue is about. A transition leads to
a state of the same scenario, to "scenario.state" in another, or to "end".
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from evolvent.decide.terminal import MISTAKES, Back, Leave, Terminal
from evolvent.support.interrupts import terminated_by

END = "end"

Module = Callable[..., str | None]
"""Does the work of an action, and may name its outcome."""


@dataclass(frozen=True)
class Notification:
    text: str
    next: str

    def targets(self) -> Iterable[str]:
        return [self.next]


@dataclass(frozen=True)
class Alternative:
    question: str
    yes: str
    no: str
    default: bool = True

    def targets(self) -> Iterable[str]:
        return [self.yes, self.no]


@dataclass(frozen=True)
class MenuEntry:
    """Each option has a word, a text and a target. The first is the default."""

    question: str
    options: list[tuple[str, str, str]]

    def targets(self) -> Iterable[str]:
        return [target for _, _, target in self.options]

    def menu(self) -> str:
        width = max(len(word) for word, _, _ in self.options)
        return "\n".join(
            f"{number:>3}  {word:<{width}}  {text}"
            for number, (word, text, _) in enumerate(self.options, 1)
        )

    def chosen(self, answer: str) -> str:
        """The target for a number, a word, or the beginning of just one word."""
        found = [
            target
            for number, (word, _, target) in enumerate(self.options, 1)
            if answer == str(number) or word.startswith(answer.lower())
        ]
        if len(found) != 1:
            raise ValueError(
                f"answer with a number from 1 to {len(self.options)} or its word, not {answer!r}"
            )
        return found[0]


@dataclass(frozen=True)
class Action:
    """Runs a module, and goes on to `next` unless the module names one of the `outcomes`."""

    module: str
    next: str
    outcomes: Mapping[str, str] = field(default_factory=dict)
    arguments: list[str] = field(default_factory=list)

    def targets(self) -> Iterable[str]:
        return [self.next, *self.outcomes.values()]


State = Notification | Alternative | MenuEntry | Action

_KINDS: dict[str, Callable[..., State]] = {
    "notification": Notification,
    "alternative": Alternative,
    "choice": MenuEntry,
    "action": Action,
}


@dataclass(frozen=True)
class Scenario:
    states: Mapping[str, State]
    back: str
    """Where the dialogue goes on when a person backs out of a question, or an action fails."""


def read_scenarios(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Scenario]:
    """Each table has `back`, and a table for each state: its `kind`, and that kind's fields."""
    return {
        name: Scenario(
            {key: _state(**fields) for key, fields in table.items() if key != "back"}, table["back"]
        )
        for name, table in tables.items()
    }


def _state(kind: str, **fields: Any) -> State:
    return _KINDS[kind](**fields)


class Monitor:
    """Refuses scenarios in which a state is missing, cannot be reached, or has no way out."""

    def __init__(
        self,
        scenarios: Mapping[str, Scenario],
        entries: Collection[str],
        modules: Mapping[str, Module],
        terminal: Terminal,
    ) -> None:
        self._scenarios = scenarios
        self._modules = modules
        self._terminal = terminal
        self._check(entries)

    def run(self, entry: str) -> None:
        place = entry
        while place != END:
            if terminated_by():
                raise Leave(interrupted=True)
            name, _, state = place.partition(".")
            scenario = self._scenarios[name]
            place = _in_full(self._step(scenario.states[state]) or scenario.back, name)

    def _step(self, state: State) -> str | None:
        """The next state, or None if this one did not come to its end."""
        try:
            return self._transition(state)
        except Back:
            pass
        except KeyboardInterrupt:
            if not isinstance(state, Action):
                raise
            self._terminal.say("\nInterrupted.")
        except BrokenPipeError:
            raise
        except MISTAKES as mistake:
            self._terminal.complain(mistake)
        return None

    def _transition(self, state: State) -> str:
        terminal = self._terminal
        match state:
            case Notification():
                terminal.explain(state.text)
                return state.next
            case Alternative():
                terminal.say()
                return state.yes if terminal.confirm(state.question, state.default) else state.no
            case MenuEntry():
                terminal.say(f"\n{state.question}\n{state.menu()}")
                return terminal.ask("Your choice", state.chosen, state.options[0][0])
            case Action():
                outcome = self._modules[state.module](*state.arguments)
                return state.next if outcome is None else state.outcomes[outcome]

    def _check(self, entries: Collection[str]) -> None:
        leads: dict[str, set[str]] = {END: set()}
        for name, scenario in self._scenarios.items():
            for key, state in scenario.states.items():
                if isinstance(state, Action) and state.module not in self._modules:
                    raise ValueError(f"state {name}.{key} needs the module {state.module!r}")
                back = [] if isinstance(state, Notification) else [scenario.back]
                leads[f"{name}.{key}"] = {_in_full(to, name) for to in (*state.targets(), *back)}
        for place, targets in {"an entry": set(entries), **leads}.items():
            if missing := targets - leads.keys():
                raise ValueError(f"{place} leads to {min(missing)}, and there is no such state")
        if unreached := leads.keys() - _reached(entries, leads) - {END}:
            raise ValueError(f"nothing leads to state {min(unreached)}")
        if traps := [place for place in leads if END not in _reached([place], leads)]:
            raise ValueError(f"no way leads from state {traps[0]} to the end")


def _in_full(target: str, scenario: str) -> str:
    return target if target == END or "." in target else f"{scenario}.{target}"


def _reached(starts: Iterable[str], leads: Mapping[str, set[str]]) -> set[str]:
    reached: set[str] = set()
    fresh = set(starts)
    while fresh:
        reached |= fresh
        fresh = {target for place in fresh for target in leads[place]} - reached
    return reached
