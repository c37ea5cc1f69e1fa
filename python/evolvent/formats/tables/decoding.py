"""From the bytes of a table to its text, keeping track of what an unknown code page leaves open."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from evolvent.formats.tables.cells import folded, shown
from evolvent.formats.text import has_mark, unicode_encoding

# What Windows, DOS and old Macs write. Latin-1 and the DOS pages decode any bytes at all.
_CODE_PAGES = (
    *("cp1252", "latin-1", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp950", "cp949", "cp874", "mac-roman", "cp850", "cp437", "cp866", "koi8-r"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 2**18


@dataclass(frozen=True)
class CodePages:
    """The code pages that a file may be in. Its text was decoded with the first."""

    names: tuple[str, ...]
    sample: bytes

    def agree_on(self, text: str) -> bool:
        if text.isascii():
            return True
        data = text.encode(self.names[0], "replace")
        return all(data.decode(name, "replace") == text for name in self.names[1:])

    def doubt(self, text: str) -> str:
        """Why the text cannot be trusted, and the mend."""
        from charset_normalizer import from_bytes

        # On a few words detection is often wrong, so it advises and never decides.
        matches = from_bytes(self.sample, cp_isolation=list(self.names))
        best = matches.best()
        likely = dict.fromkeys([self.names[0], best.encoding if best else self.names[0]])
        data = text.encode(self.names[0], "replace")
        readings = ", ".join(
            f"{name} gives {shown(data.decode(name, 'replace'))}" for name in likely
        )
        return (
            f"the file is not UTF-8 and does not name its code page ({readings}); "
            "set `encoding`, or save it as UTF-8"
        )


def decode(
    data: bytes, source: str, encoding: str | None, names: Sequence[str]
) -> tuple[str, CodePages | None]:
    """The text and, if its encoding is neither marked nor given, the code pages it may be in."""
    found = unicode_encoding(data)
    marked = has_mark(data)
    chosen = found if marked or encoding is None else encoding
    code_pages = None
    try:
        text = data.decode(chosen)
    except LookupError:
        raise ValueError(
            f"{source}: unknown `encoding` {chosen!r}; give one such as utf-8 or cp1252"
        ) from None
    except UnicodeDecodeError as error:
        if marked or encoding is not None or chosen != "utf-8":
            _refuse_binary(data[:_SAMPLE_BYTES].decode(chosen, "replace"), source)
            line = data[: error.start].decode(chosen, "replace").count("\n") + 1
            raise ValueError(
                f"{source}, line {line}: this is not {chosen} text; "
                "correct `encoding`, or save the file as UTF-8"
            ) from None
        _refuse_binary(data[:_SAMPLE_BYTES].decode("latin-1"), source)
        code_pages = _code_pages(data, names)
        text = data.decode(code_pages.names[0])
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    _refuse_binary(text, source)
    return text, code_pages


def _code_pages(data: bytes, names: Sequence[str]) -> CodePages:
    """Those that can decode the data and, among them, spell out most of the needed names."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    keys = [folded(name) for name in names if not name.isascii()]
    spelled = {}
    for code_page in _CODE_PAGES:
        try:
            text = folded(sample.decode(code_page)[:_SAMPLE_BYTES])
        except UnicodeDecodeError:
            continue
        spelled[code_page] = sum(key in text for key in keys)
    most = max(spelled.values())
    fitting = tuple(name for name, count in spelled.items() if count == most)
    return CodePages(fitting, sample[:_SAMPLE_BYTES])


def _refuse_binary(text: str, source: str) -> None:
    start = text[:4096]
    if "\x00" in text or len(_CONTROL.findall(start)) > 20 + len(start) // 50:
        line = text.count("\n", 0, max(text.find("\x00"), 0)) + 1
        raise ValueError(
            f"{source}, line {line}: this is binary data, not text or a workbook; "
            "save the table as CSV or xlsx"
        )
