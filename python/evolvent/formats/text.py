"""Text files as editors on any system save them."""

import codecs
import io
import re
import tokenize
from pathlib import Path

MOST_BYTES = 2**28
# Of what people type: problem files, drafts and scripts.
MOST_TYPED_BYTES = 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """Like all errors here, its own leave it to the caller to name the file."""
    data = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe tells no size, so the loop has a bound of its own.
            while size <= most and (block := file.read(2**20)):
                data += block
                size = len(data)
    except OSError as error:
        raise ValueError(f"cannot read it: {error.strerror or error}") from None
    if size > most:
        raise ValueError(f"it is larger than the limit of {most >> 20:,} MiB")
    return bytes(data)


def read_text(path: Path, most: int = MOST_BYTES) -> str:
    """The file's text, with no byte-order mark and with every line ended by a line feed."""
    data = read_bytes(path, most)
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_python_source(path: Path) -> None:
    """Python's own words for a file in the wrong encoding speak of null bytes and codecs."""
    try:
        data = read_bytes(path)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    try:
        # Like Python, this heeds a line such as "# coding: cp1252".
        encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
        readable = "\0" not in data.decode(encoding)
    except (SyntaxError, UnicodeError, LookupError):
        readable = False
    if not readable:
        raise ValueError(f"{path.name} is not UTF-8 text, which Python needs; save it as UTF-8")


def has_mark(data: bytes) -> bool:
    """Whether a byte-order mark names the encoding."""
    return data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS)))


def unicode_encoding(data: bytes) -> str:
    """The encoding that the first four bytes show. It decodes a mark as a character."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of its first ASCII character.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")


def pattern_text(pattern: re.Pattern[str]) -> str:
    """With its flags inside, so that it can be stored and sent as text."""
    flags = "".join(flag for flag in "aisx" if pattern.flags & re.RegexFlag[flag.upper()])
    return f"(?{flags}){pattern.pattern}" if flags else pattern.pattern
