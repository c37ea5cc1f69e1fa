import pytest

from evolvent.formats.text import read_text

TEXT = "# Träger, 42 µm\nwidth = 2\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((mark, name) for mark in ("", "\ufeff") for name in ("utf-8", "utf-16-le", "utf-16-be")),
        ("\ufeff", "utf-32-le"),
        ("\ufeff", "utf-32-be"),
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, mark, encoding, newline):
    path = tmp_path / "text"
    path.write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(path) == TEXT


def test_a_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "text"
    path.write_bytes(("\n" + TEXT).encode("cp1252"))
    with pytest.raises(ValueError, match="line 2 is not UTF-8 text; save the file as UTF-8"):
        read_text(path)
