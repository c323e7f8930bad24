"""Results on disk, filed under their inputs and the source code that made them."""

import functools
import hashlib
import os
import re
import shutil
from pathlib import Path
from typing import Any

import joblib
import numba
import numpy as np
import platformdirs
import scipy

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


def folder() -> Path:
    """Return the folder of results. It has a folder for each `source_digest`."""
    return home() / "results"


def _entry(key: str, result: Any = None) -> Any:
    """Return a result, for joblib to keep. Without one, joblib had none or a damaged one."""
    if result is None:
        raise KeyError(key)
    return result


def entries() -> Any:
    """Return a function `entry(key, result=None)` that stores a result, or else fetches it.

    Only the caller touches the disk, so workers need no shared one. The checksum of the
    compression makes a damaged entry count as missing.
    """
    memory = joblib.Memory(folder() / source_digest(), compress=1, verbose=0)
    entry = memory.cache(_entry, ignore=["result"])
    entry.warn = lambda message: None  # of a damaged entry, with a traceback
    return entry


def clear_cache() -> int:
    """Delete the cached results and return how many there were.

    They live in the folder named by ``MGND_CACHE``, or else in the user's cache folder.
    Other files there are left alone.
    """
    count = 0
    for path in folder().glob("[0-9a-f]" * len(source_digest())):
        count += len(list(path.rglob("output.pkl")))
        shutil.rmtree(path)
    return count
