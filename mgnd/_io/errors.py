"""The error of a file that cannot be read without guessing."""

from typing import Any, TypeAlias

Remedy: TypeAlias = tuple[str, Any]  # an option and its value; `...` for a name, `int` a number


class ReadWarning(UserWarning):
    """A file was read, but a column was left out, or an option may have spoilt the prices."""


class ReadError(ValueError):
    """A problem in a file, with the options that would settle it."""

    def __init__(self, problem: str, *remedies: Remedy) -> None:
        super().__init__(problem, *remedies)
        self.problem, self.remedies = problem, remedies

    def within(self, place: object) -> "ReadError":
        """Return this error with the file or column named first."""
        return ReadError(f"{place}: {self.problem}", *self.remedies)

    def __str__(self) -> str:
        blanks = {...: "...", int: "NUMBER"}
        options = [f"{name}={blanks.get(value, repr(value))}" for name, value in self.remedies]
        return self.problem + (f"; pass {' or '.join(options)}" if options else "")
