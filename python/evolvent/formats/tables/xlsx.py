"""What calamine does not tell of an xlsx file.

That is a sheet's extent before memory is taken for it, and the errors and the formulas with no
stored value, which it gives as blanks.
"""

import io
import lzma
import re
import zipfile
import zlib
from xml.etree import ElementTree

from evolvent.formats.tables.cells import UnsolvedFormula
from evolvent.formats.tables.grid import check_cell_count

MOST_UNPACKED_BYTES = 2**30

PACKAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    ElementTree.ParseError,
    EOFError,
    OSError,
    LookupError,  # a part is missing, or names an unknown encoding
    RuntimeError,  # a part is encrypted, or packed in an unknown way
)

_CELL = rb'<(?:\w++:)?c (?>(?:[^<>]*? )?r=")([A-Z]{1,3})([1-9]\d{0,8})"'
# A cell that closes at once carries only a style, and calamine skips it.
_FILLED = re.compile(_CELL + rb"[^<>]*+(?<!/)>(?!</)")
_UNSOLVED = re.compile(
    _CELL + rb'(?![^<>]*t="str")[^<>]*+(?<!/)><f\b[^<>]*+>(?:[^<]*+</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ERROR = re.compile(
    _CELL + rb'[^<>]*? t="e"[^<>]*+(?<!/)>(?:<f\b[^<>]*+>(?:[^<]*+</f>)?)?<v>(#[A-Z/0]++[!?]?)?'
)


class Package:
    """The zip archive of a workbook. For other formats than xlsx it finds nothing."""

    def __init__(self, data: bytes, source: str) -> None:
        self._parts: dict[str, str] = {}
        if not data.startswith(b"PK"):
            return
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError(
                f"{source}: it unpacks to more than the limit of "
                f"{MOST_UNPACKED_BYTES >> 20:,} MiB; save the table as CSV"
            )
        if "xl/workbook.xml" in self._archive.namelist():
            self._parts = self._sheet_parts()

    def vet_sheet(self, name: str, source: str) -> dict[tuple[int, int], str]:
        """Refuse a sheet that spans too much; give the false blanks by row and column."""
        if name not in self._parts:
            return {}
        xml = self._archive.read(self._parts[name])
        columns, height = set(), 0
        for cell in _FILLED.finditer(xml):
            columns.add(cell[1])
            height = max(height, int(cell[2]))
        check_cell_count(source, height * max(map(_column_number, columns), default=0))
        unsolved = _UNSOLVED.findall(xml) if b"<f" in xml else []
        errors = _ERROR.findall(xml) if b't="e"' in xml else []
        cells: list[tuple[bytes, bytes, str]] = [
            *((letters, row, UnsolvedFormula("=")) for letters, row in unsolved),
            *((letters, row, name.decode() or "#N/A") for letters, row, name in errors),
        ]
        return {(int(row) - 1, _column_number(letters) - 1): text for letters, row, text in cells}

    def _sheet_parts(self) -> dict[str, str]:
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        return {
            sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id") and value in targets
        }


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
