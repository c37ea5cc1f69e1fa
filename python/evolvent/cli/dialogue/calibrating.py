"""The commands and questions that fit the model to a measurement."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from evolvent.cli.dialogue import phrases, running
from evolvent.cli.dialogue.draft import Draft
from evolvent.cli.dialogue.workbench import Workbench
from evolvent.cli.dialogue.writer import moved_sources
from evolvent.decide.terminal import Terminal
from evolvent.fitting.criteria import CRITERIA
from evolvent.formats.numerals import is_number
from evolvent.statement.stop import Stop


def measure(bench: Workbench, text: str) -> None:
    """Of "OUTPUT VALUE", "OUTPUT FILE [T Y]" or "OUTPUT none", and then perhaps "weight 2"."""
    draft, (name, rest) = bench.draft, phrases.first_and_rest(text)
    phrases.known("output", name, draft.outputs)
    words, weights = phrases.values(rest), dict(draft["calibration"].get("weights", {}))
    if len(words) > 2 and words[-2].lower() == "weight":
        weights[name], words = phrases.read_value(words[-1]), words[:-2]
    source = _source(words, is_series=name in draft["series"])
    if source is None:
        weights.pop(name, None)
    sources = moved_sources({name: source}, bench.here, draft.folder)
    draft = draft.setting("measurement", sources).setting(
        "calibration", {"weights": weights or None}
    )
    if source is not None:  # so that a table which cannot be read is refused now
        problem = draft.outline()
        problem.calibration.measurement(problem.model)
    bench.revise(draft)


def _source(words: list[str], *, is_series: bool) -> Any:
    if [word.lower() for word in words] == ["none"]:
        return None
    if words and not is_series and all(map(is_number, words)):
        values = list(map(phrases.read_value, words))
        return values[0] if len(values) == 1 else values
    keys = ("file", "t", "y") if is_series else ("file", "y")
    if len(words) not in (1, len(keys)):
        wanted = "its table, and perhaps both columns" if is_series else "its value, or its table"
        raise ValueError(f"after the output give {wanted}; none takes its measurement out")
    return words[0] if len(words) == 1 else dict(zip(keys, words, strict=True))


def criterion(bench: Workbench, text: str) -> None:
    """Of "l1", or "huber 0.1" with its threshold."""
    name, rest = phrases.first_and_rest(text)
    threshold = phrases.read_value(rest) if rest else None
    bench.revise(bench.draft.setting("calibration", {"criterion": name, "threshold": threshold}))


def calibrate(bench: Workbench, text: str = "") -> str:
    """Of a count of trials, of "auto" for as many as it needs, or of nothing for the stop."""
    from evolvent.calibration import calibrating
    from evolvent.cli.calibrating import calibration_of, in_words
    from evolvent.search.study import archive_of

    if not bench.draft["measurement"]:
        raise ValueError("first say what was measured, as in: measure OUTPUT FILE")
    bench.draft.refuse_if_open()
    problem = bench.draft.outline()
    request = problem.request
    if text:
        request = replace(request, stop=_stop(text))
    asked = calibration_of(problem.calibration, problem.model, request)
    with bench.running() as (study, execution):
        fit = calibrating.calibrate(archive_of(study), asked, execution)
    bench.interrupted = fit.stop_reason == "interrupted"
    return "\n" * bench.interrupted + in_words(fit)  # below the terminal's ^C


def _stop(text: str) -> Stop:
    return Stop() if text.lower() == "auto" else Stop(running.trial_count(text))


def measured_in_words(draft: Draft) -> list[str]:
    """As `measure` takes them, and then the criterion."""
    lines = [f"{name}: {_typed(draft, name)}" for name in draft["measurement"]]
    return lines + [f"under {_criterion_in_words(draft)}"] * bool(lines)


def _typed(draft: Draft, name: str) -> str:
    source = draft["measurement"].get(name, "none")
    if isinstance(source, dict):
        source = [source[key] for key in ("file", "t", "y") if key in source]
    items = source if isinstance(source, list) else [source]
    words = [phrases.quoted(each) if isinstance(each, str) else repr(each) for each in items]
    weight = draft["calibration"].get("weights", {}).get(name)
    return " ".join(words) + f" weight {weight}" * isinstance(weight, int | float)


def _criterion_in_words(draft: Draft) -> str:
    settings = draft["calibration"]
    return f"{settings.get('criterion', 'l2')} {settings.get('threshold', '')}".rstrip()


class CalibrationGuide:
    """Its public methods are the modules of the scenario `calibrate`."""

    def __init__(self, bench: Workbench, terminal: Terminal) -> None:
        self._bench = bench
        self._terminal = terminal

    def _ask(self, question: str, take: Callable[[str], None], default: str) -> None:
        """The default changes nothing, so that what only a problem file can say is kept."""
        self._terminal.ask(question, lambda text: None if text == default else take(text), default)

    def _measure(self, name: str, text: str) -> None:
        measure(self._bench, f"{phrases.quoted(name)} {text}")

    def has_measurement(self) -> str | None:
        return None if self._bench.draft["measurement"] else "none"

    def ask_measurements(self) -> str | None:
        for name in self._bench.draft.outputs:
            default = _typed(self._bench.draft, name)
            self._ask(f"Measurement of {name}", partial(self._measure, name), default)
        return None if self._bench.draft["measurement"] else "none"

    def ask_criterion(self) -> None:
        default = _criterion_in_words(self._bench.draft)
        self._ask(f"Criterion ({', '.join(CRITERIA)})", partial(criterion, self._bench), default)

    def run_calibration(self) -> None:
        def checked(text: str) -> str:
            _stop(text)
            return text

        default = str(self._bench.draft["stop"].get("max_trials", "auto"))
        count = self._terminal.ask("How many new trials; auto ends by itself", checked, default)
        self._terminal.say("Running. Ctrl-C stops it, and keeps every finished trial.\n")
        self._terminal.say(calibrate(self._bench, count))
