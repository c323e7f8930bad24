"""Tell whether a worker is sure to run a task's code as it stands in this process.

Code from a notebook or a script travels whole. Code from a module travels by its name, and a
worker may have imported that module before it was edited.
"""

import dis
import io
import sys
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

# Besides the standard library: code that travels whole, and packages that nobody reloads.
_UNCHANGING = {"__main__", "mgnd", "numpy", "scipy", "pandas", "cloudpickle"}


class _ModuleFinder(cloudpickle.Pickler):
    """Notes the module of all that it pickles, and every module that the code would import."""

    modules: set[str]

    def persistent_id(self, item: Any) -> None:
        if isinstance(item, ModuleType):
            self.modules.add(item.__name__)
        elif isinstance(item, CodeType):
            steps = dis.get_instructions(item)
            self.modules.update(step.argval for step in steps if step.opname == "IMPORT_NAME")
        elif callable(item):
            self.modules.add(getattr(item, "__module__", None) or type(item).__module__)


def is_portable(arguments: Any) -> bool:
    """Tell whether these arguments can be sent, and name no module that a user might edit."""
    finder = _ModuleFinder(io.BytesIO())
    finder.modules = set()
    try:
        finder.dump(arguments)
    except Exception:  # a user's object may refuse in any way
        return False
    packages = {name.partition(".")[0] for name in finder.modules}
    return packages <= _UNCHANGING | sys.stdlib_module_names
