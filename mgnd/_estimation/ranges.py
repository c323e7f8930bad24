"""Ranges such as "160-165" and "<3", and their form in `Data`: a value and a width."""

import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from .._validation import Array

_BELOW = r"<=?|≤|=<|under|below|less than|up to|unter|bis"
_ABOVE = r">=?|≥|=>|over|above|more than|greater than|über|ab"
_AND_BELOW = r"(?:or|and|&) (?:less|fewer|under|below|lower|younger)"
_AND_ABOVE = r"\+|plus|(?:or|and|&) (?:more|over|above|up|higher|older)"
_NUMBER = r"[-+]?(?:(?:\d+(?:[.,]\d+)*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|∞)"
_CLOSED = re.compile(rf"[\[(\]]?\s*({_NUMBER})\s*(?:[-–—,;]|to)\s*<?\s*({_NUMBER})\s*[\])\[]?")
_OPEN_BELOW = re.compile(rf"(?:{_BELOW})\s*({_NUMBER})|({_NUMBER})\s*{_AND_BELOW}")
_OPEN_ABOVE = re.compile(rf"(?:{_ABOVE})\s*({_NUMBER})|({_NUMBER})\s*(?:{_AND_ABOVE})")


def split(text: str) -> tuple[str, str] | None:
    """Return the two ends of a range as they are written, with "-inf" or "inf" for an open one."""
    text = text.strip().lower().replace("−", "-").replace("∞", "inf")
    if match := _OPEN_BELOW.fullmatch(text):
        return "-inf", match[1] or match[2]
    if match := _OPEN_ABOVE.fullmatch(text):
        return match[1] or match[2], "inf"
    return (match[1], match[2]) if (match := _CLOSED.fullmatch(text)) else None


def _ends_of(item: Any) -> tuple[float, float] | None:
    """Return the ends of a range, an exact value twice, or None for anything else."""
    if isinstance(item, pd.Interval):
        return (float(item.left), float(item.right)) if item.left < item.right else None
    if isinstance(item, numbers.Real) and not isinstance(item, bool):
        return float(item), float(item)
    if not isinstance(item, str):
        return None
    written = split(item)
    try:
        if written is None:
            return float(item), float(item)
        low, high = (float(end.replace(",", ".")) for end in written)
    except ValueError:
        return None
    return (low, high) if low < high else None


def read(x: Any, as_written: bool = False) -> tuple[Array, Array] | None:
    """Return the values and widths of a column that holds ranges, or None if it holds none.

    Unless they are taken `as_written`, closed ranges are classes, which meet and do not overlap.
    """
    listed = isinstance(x, list | tuple)
    if not listed and getattr(getattr(x, "dtype", None), "kind", "f") not in "OUT":
        return None
    if np.ndim(x[:1] if listed else x) != 1:
        return None
    if not any(isinstance(i, pd.Interval) or (isinstance(i, str) and split(i)) for i in x):
        return None
    found = [_ends_of(item) for item in x]
    for item, pair in zip(x, found, strict=True):
        if pair is None or not any(map(math.isfinite, pair)):
            raise ValueError(
                f"x holds {item!r} among ranges; each entry must be a number, or a range such as "
                "'160-165', '<3' or '190+'"
            )
    low, high = np.array(found).T
    widths = np.where(np.isneginf(low), -np.inf, high - low)
    closed = np.isfinite(widths) & (widths > 0)
    commas = [i for i in x if isinstance(i, str) and re.fullmatch(r"\s*-?\d+,\d+\s*", i)]
    if commas and not closed.all():
        raise ValueError(f"x holds {commas[0]!r}, which could be a range or have a decimal comma")
    values = np.where(np.isneginf(low), high, low + np.where(closed, widths / 2, 0))
    if as_written:
        return values, widths
    distinct = np.unique(np.c_[low, high][closed], axis=0)
    gaps = distinct[1:, 0] - distinct[:-1, 1]
    if (gaps < 0).any():
        starts = distinct[gaps.argmin() :][:2, 0].tolist()
        raise ValueError(f"the ranges that start at {starts} overlap")
    # 160-164 and 165-169 hold rounded values, so they meet at 164.5.
    if gaps.size and widths.all() and gaps.min() <= widths[closed].min():
        widths = widths + gaps.min()
        values = meet(values, widths, gaps.min() / 2)
    return values, widths


def ends(values: Any, widths: Any) -> tuple[Array, Array]:
    """Return the lower and the upper ends."""
    low = np.where(widths == np.inf, values, values - np.abs(widths) / 2)
    return low, np.where(widths == -np.inf, values, values + np.abs(widths) / 2)


def meet(values: Array, widths: Array, reach: float) -> Array:
    """Move each open range's end onto the nearest end of the closed ones, if that is in reach.

    Beside 160-164 and 165-169, both "170+" and ">169" begin at 169.5.
    """
    low, high = ends(values[np.isfinite(widths)], widths[np.isfinite(widths)])
    moved = values.copy()
    for side, edge in ((-np.inf, low.min()), (np.inf, high.max())):
        moved[(widths == side) & (np.abs(values - edge) <= 1.001 * reach)] = edge
    return moved
