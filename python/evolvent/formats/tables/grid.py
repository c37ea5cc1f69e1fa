"""Rows of cells as they stand in a file, before any is taken for the header."""

import re
from dataclasses import dataclass, field

from evolvent.formats.tables.cells import SPACES

MAX_BYTES = 2**29
MAX_COLUMNS = 16_384  # as in Excel
MAX_CELLS = 50_000_000
# The delimiter, the header and the numeric columns are judged from this many rows at the top.
SAMPLE_ROWS = 1000

# A spreadsheet's error value, such as #N/A or #DIV/0!, is data.
COMMENT_MARK = re.compile(r"(?!#N/?[ADVB]\b|#[A-Z/0]+[!?])(?:#+|%+|//)")

Row = tuple[str, ...]


@dataclass
class Grid:
    """The rows of a text file or of one sheet, without the blank ones."""

    source: str
    unit: str = "line"
    delimiter: str = ""  # none in a workbook
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # where each row starts, counted from 1
    comments: set[int] = field(default_factory=set)  # the rows that start with a comment mark
    after_gaps: set[int] = field(default_factory=set)  # the rows that follow a blank one

    def append(self, line: int, row: Row, *, comment: bool) -> None:
        if not (row and row[0].strip(SPACES)) and not "".join(row).strip(SPACES):
            self.after_gaps.add(len(self.rows))
            return
        if comment:
            self.comments.add(len(self.rows))
        self.rows.append(row)
        self.lines.append(line)

    def where(self, index: int) -> str:
        return f"{self.source}, {self.unit} {self.lines[index]}"


def check_cell_count(source: str, count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(
            f"{source}: it spans {count:,} cells and the limit is {MAX_CELLS:,}; "
            "split it, or delete what lies outside the table"
        )
