"""Values that no density can fit: a code for missing data, a point mass, a pile on a limit."""

import re

import numpy as np

from .._validation import Array
from .collapse import aside, remedy_for_tie
from .data import Data
from .notes import Kind, Note
from .sample import Sample

_NINES = re.compile(r"-?99+[078]?(\.9+)?|-9(\.9+)?|-?888+")
_LEAST_MASS, _LEAST_PILE = 0.03, 0.01  # shares; stock returns hold up to 2.5% of exact zeros
_SPIKE = 10  # times its neighbours' counts


def _missing_codes(data: Data) -> dict[float, int]:
    """Return the values that look like codes for missing data, with their counts.

    Such a value lies beyond the rest. Either it is spelt in nines, as -99.99 is, or it repeats
    and is further from the rest than they are wide.
    """
    kept = data.exact if data.counts is None else data.exact & (data.counts > 0)
    values, places = np.unique(data.values[kept], return_inverse=True)
    counts = np.bincount(places, None if data.counts is None else data.counts[kept])
    if values.size < 8:
        return {}

    def is_code(i: int, rest: Array) -> bool:
        gap, width = max(rest[0] - values[i], values[i] - rest[-1]), rest[-1] - rest[0]
        if _NINES.fullmatch(f"{values[i]:.10g}"):
            return bool(gap > (0.25 if counts[i] > 1 else 2) * width)
        return bool(counts[i] >= 3 and gap > width and values[i] != 0)

    # There may be two codes at each end, and one must not hide another.
    for below, above in sorted(np.ndindex(3, 3), key=sum, reverse=True):
        outer = [*range(below), *range(values.size - above, values.size)]
        if all(is_code(i, values[below : values.size - above]) for i in outer):
            break
    return {float(values[i]): int(counts[i]) for i in outer}


def _is_point_mass(value: float, sample: Sample) -> bool:
    """Tell whether a tie is too large to pass over, and is no narrow peak on a grid."""
    place = int(sample.distinct.searchsorted((value - sample.centre) / sample.spread))
    share, others = sample.ties[value] / sample.n_obs, np.delete(sample.tallies, place)
    if place in (0, sample.distinct.size - 1):
        return share >= _LEAST_PILE
    if sample.grid or not sample.has_exact_values:  # a narrow group, or the peak, may fill one cell
        beside = others[place - 1 : place + 1].max()
        return (
            share >= _LEAST_MASS and _SPIKE * beside < sample.ties[value] and beside < others.max()
        )
    return share >= _LEAST_MASS


def unfittable(data: Data, sample: Sample) -> list[Note]:
    """Name each such value, with its remedies."""
    notes, codes = [], _missing_codes(data)
    for value, count in codes.items():
        text = (
            f"The value {value:.10g} occurs {count} time(s), far from the rest, and may be a code "
            f"for missing data. If so, leave it out with {aside(value)}. If it stands for "
            "values beyond a limit, write those as ranges, such as '<0.5' or '>100'."
        )
        notes.append(Note(Kind.MISSING_CODE, text))
    for value, tally in sample.ties.items():
        if value not in codes and _is_point_mass(value, sample):
            text = (
                f"The value {value:.10g} makes up {tally / sample.n_obs:.1%} of the data, far more "
                "than its neighbours. No density can fit such a point mass; "
                f"{remedy_for_tie(value, sample)}."
            )
            notes.append(Note(Kind.POINT_MASS, text))
    return notes
