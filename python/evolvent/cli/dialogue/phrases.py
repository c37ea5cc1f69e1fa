"""Names, ranges and values as people type them, and the same the other way for defaults."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from evolvent.cli.dialogue.draft import with_was
from evolvent.cli.values import number
from evolvent.formats.nested import NotToml, parse_toml
from evolvent.formula.vocabulary import Vocabulary
from evolvent.support import checks

RANGES = (
    "0.1 to 2, 2 to 12 integer, 1e-6 to 1 log, 1 to 5 step 0.1, choice steel oak, "
    "fidelity 8 2 cost 0.1 1, or one value to fix it"
)
WAS = "A new parameter adds its value in older trials, as in 1 to 3 was 2; was none takes that out"

_QUOTED = r""""(?:[^"]|"")*"|'[^']*+'|“[^”]*+”"""
_WORD = re.compile(rf"(?:{_QUOTED})(?![^\s,])|[^\s,]+")
_CODE = re.compile(rf"(?:{_QUOTED}|(?<=\S)#|[^#])*")
SENSES = {
    **dict.fromkeys(("minimize", "minimise", "min"), "minimize"),
    **dict.fromkeys(("maximize", "maximise", "max"), "maximize"),
}
_OPERATORS = tuple("+-−*/^")
_FLAGS = {"true": True, "false": False}


def without_comment(line: str) -> str:
    code = _CODE.match(line)
    assert code is not None
    # Text that is pasted from a page may have no-break spaces.
    return re.sub(rf"({_QUOTED})|\u00a0", lambda found: found[1] or " ", code[0]).strip()


def unquoted(word: str) -> str:
    if not re.fullmatch(_QUOTED, word):
        return word
    return word[1:-1].replace('""', '"') if word[0] == '"' else word[1:-1]


def quoted(name: str) -> str:
    """As it must be typed to stay one word."""
    plain = re.fullmatch(r"""[^\s,"'“#]+""", name) and name.lower() not in SENSES
    return name if plain else _in_quotes(name)


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def names(text: str) -> list[str]:
    """Spaces or commas part them, and quotes keep one together."""
    return [unquoted(word) for word in _WORD.findall(text)]


def formulas(text: str, vocabulary: Vocabulary) -> list[str]:
    return list(map(unquoted, _formula_words(text, vocabulary)))


def _formula_words(text: str, vocabulary: Vocabulary) -> list[str]:
    """As for names, but an open bracket or an operator holds words together."""
    spans: list[tuple[int, int]] = []
    for word in _WORD.finditer(text):
        last = text[slice(*spans[-1])] if spans else ""
        done = unquoted(last) != last or last in vocabulary.names
        unfinished = not done and (last.count("(") > last.count(")") or last.endswith(_OPERATORS))
        continues = word[0].startswith(_OPERATORS) and word[0] not in vocabulary.names
        parted = not last or last.lower() in SENSES or "," in text[spans[-1][1] : word.start()]
        if unfinished or (continues and not parted):
            spans[-1] = spans[-1][0], word.end()
        else:
            spans.append(word.span())
    return [text[begin:end] for begin, end in spans]


def listed(items: Iterable[str]) -> str:
    return ", ".join(map(quoted, items))


def first_and_rest(text: str) -> tuple[str, str]:
    """Of "NAME REST" or "NAME = REST"."""
    found = re.fullmatch(rf"({_QUOTED}|[^\s=]*)\s*=?\s*(.*)", text, re.DOTALL)
    assert found is not None
    return unquoted(found[1]), found[2]


def known(kind: str, name: str, valid: Iterable[str]) -> str:
    if name not in (options := list(valid)):
        raise checks.unknown(kind, name, options)
    return name


def values(text: str) -> list[str]:
    return [unquoted(word) for word in _numerals(text)]


def _numerals(text: str) -> list[str]:
    return _WORD.findall(without_doubt(text))


def without_doubt(text: str) -> str:
    """Refuses 1,5. Where spaces may part values too, a bare comma is too likely a decimal one."""
    if doubtful := re.search(r"(?<![\w.])\d+,\d+(?![\d.])", re.sub(_QUOTED, "", text)):
        raise ValueError(
            f"{doubtful[0]!r} may be one number or two; write a decimal point, "
            "or a space after the comma"
        )
    return text


def _number(what: str, word: str) -> float:
    """An int if it is written as one, since a choice hands its values to the model as they are."""
    value = checks.number(what, number(what, word))
    return int(value) if re.fullmatch(r"[-+]?\d{1,15}", word) else value


def read_value(text: str) -> Any:
    """A value as in a problem file, where a text needs no quotes. "none" is None."""
    if text.lower() == "none":
        return None
    try:
        return parse_toml(f"value = {text}")["value"]
    except NotToml:
        return _label(text)


def read_table(text: str) -> dict[str, Any] | None:
    """Of "cores = 8, time = 4h", or of a table as in a problem file. "none" is None."""
    if (table := read_value(text)) is None or isinstance(table, dict):
        return table
    pair = rf"([\w-]+)\s*=\s*({_QUOTED}|[^\s,=\"']+)(?:[\s,]+|$)"
    if not re.fullmatch(f"(?:{pair})+", text):
        raise ValueError(f"cannot read {text!r}; write pairs such as cores = 8, time = 4h")
    return {key: _label(value) for key, value in re.findall(pair, text)}


def _label(word: str) -> Any:
    try:
        return _number("a value", word)
    except ValueError:
        return _FLAGS.get(word.lower(), unquoted(word))


def read_range(text: str, was: Any = None) -> Any:
    """A parameter's entry in a problem file. It keeps `was`, unless the text ends in another."""
    words = list(_WORD.finditer(text))
    before = [word[0].lower() for word in words[:-2]]
    if before not in ([], ["choice"]) and words[-2][0].lower() == "was":
        value = _numerals(words[-1][0])[0]
        text, was = text[: words[-2].start()], None if value.lower() == "none" else _label(value)
    return with_was(_read_values(text.rstrip(", ")), was)


def _read_values(text: str) -> Any:
    kind, rest = first_and_rest(text)
    if kind.lower() == "choice":
        return {"choice": [_label(word) for word in _numerals(rest)]}
    if kind.lower() == "fidelity" and (parts := re.fullmatch(r"(?i)(.*)\bcosts?\b(.*)", rest)):
        values, costs = (_numerals(part.strip(", ")) for part in parts.groups())
        return {
            "fidelity": list(map(_label, values)),
            "cost": [_number("a cost", c) for c in costs],
        }
    if parts := re.fullmatch(r"(?i)(.*)\bstep\s+(\S+)(.*)", text):
        entry, step = _read_values(parts[1].rstrip(", ") + parts[3]), _number("a step", parts[2])
        if isinstance(entry, list | dict):
            table = (
                dict(zip(("low", "high"), entry, strict=True)) if isinstance(entry, list) else entry
            )
            return {**table, "step": step}
    words = _numerals(re.sub(r"[][()]|\.{2,}", " ", text.lower()))
    flags = {word: True for word in words if word in ("integer", "log")}
    try:
        ends = [_number("a bound", word) for word in words if word not in (*flags, "from", "to")]
    except ValueError:
        ends = []
    if len(ends) == 2:
        return {"low": ends[0], "high": ends[1], **flags} if flags else ends
    if len(ends) == len(words) == 1:
        return ends[0]
    raise ValueError(f"cannot read {text!r} as a range; write {RANGES}")


def range_in_words(entry: Any) -> str:
    if isinstance(entry, list):
        return " to ".join(map(repr, entry))
    if not isinstance(entry, dict):
        return repr(entry)
    if "was" in entry:
        return f"{range_in_words(with_was(entry, None))} was {label_in_words(entry['was'])}"
    if "choice" in entry:
        return "choice " + ", ".join(map(label_in_words, entry["choice"]))
    if "fidelity" in entry:
        values, costs = (", ".join(map(label_in_words, entry[key])) for key in ("fidelity", "cost"))
        return f"fidelity {values} cost {costs}"
    if "step" in entry:
        rest = {key: value for key, value in entry.items() if key != "step"}
        return f"{range_in_words(rest)} step {entry['step']!r}"
    ends = [entry.get("low", -math.inf), entry.get("high", math.inf)]
    return " ".join([range_in_words(ends), *filter(entry.get, ("integer", "log"))])


def label_in_words(label: Any) -> str:
    if not isinstance(label, str):
        return repr(label).lower()
    plain = label.isidentifier() and _label(label) == label and label.lower() not in ("was", "none")
    return quoted(label) if plain else _in_quotes(label)


def read_by_goal(text: str, goals: Mapping[str, str]) -> dict[str, Any]:
    """Of "mass = 2, sag = 1". Bare values will do where the goals' order is plain."""
    words = _numerals(re.sub(rf"({_QUOTED})|=", lambda found: found[1] or " ", text))
    if not any(unquoted(word) in goals for word in words[:1]):
        if len(set(goals.values())) == 1 and len(words) <= len(goals):
            return dict(zip(goals, map(_label, words), strict=False))
    elif len(words) % 2 == 0:
        named = [known("goal", unquoted(name), goals) for name in words[::2]]
        if len(set(named)) < len(named):
            raise ValueError(f"name each goal once, not as in {text!r}")
        return dict(zip(named, map(_label, words[1::2]), strict=True))
    raise ValueError(f"give each value with its goal, as in {by_goal(dict.fromkeys(goals, 1))}")


def by_goal(table: Mapping[str, Any]) -> str:
    return ", ".join(f"{quoted(name)} = {value}" for name, value in table.items())


def read_goals(text: str, vocabulary: Vocabulary) -> dict[str, list[str]]:
    """The keys of a statement, from a text such as "minimize mass, sag, maximize gain"."""
    goals: dict[str, list[str]] = {}
    sense, outputs = None, vocabulary.outputs
    for word in _formula_words(text, vocabulary):
        if word.lower() in SENSES:
            sense = SENSES[word.lower()]
        elif word != "and" or word in outputs:
            vocabulary.meaning(name := unquoted(word))
            if sense is None:
                raise ValueError(f"say which way: minimize {word}, or maximize {word}")
            goals.setdefault(sense, []).append(name)
    if not goals:
        raise ValueError(f"name an output as the goal: {listed(vocabulary.plain_goals)}")
    return goals
