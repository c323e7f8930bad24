"""Ranges such as "160-165" and "<3", and their form in `Data`: a value and a width."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._numerals import marks_shown, range_ends, read_range, readings, trim
from .._validation import Array


def _decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark of some texts, by the rule for a column of a file."""
    proofs: dict[str, str] = {}
    doubt = ""
    for cell in cells:
        proven, is_doubtful = marks_shown(cell, readings(cell))
        proofs |= dict.fromkeys(proven, cell)
        doubt = cell if is_doubtful and "," in cell else doubt
    if len(proofs) > 1:
        raise ValueError(f"the decimal mark changes: x holds {proofs['.']!r} and {proofs[',']!r}")
    if doubt and not proofs:
        raise ValueError(
            f"x holds {doubt!r}, which could hold a decimal or a thousands mark; write its "
            "numbers with a decimal point and no thousands marks"
        )
    return next(iter(proofs), ".")


def _ends_of(item: Any, mark: str) -> tuple[float, float] | None:
    """Return the ends of a range, an exact value twice, or None for anything else."""
    if isinstance(item, pd.Interval):
        return (float(item.left), float(item.right)) if item.left < item.right else None
    if isinstance(item, numbers.Real) and not isinstance(item, bool):
        return float(item), float(item)
    if not isinstance(item, str):
        return None
    value = readings(trim(item)).get(mark)
    return read_range(trim(item), mark) if value is None else (value, value)


def read(x: Any, as_written: bool = False) -> tuple[Array, Array] | None:
    """Return the values and widths of a column that holds ranges, or None if it holds none.

    Unless they are taken `as_written`, closed ranges are classes, which meet and do not overlap.
    """
    listed = isinstance(x, list | tuple)
    if not listed and getattr(getattr(x, "dtype", None), "kind", "f") not in "OUT":
        return None
    if np.ndim(x[:1] if listed else x) != 1:
        return None
    cells = list(dict.fromkeys(trim(item) for item in x if isinstance(item, str)))
    if not (any(map(range_ends, cells)) or any(isinstance(item, pd.Interval) for item in x)):
        return None
    mark = _decimal_mark(cells)
    found = [_ends_of(item, mark) for item in x]
    for item, pair in zip(x, found, strict=True):
        if pair is None or not any(map(math.isfinite, pair)):
            raise ValueError(
                f"x holds {item!r} among ranges; each entry must be a number, or a range such as "
                "'160-165', '<3' or '190+'"
            )
    low, high = np.array(found).T
    widths = np.where(np.isneginf(low), -np.inf, high - low)
    closed = np.isfinite(widths) & (widths > 0)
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
