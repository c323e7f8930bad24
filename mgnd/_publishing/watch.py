"""The files that a chapter's kernel uses, so that the chapter runs again when one changes."""

import importlib.util
import os
import re
import sys
import sysconfig
from pathlib import Path
from typing import Any

import mgnd

from .._kernel import jit
from .._studies import cache

_UNSEEN = (
    "subprocess.Popen",
    "os.system",
    "os.forkpty",
    "urllib.Request",
)  # they may read anything
_CODE = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")] + mgnd.__path__
_NOT_THE_READERS: list[Any] = [
    *_CODE,
    cache.folder(),
    jit.FOLDER or "/dev",
    "/dev",
    "/proc",
    "/sys",
]
_SKIPPED = tuple(os.path.join(os.path.abspath(folder), "") for folder in _NOT_THE_READERS)
_read: dict[str, Any] = {}  # each file's state before it was read
_named: dict[str, Any] = {}  # the same for each text in quotes, which compiled code may open unseen
_written: set[str] = set()


def state(path: str) -> Any:
    """Return what tells that a file has changed, or a folder's names, or None if it is missing."""
    try:
        found = os.stat(path)
        times = [found.st_size, found.st_mtime_ns, found.st_ctime_ns]
        return sorted(os.listdir(path)) if os.path.isdir(path) else times
    except (OSError, ValueError):
        return None


def _note(name: Any, is_written: bool) -> None:
    path = os.path.abspath(os.fsdecode(name))
    if path.endswith(".pyc") and Path(path).parent.name == "__pycache__":
        path = importlib.util.source_from_cache(path)
    if path in _read or path in _written or os.path.join(path, "").startswith(_SKIPPED):
        return
    if is_written:
        _written.add(path)
    else:
        _read[path] = None  # since listing a folder is an event too
        _read[path] = state(path)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and not isinstance(arguments[0], int):
        _note(arguments[0], is_written=arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL))
    elif event == "os.mkdir":
        _note(arguments[0], is_written=True)
    elif event in ("os.listdir", "os.scandir") and not isinstance(arguments[0], int):
        if "importlib" not in sys._getframe(1).f_code.co_filename:  # every import lists folders
            _note(arguments[0] or ".", is_written=False)
    elif event in _UNSEEN:
        _read[""] = event  # no state equals that, so the chapter always runs


def _see_cell(cell: Any) -> None:
    for text in re.findall(r"""["']([^"'\n]+)(?=["'])""", cell.raw_cell):
        path = os.path.abspath(text)
        _named.setdefault(path, state(path))


def start() -> None:
    """Watch this kernel from now on."""
    sys.modules["IPython"].get_ipython().events.register("pre_run_cell", _see_cell)
    sys.addaudithook(_hear)


def states() -> dict[str, Any]:
    """Return the state that each file must have for this run to stand."""
    return _named | {path: state(path) for path in _written.copy()} | _read
