"""The values that a program can be given, once its placeholders have rounded them."""

from collections.abc import Mapping, Sequence

from evolvent.model.parameters import (
    Choice,
    Integer,
    Parameter,
    Real,
    bounded,
    labelled,
    listed,
    rounded,
)
from evolvent.model.precision import Precision
from evolvent.program.fields import widest_candidates
from evolvent.program.placeholders import PLAIN, PLAIN_CHARACTERS, Placeholder
from evolvent.program.templates import Template


def as_written(
    parameters: Mapping[str, Parameter], texts: Sequence[Template]
) -> dict[str, Parameter]:
    """The same parameters, keeping to the values that these texts can hold.

    Refuses one that they cannot tell apart or have no room for.
    """
    uses: dict[str, dict[Placeholder, None]] = {name: {} for name in parameters}
    for text in texts:
        for placeholder in text.placeholders:
            uses[placeholder.name][placeholder] = None
    written = {
        name: _as_written(name, each, list(uses[name])) if uses[name] else each
        for name, each in parameters.items()
    }
    _check_widths(written, texts)
    return written


def _as_written(name: str, parameter: Parameter, uses: list[Placeholder]) -> Parameter:
    precisions = {each.precision for each in uses}
    # A plain placeholder must give the very number that is recorded. Any finer one then does too.
    precision = PLAIN if PLAIN in precisions else Precision.finest(precisions)
    written = " and ".join(map(str, uses))
    if isinstance(parameter, Integer):
        _check_whole_numbers(parameter, uses, written)
        return parameter
    if isinstance(parameter, Real) and parameter.step and not listed(parameter):
        _check_steps(parameter, precision, written)
        return parameter
    if isinstance(parameter, Choice):
        _check_told_apart(parameter, uses, written)
        if labelled(parameter) or all(_writes_whole(uses, each) for each in parameter.values):
            return rounded(parameter, None)
    try:
        return rounded(parameter, precision)
    except ValueError as error:
        mend = f"a format with more digits than fit into {PLAIN_CHARACTERS} characters"
        raise ValueError(
            f"parameter {name!r} in {written}: {error}; "
            f"change it, or give {mend if precision == PLAIN else 'the format more digits'}"
        ) from None


def _writes_whole(uses: list[Placeholder], value: object) -> bool:
    """Whether it is a whole number, of which some placeholder writes every digit."""
    return isinstance(value, int) and any(
        each.format[-1:] == "n" or each.precision.round(value) == value for each in uses
    )


def _check_whole_numbers(parameter: Integer, uses: list[Placeholder], written: str) -> None:
    # Digits are lost first at the ends, and there by at least one of two neighbours.
    for value in widest_candidates(parameter):
        if not _writes_whole(uses, value):
            raise ValueError(
                f"{written} would round the whole number {value} to "
                f"{uses[0].written(value).strip()}; give it more digits, or the format d"
            )


def _check_steps(parameter: Real, precision: Precision, written: str) -> None:
    axis, step = parameter._axis(), parameter.step or 0
    top = parameter.high if bounded(parameter) else parameter.low + 2 * step
    for value in map(axis.round, (parameter.low, parameter.low + step, top - step, top)):
        if precision.round(value) != value:
            raise ValueError(
                f"{written} would round {value!r}, which is one of its steps, to "
                f"{precision.round(value)!r}; give the format more digits, or change the step"
            )


def _check_told_apart(choice: Choice, uses: list[Placeholder], written: str) -> None:
    seen: dict[tuple[str, ...], object] = {}
    for value in choice.values:
        texts = tuple(each.written(value) for each in uses)
        if (other := seen.setdefault(texts, value)) is not value:
            raise ValueError(
                f"{written} would write both {other!r} and {value!r} as {texts[0].strip()}; "
                "give the format more precision, or list only one of them"
            )


def _check_widths(parameters: Mapping[str, Parameter], texts: Sequence[Template]) -> None:
    checked: set[Placeholder] = set()
    for field in (field for text in texts for field in text.fixed_fields):
        if (placeholder := field.placeholder) in checked:
            continue
        checked.add(placeholder)
        values = widest_candidates(parameters[placeholder.name])
        lengths = [len(placeholder.written(value)) for value in values]
        if values and (fault := field.overflow(values[lengths.index(max(lengths))])):
            raise ValueError(fault)
