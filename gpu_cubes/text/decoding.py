"""The lines of a text file in any usual encoding, and the names of the formats that are not plain text."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import BinaryIO

from gpu_cubes.errors import InputError

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_HEAD_BYTES = 4096

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins with UTF-16's mark, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_FORMATS = {
    "a workbook or an archive": WORKBOOK_SIGNATURES,
    "a compressed archive": (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"),
    "an SQLite database, such as a run file": (b"SQLite format 3\0",),
    "Parquet": (b"PAR1",),
    "Arrow": (b"ARROW1",),
    "HDF5": (b"\x89HDF",),
    "a NumPy array": (b"\x93NUMPY",),
    "a Python pickle": (b"\x80\x04\x95", b"\x80\x05\x95"),
    "a MATLAB file": (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
    "PDF": (b"%PDF-",),
    "RTF": (b"{\\rtf",),
}
_TEXT_FORMATS = {
    "ARFF": r"(?:%.*\s*+)*+@(?:relation|attribute)\s",
    "JSON": r"""(?:(?://|```).*\s*+)*+(?:\{\s*["'}]|\[\s*+(?:[\[{"]|[-+.e\d]+\s*,|[-+.e\d]*\s*\]\s*\Z))""",
    "XML or HTML": r"<(?:\?xml|!doctype|html|table)\b",
    "YAML": r"%yaml|(?:---\s*)?\w+:[ \t]*\n\s*- ",
}


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, as a pipe cannot be rewound."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def text_lines(file: BinaryIO) -> Iterator[str]:
    """The file's lines, read as they are needed, with any line ending as a newline."""
    head = file.read(_HEAD_BYTES)
    for name, signatures in _BINARY_FORMATS.items():
        if head.startswith(signatures):
            raise InputError(f"it is {name}, not text; save, unpack or export it as CSV")
    encoding = _wide_encoding(head)
    if re.search(r"[\x00-\x08]", head.decode(encoding or "latin-1", "replace")):
        raise InputError("it is neither a known format nor readable text")
    stream = io.BufferedReader(_Rejoined(head.removeprefix(codecs.BOM_UTF8), file))
    if encoding:
        return io.TextIOWrapper(stream, encoding, "replace")
    return (line if line.isascii() else _decoded(line) for line in io.TextIOWrapper(stream, "latin-1"))


def _wide_encoding(head: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return name
    if b"\0" in head[:8]:
        return "utf-16-le" if head[1:8:2].count(0) > head[0:8:2].count(0) else "utf-16-be"
    return None


def _decoded(line: str) -> str:
    """A line that was read byte for byte, as UTF-8 or else in Windows' western code page."""
    data = line.encode("latin-1")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess cannot change a number.
        return data.decode("cp1252", "replace")


def structured_format(lines: Iterator[str]) -> tuple[str | None, Iterator[str]]:
    """The name of the text's format, if it is not plain lines or a table, and all the lines again."""
    opening = list(itertools.islice(lines, 1000))  # ARFF files open with long comments
    text = "".join(opening).lstrip()
    names = (name for name, pattern in _TEXT_FORMATS.items() if re.match(pattern, text, re.IGNORECASE))
    return next(names, None), itertools.chain(opening, lines)
