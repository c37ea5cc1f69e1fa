"""Tables that lose nothing on their way to a spreadsheet, or back to `read_table`."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from evolvent.formats.tables.cells import guard

Column = Sequence[object] | NDArray[Any]

_BLOCK_ROWS = 10_000


def write_table(file: TextIO, columns: Mapping[str, Column], *, delimiter: str = ",") -> None:
    """Write a header and the rows: numbers in full, and text so that it stays text."""
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name!r} has {length}" for name, length in lengths.items())
        raise ValueError(f"the columns of a table must be equally long, but {counts}")
    # With one column there is no delimiter to show that a space or an overflow is none.
    spaces = r"\s*" if len(columns) == 1 else ""
    # Quote every delimiter that a reader might try, and the marks that would start a comment.
    special = re.compile(rf'["\r\n\t,;|{spaces}]|{re.escape(delimiter)}|^(?:[#%]|//|(?i:sep=))')

    @lru_cache(maxsize=1024)  # a column of labels repeats a few
    def spell(text: str) -> str:
        text = guard(text)
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    file.write(delimiter.join(map(spell, columns)) + "\n")
    for start in range(0, max(lengths.values(), default=0), _BLOCK_ROWS):
        block = [_cells(column[start : start + _BLOCK_ROWS], spell) for column in columns.values()]
        lines = map(delimiter.join, zip(*block, strict=True))
        # Readers skip a row of blanks, unless one of them is marked as empty text.
        file.writelines(f"{line}\n" if line.strip(delimiter) else f"'{line}\n" for line in lines)


def save_table(path: Path, columns: Mapping[str, Column]) -> None:
    """Write the table atomically: with tabs if the suffix is .tsv, and else with commas."""
    # Excel needs the byte-order mark to see UTF-8. Other programs trip on it, so ASCII has none.
    encoding = "utf-8" if all(map(_is_ascii, [list(columns), *columns.values()])) else "utf-8-sig"
    with replacing(path, encoding) as file:
        write_table(file, columns, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A file that takes the place of `path` once it is whole. A failure leaves the old one."""
    try:
        if _is_stream(path):
            with path.open("a", encoding=encoding, newline="") as file:
                yield file
        else:
            with _draft(Path(os.path.realpath(path)), encoding) as file:
                yield file
    except BrokenPipeError:
        raise  # the reader has seen enough, which is no fault of the path
    except OSError as error:
        raise ValueError(f"{path}: cannot write it: {error.strerror or error}") from error


def _is_stream(path: Path) -> bool:
    # Redirected to a file, /dev/stdout looks regular, but the shell holds that very file open.
    descriptor = re.fullmatch(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+", path.as_posix())
    return descriptor is not None or (path.exists() and not path.is_file())


@contextmanager
def _draft(target: Path, encoding: str) -> Iterator[TextIO]:
    # Not tempfile, whose files are private to their owner whatever the umask says.
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("x", encoding=encoding, newline="") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_numeric(column: Column) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "fiu"


def _is_ascii(column: Column) -> bool:
    return _is_numeric(column) or all(
        value is None or isinstance(value, int | float) or str(value).isascii() for value in column
    )


def _cells(column: Column, spell: Callable[[str], str]) -> list[str]:
    values = column.tolist() if isinstance(column, np.ndarray) else column
    return [repr(value) if type(value) is float else _cell(value, spell) for value in values]


def _cell(value: object, spell: Callable[[str], str]) -> str:
    if isinstance(value, str):
        return spell(value)
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return repr(float(value))
    return spell(str(value))
