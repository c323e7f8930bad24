"""This paper alone: its designs, printed values and verdicts, and the layout of the book."""

from collections.abc import Callable
from typing import Any


def released_names(module: str) -> Callable[[str], Any]:
    """Return a module's `__getattr__`, which finds the names that only released notebooks use."""

    def find(name: str) -> Any:
        if not name.startswith("_"):
            from .released import NAMES

            if name in (own := NAMES[module.removeprefix("mgnd.paper.")]):
                return own[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
