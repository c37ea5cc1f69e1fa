"""What a job asks of a batch scheduler."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any

from evolvent.support import checks

_AMOUNT = r"(\d+(?:\.\d+)?)\s*"
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "min": 60, "s": 1}
_LONGEST_SECONDS = 10**9


@dataclass(frozen=True)
class Resources:
    """`cores` and `gpus` are for each of the `processes`. Memory is in bytes, time in seconds."""

    cores: int = 1
    processes: int | None = None
    nodes: int = 1
    gpus: int | None = None
    memory: int | None = None
    time: float | None = None
    queue: str | None = None
    account: str | None = None
    reservation: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)


def read_resources(given: Any) -> Resources:
    if not isinstance(given, Mapping):
        raise ValueError(f"resources must be a table such as {{'cores': 8}}, not {given!r}")
    readers = {"memory": _size, "time": seconds, "options": _options}
    readers |= dict.fromkeys(("queue", "account", "reservation"), _word)
    for key in given.keys() - (known := [each.name for each in fields(Resources)]):
        raise checks.unknown("key in resources:", key, known)
    read: dict[str, Any] = {
        key: readers.get(key, _count)(f"{key} in resources", value) for key, value in given.items()
    }
    resources = Resources(**read)
    if (resources.processes or 0) % resources.nodes:
        raise ValueError("processes in resources must be a multiple of nodes")
    return resources


def seconds(name: str, given: Any) -> float:
    """Reads 90, "4h", "1h30m", "12:00:00" or "2-00:00:00"."""
    total = given.total_seconds() if isinstance(given, timedelta) else given
    if isinstance(given, str):
        text, part = given.strip().lower(), _AMOUNT + r"(d|h|min|m|s)\s*"
        if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", text):
            parts = list(zip(clock.groups("0"), "dhms", strict=True))
        elif re.fullmatch(f"(?:{part})+", text):
            parts = re.findall(part, text)
        else:
            raise ValueError(f'{name} must be seconds, or read as "4h" or "1:30:00", not {given!r}')
        total = sum(float(amount) * _SECONDS[unit] for amount, unit in parts)
    if (total := checks.positive(name, total)) > _LONGEST_SECONDS:
        raise ValueError(f"{name} is over 30 years; give a shorter time")
    return total


def _size(name: str, given: Any) -> int:
    found = re.fullmatch(_AMOUNT + "([KMGT])(?:I?B)?", str(given).strip().upper())
    if not found or not float(found[1]):
        raise ValueError(f'{name} needs a size with its unit, such as "8GB", not {given!r}')
    return int(float(found[1]) * 1024 ** (1 + "KMGT".index(found[2])))


def _count(name: str, given: Any) -> int:
    return checks.whole(name, given, least=1)


def _word(name: str, given: Any) -> str:
    """It goes into a line of the job's script."""
    plain = isinstance(given, str | int) and not isinstance(given, bool)
    if not (plain and re.fullmatch(r"[\w@%+=:,./-]+", str(given), re.ASCII)):
        raise ValueError(f"{name} must be one word of letters, digits and @%+=:,./-, not {given!r}")
    return str(given)


def _options(name: str, given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must be a table such as {{'qos': 'long'}}, not {given!r}")
    return {
        _word(f"each key of {name}", key).lstrip("-"): _word(f"{key} in {name}", value)
        for key, value in given.items()
    }
