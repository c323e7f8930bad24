"""From a file to its content: unpacked, within the limits, and decoded."""

import codecs
import gzip
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from .errors import ReadError

MAX_BYTES = 50_000_000  # of a file, and of its content once unpacked
MAX_CELLS = 20_000_000  # rows times columns
MAX_COLUMNS = 50_000
ZIP = b"PK\x03\x04"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise ReadError(f"it holds more than the limit of {MAX_BYTES // 10**6} MB; split it")


def check_count(count: int, limit: int = MAX_CELLS, what: str = "cells") -> None:
    """Refuse too many cells or columns."""
    if count > limit:
        raise ReadError(f"it holds more than the limit of {limit:,} {what}; split it")


def unpack(path: Path) -> bytes:
    """Return a file's content, out of any gzip or zip. That content tells the format."""

    def read(file: Any) -> bytes:
        with file:
            content: bytes = file.read(MAX_BYTES + 1)
        _check_size(len(content))
        return content

    if path.is_dir():  # which each system would refuse in its own words
        raise ReadError("it is a directory; name a file")
    _check_size(path.stat().st_size)
    content = read(path.open("rb"))
    try:
        if content.startswith(b"\x1f\x8b"):
            return read(gzip.open(io.BytesIO(content)))
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_size(sum(part.file_size for part in archive.filelist))
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_Store", n)]
            if "[Content_Types].xml" not in names:
                if len(names) != 1:
                    raise ReadError(f"the archive holds {len(names)} files, not one; unpack it")
                return read(archive.open(names[0]))
    except ReadError:
        raise
    except Exception as error:  # each compression has its own errors
        raise ReadError(f"this is not a readable xlsx, zip or gzip file ({error})") from error
    return content


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """Return text as UTF-8 in which every line ends in a line feed, and whether it is garbled."""
    garbled = False
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if encoding or not content.isascii():
            content = content.decode(encoding or "utf-8").lstrip("\ufeff").encode()
    except LookupError as error:
        raise ReadError(f"{encoding!r} is not a known encoding") from error
    except UnicodeError as error:
        if encoding:
            raise ReadError(f"the text is not valid {encoding}", ("encoding", ...)) from error
        # Digits are the same in every code page, so a wrong guess can only garble names.
        # Western words have an accent here and there, and other scripts little else.
        garbled = bool(re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content[:5000]))
        content = content.decode("cp1252", errors="replace").encode()
    content = content.rstrip(b"\0")
    if b"\0" in content:
        raise ReadError("it holds NUL bytes: it is damaged, or not plain text", ("encoding", ...))
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content if content.endswith(b"\n") else content + b"\n", garbled
