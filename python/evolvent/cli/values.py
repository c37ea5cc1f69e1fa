"""Values as they are typed on a command line."""

import re
from typing import Any

from evolvent.archive.exchange.tables import label_place
from evolvent.formats import numerals
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, labelled

# "100 150", "0,05", and "1,5" in a list whose other commas have a space after them.
_DOUBTFUL = re.compile(r"\d+\s+\d+|\d+,0\d+|\d+,\d+(?=,\s)")


def number(name: str, text: str) -> float:
    """With a decimal point. A blank is more often an unset variable than NaN, so it is refused."""
    if text.strip() and "," not in text:
        try:
            return numerals.to_number(text, ".")
        except ValueError:
            pass
    raise ValueError(f"{name} must be a number, not {text!r}")


def parted(text: str) -> list[str]:
    """At the commas outside brackets, so that max(a, b) stays whole."""
    parts: list[str] = []
    for part in text.split(","):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f",{part}"
        else:
            parts.append(part)
    return parts


def varied_limit(text: str) -> dict[str, list[float]]:
    """Of "stress <= 100, 150, 200"."""
    if not (found := re.fullmatch(r"(.+[<>≤≥]=?)(.+)", text)):
        raise ValueError(f'give a limit with its values, as "stress <= 100, 150", not {text!r}')
    if doubtful := _DOUBTFUL.search(found[2]):
        raise ValueError(
            f"{doubtful[0]!r} may be one number or two; part the values with commas, "
            "and write each with a decimal point and no mark for the thousands"
        )
    return {found[1]: [number("a value of the limit", each) for each in found[2].split(",")]}


def parameter_value(model: Model, name: str, text: str) -> Any:
    parameter = model.parameters[name]
    if isinstance(parameter, Choice) and labelled(parameter):
        return parameter.values[label_place(parameter, text, name)]
    return number(name, text)
