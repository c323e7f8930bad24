"""Find returns that come from a split or a misquoted price, and not from the market."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_SMALLEST = math.log(1.15)  # of the jumps that are checked against adjusted closes


def describe(prices: pd.DataFrame, adjusted: Callable[[str], pd.Series | None]) -> list[str]:
    """Return a sentence on each series that holds a suspect jump.

    `adjusted` gives a series' adjusted closes, named after their column, if there are any.
    """
    found, values = [], prices.to_numpy()
    for j, name in enumerate(prices):
        closes = values[:, j][~np.isnan(values[:, j])]
        ratios = closes[1:] / closes[:-1]
        if max(ratios.max(initial=1), 1 / ratios.min(initial=1)) < math.exp(_SMALLEST):
            continue
        if causes := _causes(prices[name].dropna(), adjusted(name)):
            more = f" There are {len(causes) - 3} more such days." if len(causes) > 3 else ""
            found.append(f"{name}: {' '.join(causes[:3])}{more} No value was changed.")
    return found


def _causes(prices: pd.Series, adjusted: pd.Series | None) -> list[str]:
    moves = np.diff(np.log(prices.to_numpy()))
    typical, causes, explained = float(np.median(np.abs(moves))), [], set()
    gaps = np.full(moves.size, np.nan)
    if adjusted is not None:
        gaps = moves - np.diff(np.log(adjusted.reindex(prices.index).to_numpy()))
    for i in np.flatnonzero(np.abs(moves) > max(_SMALLEST, 8 * typical)).tolist():
        if i in explained:
            continue
        size, factor = abs(moves[i]), math.exp(abs(moves[i]))
        ratio = _RATIOS[np.abs(np.log(_RATIOS) - size).argmin()]
        slack = min(max(0.02, 4 * typical), 0.08)
        near = abs(math.log(ratio) - size) < slack
        later = moves[i + 1 : i + 6]
        back = np.flatnonzero(np.abs(later + moves[i]) < 2 * slack)
        # A crash is followed by wild days, and a split by ordinary ones.
        calm = not later.size or np.median(np.abs(later)) < max(4 * typical, 0.01)
        day = f"On {prices.index[i + 1].date()} the price"
        change = f"{day} {'rises' if moves[i] > 0 else 'falls'} by a factor of {factor:.3g}"
        if back.size and (near or factor > 5):
            explained.add(i + 1 + int(back[0]))
            causes.append(f"{change} and soon comes back: probably a misquote, or another unit.")
        elif abs(gaps[i]) > size / 2:
            assert adjusted is not None
            causes.append(
                f"{change} but column {adjusted.name!r} does not: probably a split or a large "
                "payout. Read that column with adjusted=True (--adjusted)."
            )
        elif factor > 40:
            causes.append(f"{change}: probably a change of unit, a misquote or a split.")
        elif near and calm and np.isnan(gaps[i]):
            causes.append(f"{change}: probably a split. Use prices that are adjusted for it.")
    return causes
