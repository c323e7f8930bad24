"""What the fits of a study would each have warned of, counted by kind."""

import warnings
from collections.abc import Iterable, Mapping

from .._estimation.notes import Note
from .._estimation.result import FitWarning


def count_notes(notes_of_fits: Iterable[Iterable[Note]]) -> dict[str, int]:
    """Return the text of the first note of each kind, with the number of fits that have it."""
    first: dict[str, str] = {}
    counts: dict[str, int] = {}
    for notes in notes_of_fits:
        for kind, text in {kind: text for kind, text in notes}.items():
            example = first.setdefault(kind, text)
            counts[example] = counts.get(example, 0) + 1
    return counts


def pass_on(notes: Mapping[str, Mapping[str, int]], n_fits: int) -> None:
    """Give one warning for each method's counted notes, if there are any."""
    lines = [
        f"{count} of {n_fits} by {label!r}: {note}"
        for label, counts in notes.items()
        for note, count in counts.items()
    ]
    if lines:
        warnings.warn(f"Some fits have notes. {' '.join(lines)}", FitWarning, stacklevel=3)
