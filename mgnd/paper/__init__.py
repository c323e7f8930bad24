"""This paper alone. `printed` and `designs` say what it prints and what we run.

Four wings follow, each importing only those before it: `studies` computes, `layout` draws,
`checks` judges, and `pages` shows each chapter's tables and figures.
"""

import functools
import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from typing import Any


def released_names(owner: str) -> Callable[..., Any]:
    """Return the `__getattr__` of a module or class, which finds what only earlier releases use."""

    def find(*instance_and_name: Any) -> Any:
        *instance, name = instance_and_name
        if not name.startswith("_"):
            from .released import NAMES

            if name in (earlier := NAMES[owner.removeprefix("mgnd.paper.")]):
                return earlier[name](*instance) if instance else earlier[name]
        raise AttributeError(f"{owner!r} has no attribute {name!r}")

    return find


@functools.cache
def _moved() -> dict[str, str]:
    from .released import MOVED

    return {f"{__name__}.{old}": f"{__name__}.{new}" for old, new in MOVED.items()}


class _EarlierPaths:
    """Imports a module by the path that it had in an earlier release. Python asks it last."""

    def find_spec(self, name: str, *unused: Any) -> ModuleSpec | None:
        is_earlier = name.startswith(f"{__name__}.") and name in _moved()
        return ModuleSpec(name, self) if is_earlier else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = importlib.import_module(_moved()[module.__name__])


sys.meta_path.append(_EarlierPaths())
