"""Find returns that come from a split or a misquoted price, and not from the market."""

import math

import numpy as np
import pandas as pd

_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_SMALLEST = math.log(1.15)  # of the moves that count as jumps


def jumping(prices: pd.DataFrame) -> list[str]:
    """Return the series that have a jump."""
    closes = prices.ffill().to_numpy()
    ratios, limit = closes[1:] / closes[:-1], math.exp(_SMALLEST)
    return list(prices.columns[((ratios > limit) | (ratios < 1 / limit)).any(axis=0)])


def false_jump(closes: pd.Series, adjusted: pd.Series) -> str:
    """Describe the first jump of the closes that the adjusted closes lack, if there is one."""
    both = pd.concat([closes, adjusted], axis=1, sort=True).dropna()
    moves, true_moves = np.diff(np.log(both.to_numpy()), axis=0).T
    is_false = (np.abs(moves) > _SMALLEST) & (np.abs(moves - true_moves) > _SMALLEST)
    return _change(both.index[is_false.argmax() + 1], moves[is_false][0]) if is_false.any() else ""


def _change(day: pd.Timestamp, move: float) -> str:
    direction = "rises" if move > 0 else "falls"
    return f"on {day.date()} the price {direction} by a factor of {math.exp(abs(move)):.3g}"


def suspects(closes: pd.Series, is_adjusted: bool) -> list[str]:
    """Describe each jump that looks like a split, a misquote or a change of unit."""
    moves = np.diff(np.log(closes.to_numpy()))
    typical, causes, explained = float(np.median(np.abs(moves))), [], set()
    slack = min(max(0.02, 4 * typical), 0.08)
    for i in np.flatnonzero(np.abs(moves) > max(_SMALLEST, 8 * typical)).tolist():
        if i in explained:
            continue
        size, change = abs(moves[i]), _change(closes.index[i + 1], moves[i])
        is_a_ratio = np.abs(np.log(_RATIOS) - size).min() < slack
        later = moves[i + 1 : i + 6]
        back = np.flatnonzero(np.abs(later + moves[i]) < 2 * slack)
        # A crash is followed by wild days, and a split by ordinary ones.
        calm = not later.size or np.median(np.abs(later)) < max(4 * typical, 0.01)
        if back.size and (is_a_ratio or size > math.log(5)):
            explained.add(i + 1 + int(back[0]))
            causes.append(f"{change} and soon comes back, as a misquote does")
        elif size > math.log(40):
            causes.append(f"{change}, as at a change of unit")
        elif is_a_ratio and calm and not is_adjusted:
            causes.append(f"{change}, as at a split")
    return causes
