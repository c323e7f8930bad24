"""Tell whether a worker is sure to run a task's code as it stands in this process.

Code from a notebook or a script travels whole. Code from a module travels by its name, and a
worker may have imported that module before it was edited.
"""

import dis
import importlib.util
import io
import random
import site
import sys
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

# Besides the standard library and installed ones: code that travels whole, and our own.
_UNCHANGING = {"__main__", "mgnd", *sys.stdlib_module_names}
_RANDOM = np.random.Generator | np.random.RandomState | np.random.BitGenerator | random.Random


class _ModuleFinder(cloudpickle.Pickler):
    """Notes the module of all that it pickles, and every module that the code would import."""

    modules: set[str]

    def persistent_id(self, item: Any) -> None:
        if isinstance(item, _RANDOM):
            raise TypeError("every copy would draw the same numbers")
        if isinstance(item, ModuleType):
            self.modules.add(item.__name__)
        elif isinstance(item, CodeType):
            steps = dis.get_instructions(item)
            self.modules.update(step.argval for step in steps if step.opname == "IMPORT_NAME")
        elif callable(item):
            self.modules.add(getattr(item, "__module__", None) or type(item).__module__)


def _is_installed(package: str) -> bool:
    """Tell whether a package lies among the installed ones. An editable install does not."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return False
    places = [spec.origin] if spec and spec.origin else spec and spec.submodule_search_locations
    homes = {*site.getsitepackages(), site.getusersitepackages()}
    return any(Path(place).is_relative_to(home) for place in places or [] for home in homes)


def is_portable(arguments: Any) -> bool:
    """Tell whether these arguments can be sent, with no random state or module of a user's."""
    finder = _ModuleFinder(io.BytesIO())
    finder.modules = set()
    try:
        finder.dump(arguments)
    except Exception:  # a user's object may refuse in any way
        return False
    packages = {name.partition(".")[0] for name in finder.modules}
    return all(map(_is_installed, packages - _UNCHANGING))
