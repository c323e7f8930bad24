"""What a chapter's hidden cells call, in the kernel that MyST-NB starts for it."""

import os
import re
import sys
from typing import Any

from ..paper.layout import page
from . import watch

_WARNING = re.compile(r"(?m)^\S.*?:\d+: (\w*Warning): (.*)")  # as Python prints one
_warnings: list[tuple[str, str]] = []
_values: dict[str, str] = {}
_waiting: dict[str, str] = {}  # the roles that stand above the code of their numbers


class _Stderr:
    """Sends progress bars to the terminal and keeps warnings for the build, so no page has them."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if text.startswith("\r"):
            os.write(getattr(self._stream, "_original_stdstream_copy", 2), text.encode())
        elif found := _WARNING.findall(text):
            _warnings.extend(found)
        elif text:
            self._stream.write(text)
        return len(text)


def begin(*chapter: Any) -> None:
    """Say which chapter this is, and watch its files."""
    page.chapter, sys.stderr = page.Chapter(*chapter), _Stderr(sys.stderr)
    watch.start()


def _value(field: str, names: dict[str, Any]) -> str:
    text = eval(f'f"""{{{field}}}"""', names)
    if re.fullmatch("nan%?|None|–|", text):
        raise ValueError(f"{{eval}}`{field}` has no value")
    return re.sub("^-", "−", text)


def note(roles: dict[str, str], names: dict[str, Any]) -> None:
    """Keep the values that some roles have now. One with a name that is still to come waits."""
    for mark, field in roles.items():
        try:
            _values[mark] = _value(field, names)
        except NameError:
            _waiting[mark] = field


def end(names: dict[str, Any]) -> None:
    """Hand the roles' values, the warnings and the files' states to the build."""
    _values.update({mark: _value(field, names) for mark, field in _waiting.items()})
    page.hand_over("", values=_values, warnings=_warnings, states=watch.states())
