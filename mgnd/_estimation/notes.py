"""A note on a fit: its words for people, and its kind for code."""

from enum import StrEnum, auto
from typing import NamedTuple


class Kind(StrEnum):
    """What a note is about."""

    MISSING_CODE = auto()
    POINT_MASS = auto()
    NONE_SET_ASIDE = auto()
    ROUNDED = auto()

    LONE_VALUE = auto()
    UNITS = auto()
    SMALL_GROUP = auto()

    ITERATION_LIMIT = auto()
    BROKE_DOWN = auto()
    STALLED = auto()
    KEPT_FROM_COLLAPSE = auto()
    HELD_AT_START = auto()
    STUCK = auto()

    EMPTY = auto()
    ON_TIES = auto()
    IN_TWO_INTERVALS = auto()
    ON_ISOLATED_VALUES = auto()
    ON_LEAST_SCALE = auto()
    NEEDLE = auto()
    IDENTICAL = auto()

    BEYOND_LIMIT = auto()
    LOWER_SHAPE_BOUND = auto()
    UPPER_SHAPE_BOUND = auto()
    PROTOCOL_FLOOR = auto()


ON_THE_DATA = (Kind.MISSING_CODE, Kind.POINT_MASS, Kind.NONE_SET_ASIDE, Kind.ROUNDED)


class Note(NamedTuple):
    """One thing to know before trusting a fit."""

    kind: str  # a `Kind` or, for what a user's own estimator says, a name of its own
    text: str


def unconverged(kind: Kind, cause: str) -> Note:
    """Return the note of a run that did not meet its stopping rule."""
    return Note(kind, f"The fit did not converge: {cause}.")


def out_of_iterations(limit: int) -> Note:
    """Return the note of a run that reached its limit."""
    cause = f"it reached the limit of {limit} iterations; raise max_iter"
    return unconverged(Kind.ITERATION_LIMIT, cause)


def on_component(kind: Kind, k: int, text: str) -> Note:
    """Return a note on the component at the place k, counted from 0."""
    return Note(kind, f"Component {k + 1} {text}.")
