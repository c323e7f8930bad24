"""Numba decorators, with a disk cache that follows the whole kernel's source."""

import contextlib
import functools
import hashlib
import multiprocessing
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])
_OURS: dict[int, Any] = {}  # the dispatchers that were made here, by their identity
_LONGEST_NAME = 125  # characters of a path within the cache folder


def _drop_damaged(folder: Path) -> None:
    """Delete the files that a crash or a full disk cut short, on which Numba would fail."""
    for path in folder.glob("*/*.nb[ic]"):
        with contextlib.suppress(OSError):
            with path.open("rb") as file:
                file.seek(max(path.stat().st_size - 1, 0))
                is_whole = file.read() == b"."  # the end of every pickle
            if not is_whole:
                path.unlink()


def _cache_folder() -> str | None:
    """Return the first writable home for compiled code, if there is one.

    Numba only notices edits to the file that defines a function, not to the files
    that it calls into, so the folder is named after all of them.
    """
    here = Path(__file__).parent
    source = b"".join(path.read_bytes() for path in sorted(here.glob("[!.]*.py")))
    name = "jit-" + hashlib.sha256(source).hexdigest()[:10]
    homes = [
        os.environ.get("NUMBA_CACHE_DIR"),
        str(here / "__pycache__"),
        platformdirs.user_cache_dir("mgnd"),
    ]
    for home in filter(None, homes):
        folder = Path(home, name)
        # As long as Numba's own paths, which Windows may refuse. No tempfile: in a denied
        # folder it can hang there.
        probe = folder / str(os.getpid()).ljust(_LONGEST_NAME, "x")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        _drop_damaged(folder)
        return str(folder)
    return None


_SLOW = {"iterate": "ECM and ECMs", "maximize": "the maximizer"}  # to compile


@functools.cache  # so that it speaks once of each
def announce_compiling(function: str) -> None:
    """Say why a first fit is slow, if someone waits at a terminal or a notebook."""
    watched = sys.stderr and (sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__)
    is_wanted = os.environ.get("MGND_PROGRESS") not in ("0", "bars")
    if watched and is_wanted and not multiprocessing.parent_process():
        text = f"mgnd: compiling {_SLOW[function]} on first use, for 10 to 30 seconds"
        print(text, file=sys.stderr, flush=True)


class _Announcer(event.Listener):
    """Hears of all that Numba compiles, and looks at nothing but the dispatcher's identity."""

    def on_start(self, happening: Any) -> None:
        ours = _OURS.get(id(happening.data.get("dispatcher")))
        if ours and ours.__name__ in _SLOW:
            announce_compiling(ours.__name__)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
FOLDER = _cache_folder()
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def has_cached(*functions: str) -> bool:
    """Tell whether these functions can be loaded without compiling."""
    return FOLDER is not None and all(any(Path(FOLDER).rglob(f"*.{f}-*.nbi")) for f in functions)


def _unless_it_fails(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with contextlib.suppress(OSError):
            save(*arguments)

    return attempt


def _decorator(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, FOLDER or ""
        try:
            compiler = numba.njit(cache=bool(FOLDER), **_OPTIONS, **options)
            dispatcher = compiler(function)
        finally:
            config.CACHE_DIR = previous
        # If the disk is full, the code still runs, and the next process compiles it again.
        store: Any = getattr(dispatcher, "_cache", None)
        if store:
            store.save_overload = _unless_it_fails(store.save_overload)
        _OURS[id(dispatcher)] = dispatcher
        return cast(Function, dispatcher)

    return decorate


# What Python calls. All else is inlined into it: a call would reach one copy of the callee when
# freshly compiled and another when loaded from the cache, and the two may round differently.
entry = _decorator(fastmath=False)
# Control flow, in strict IEEE arithmetic.
compiled = _decorator(fastmath=False, forceinline=True)
# Loops over the data: sums may be reordered, which is what lets them vectorize.
vectorized = _decorator(fastmath={"reassoc", "contract", "nsz"}, forceinline=True)
# Scalar helpers for those loops. Their own operations keep their order.
inlined = _decorator(fastmath={"contract"}, forceinline=True)
