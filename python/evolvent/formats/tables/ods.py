"""What calamine does not tell of an ods file: its errors, which it gives as blanks."""

import io
import re
import zipfile

_ERROR = re.compile(
    rb' (?:office:(?:string-)?value="[^"<>]*+"(?=[^<>]{0,200}"error")|calcext:value-type="error")'
)


def with_errors_as_text(data: bytes) -> bytes:
    """An ods cell has an error's name as its text, which calamine drops for its attributes."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
        if b':value-type="error"' not in content:
            return data
        with zipfile.ZipFile(mended := io.BytesIO(), "w") as copy:
            for name in ("mimetype", "META-INF/manifest.xml"):
                copy.writestr(name, archive.read(name))
            copy.writestr("content.xml", _ERROR.sub(b"", content))
    return mended.getvalue()
