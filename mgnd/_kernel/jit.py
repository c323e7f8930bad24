"""Numba decorators, with a disk cache that follows the whole kernel's source."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str | None:
    """Return the first writable home for compiled code, if there is one.

    Numba only notices edits to the file that defines a function, not to the files
    that it calls into, so the folder is named after all of them.
    """
    here = Path(__file__).parent
    source = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    name = "compiled-" + hashlib.sha256(source).hexdigest()[:16]
    homes = [
        os.environ.get("NUMBA_CACHE_DIR"),
        str(here / "__pycache__"),
        platformdirs.user_cache_dir("mgnd"),
    ]
    for home in filter(None, homes):
        folder = Path(home, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_FOLDER = _cache_folder()
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _decorator(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, _FOLDER or ""
        try:
            compiler = numba.njit(cache=bool(_FOLDER), **_OPTIONS, **options)
            return cast(Function, compiler(function))
        finally:
            config.CACHE_DIR = previous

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
