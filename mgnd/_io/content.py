"""From a file to its content: unpacked, within the limits, and decoded."""

import gzip
import io
import math
import re
import zipfile
from pathlib import Path
from typing import Any

import charset_normalizer

from .errors import ReadError

MAX_BYTES = 50_000_000  # of a file, and of its content once unpacked
MAX_CELLS = 20_000_000  # rows times columns
MAX_COLUMNS = 50_000
ZIP = b"PK\x03\x04"
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_32", "cp1252"]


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


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Return text as UTF-8 in which every line ends in a line feed."""
    allowed = [encoding] if encoding else _ENCODINGS
    # The library takes numbers and signs for noise, so none is too noisy, and valid UTF-8 leads.
    found = charset_normalizer.from_bytes(content, cp_isolation=allowed, threshold=math.inf)
    text = max(found, key=lambda t: t.encoding == "utf_8" and "\0" not in str(t), default=None)
    if text is None or "\0" in str(text).rstrip("\0"):
        raise ReadError(f"it is no text in {', '.join(allowed)}", ("encoding", ...))
    content = str(text).strip("\ufeff\0").encode()
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content if content.endswith(b"\n") else content + b"\n"
