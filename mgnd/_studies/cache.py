"""Results on disk, filed under their inputs and the source code that made them."""

import functools
import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
import scipy

from .._files import write_atomically

# Code that cannot change an estimate. Anything else counts, including files added later.
_NOT_ESTIMATION = {
    "paper",
    "_publishing",
    "_io",
    "_cli.py",
    "_plots.py",
    "__main__.py",
    "_origin.py",
}


# A docstring, a comment, or else a string, which may hold a "#". Python's own parser would give
# other results in other versions, and is not safe in threads.
_WORDS = re.compile(
    r"""(?:\A|(?<=:\n))\s*r?"{3}(?s:.*?)"{3}|[ ]*\#.*"""
    r"""|("{3}(?s:.*?)"{3}|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
)


def _sources(package: Path) -> tuple[bytes, ...]:
    """Return the modules that count. An editor's or a system's hidden files are none."""
    paths = sorted(package.rglob("[!.]*.py"), key=Path.as_posix)
    counted = (p for p in paths if p.relative_to(package).parts[0] not in _NOT_ESTIMATION)
    return tuple(path.read_bytes() for path in counted)


# Read at import, so that they are the code that is running, whatever is edited later.
_SOURCES = _sources(Path(__file__).parents[1])


def _code(source: bytes) -> str:
    """Return a module's code without its comments, docstrings and empty lines."""
    text = re.sub(r"\A(#.*\n)+", "", source.decode().replace("\r\n", "\n"))
    return "\n".join(filter(str.strip, _WORDS.sub(r"\1", text).splitlines()))


@functools.cache
def _digest(sources: tuple[bytes, ...]) -> str:
    versions = np.__version__, scipy.__version__, numba.__version__
    return hashlib.sha256("\n".join([*versions, *map(_code, sources)]).encode()).hexdigest()


def source_digest() -> str:
    """Return a checksum of the code that can change an estimate."""
    return _digest(_SOURCES)


def home() -> Path:
    """Return the folder that MGND_CACHE names, or else the user's cache folder."""
    return Path(os.environ.get("MGND_CACHE") or platformdirs.user_cache_dir("mgnd")).expanduser()


def _folder() -> Path:
    return home() / "results"


def entry_path(*inputs: Any) -> Path:
    """Return the file for the result of these inputs, which are plain JSON values."""
    key = json.dumps([source_digest(), *inputs]).encode()
    return _folder() / f"{hashlib.sha1(key, usedforsecurity=False).hexdigest()}.mgnd"


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).hexdigest().encode()


def load(path: Path) -> Any:
    """Return an entry, or None if it is missing or damaged."""
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return json.loads(body) if checksum == _checksum(path, body) else None


def store(path: Path, result: Any) -> None:
    """Write an entry: a checksum line, then JSON."""
    body = json.dumps(result).encode()
    write_atomically(path, _checksum(path, body) + b"\n" + body)


def clear_cache() -> int:
    """Delete the cached results and return how many there were.

    They live in the folder named by ``MGND_CACHE``, or else in the user's cache folder.
    Other files there are left alone.
    """
    entries = [p for p in _folder().glob("*.mgnd") if re.fullmatch("[0-9a-f]{40}", p.stem)]
    for path in entries:
        path.unlink(missing_ok=True)
    return len(entries)
