"""The pieces that summaries for people are made of."""

import math
from collections.abc import Iterable, Mapping, Sequence
from string import ascii_uppercase
from typing import Any

WIDTH = 64
TABLE_WIDTH = 96
TABLE_ROWS = 12

Units = Mapping[str, str] | None

STALE = "It is stale: the model has changed since, and no new trial has confirmed it."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def quantity(number: str, unit: str | None) -> str:
    return f"{number} {unit}" if unit else number


def letter(place: int) -> str:
    """A to Z, then AA, as a spreadsheet names its columns."""
    return (letter(place // 26 - 1) if place >= 26 else "") + ascii_uppercase[place % 26]


def headline(reason: str) -> str:
    return reason.strip().partition("\n")[0]


def in_one_sentence(reason: str) -> str:
    """So that a program's last words do not run into its folder's name on a single line."""
    return reason.strip().replace("\n", ". It said:\n", 1)


def labelled_rows(rows: Mapping[str, Sequence[str]]) -> list[str]:
    """Each label in a margin, beside the first of its lines."""
    return [
        f"{'' if index else label:>12}  {line}"
        for label, texts in rows.items()
        for index, line in enumerate(texts)
    ]


def assignments(
    values: Mapping[str, Any], width: int = WIDTH, digits: int = 7, units: Units = None
) -> list[str]:
    def shown(name: str, value: Any) -> str:
        number = f"{value:.{digits}g}" if isinstance(value, float) else repr(value)
        return f"{name} = {quantity(number, (units or {}).get(name))}"

    return wrapped((shown(*each) for each in values.items()), width)


def down_to_error(value: float, error: float, least: int = 7) -> str:
    """With `least` digits, or as many as reach the second digit of its standard error."""
    if not (0 < error < math.inf and math.isfinite(value) and value):
        return f"{value:.{least}g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    if digits <= least:
        return f"{value:.{least}g}"
    # An exact fit has an error near rounding, and its zeros would tell nothing.
    return f"{value:.15g}" if digits > 15 else f"{value:#.{digits}g}".removesuffix(".")


def with_error(mean: float, error: float) -> str:
    """Down to the second digit of its standard error."""
    if not (0 < error < math.inf and math.isfinite(mean)):
        return f"{mean:.7g}"
    last = math.floor(math.log10(error)) - 1
    if last >= -6 and max(abs(mean), error) < 1e7:
        return f"{mean:.{max(-last, 0)}f} +/- {error:.{max(-last, 0)}f}"
    decimals = math.floor(math.log10(abs(mean) or error)) - last
    return f"{mean:.{min(max(decimals, 0), 15)}e} +/- {error:.1e}"


def measured_outputs(
    means: Mapping[str, float], errors: Mapping[str, float], units: Units = None
) -> list[str]:
    return wrapped(
        f"{name} = {quantity(with_error(mean, errors[name]), (units or {}).get(name))}"
        for name, mean in means.items()
    )


def broken_in_words(limits: Iterable[str], *, noisy: bool) -> list[str]:
    return headed("not assured: " if noisy else "broken: ", limits)


def probability(value: float) -> str:
    """To the third digit of what it lacks from 1."""
    if not value < 1 - 1e-11:
        return "1" if value <= 1 else "unknown"
    return f"{value:.{2 - math.floor(math.log10(1 - value + 1e-15))}f}".rstrip("0").rstrip(".")


def reliability_in_words(facts: Mapping[str, Any] | None) -> dict[str, list[str]]:
    """Labelled rows, for the fields of a `Reliability`."""
    if not facts:
        return {}
    estimate, low, high = (probability(facts[key]) for key in ("probability", "low", "high"))
    shares = sorted(facts["shares"].items(), key=lambda each: -each[1])
    outside = f"{facts['outside']:.0%} lie outside the bounds, where no trial can check them"
    return {
        "scatter": wrapped(f"{name}: {words}" for name, words in facts["scatter"].items()),
        "reliability": [f"{estimate} predicted, not measured; 95% interval {low} to {high}"],
        "failures": [
            *(f"{share:.0%} break {limit}" for limit, share in shares if share >= 0.005),
            *[outside] * (facts["outside"] >= 0.05),
        ],
    }


def headed(head: str, items: Iterable[str]) -> list[str]:
    lines = wrapped(items, WIDTH - len(head))
    return [(" " * len(head) if index else head) + line for index, line in enumerate(lines)]


def wrapped(items: Iterable[str], width: int = WIDTH) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 2 <= width:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return lines


def aligned(columns: Mapping[str, Any], most_rows: int = TABLE_ROWS) -> list[str]:
    """A table of the columns that fit. Of many rows, it shows some at even steps."""
    count = min(map(len, columns.values()))
    shown = min(count, most_rows)
    rows = [round(i * (count - 1) / max(shown - 1, 1)) for i in range(shown)]
    lines = [""] * (shown + 1)
    for name, column in columns.items():
        cells = [name, *(_cell(column[row]) for row in rows)]
        width = max(map(len, cells)) + 2
        if lines[0] and len(lines[0]) + width > TABLE_WIDTH:
            lines[0] += "  ..."
            break
        lines = [line + cell.rjust(width) for line, cell in zip(lines, cells, strict=True)]
    return lines * (count > 0) + [f"  ({shown} of {count:,} rows)"] * (shown < count)


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def trials_in_words(new: int, reused: int, failed: int, guides: int, method: str) -> str:
    remarks = f", {failed:,} failed" * bool(failed) + f", led by {guides:,} older" * bool(guides)
    return f"{new:,} new, {reused:,} reused{remarks} ({method})"


def cost_in_words(cost: float, coarse: int, trials: int) -> list[str]:
    return [f"{cost:.7g}, for {coarse:,} coarse and {trials - coarse:,} at full fidelity"] * (
        coarse > 0
    )


def duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else "1 s"
