"""Refusals that name their cause, and suggest losing data only where that is a plausible cure."""

import re

import numpy as np
from numpy.typing import NDArray

from .._numerals import UNSAVED, readings
from .._validation import Array
from .body import Body
from .errors import ReadError

_CENSORED = re.compile(
    r"^[<>≤≥]|\b(?:l?lo[dq]|ulo?q|b[dq]l|blq|bloq|mdl|n\.?d|trace|below|above|over|under|detect\w*)\b",
    re.IGNORECASE,
)


def _few(count: int, total: int) -> bool:
    return count <= max(2, total / 10)


def refuse_unsaved(body: Body, column: int) -> None:
    """Raise if a column holds formulas that no spreadsheet program has computed."""
    if rows := [row for row, text in body.texts[column].items() if text == UNSAVED]:
        raise ReadError(
            f"{len(rows)} formula(s) have no saved value, the first in row {rows[0]}; "
            "open the workbook in a spreadsheet program, recalculate it, and save it"
        )


def refuse_text(body: Body, column: int, where: NDArray[np.bool_], kind: str) -> None:
    """Raise for cells that hold no number. `kind` is "prices", "values" or "classes"."""
    if not where.any():
        return
    refuse_unsaved(body, column)
    rows = body.rows[where].tolist()
    cells = [body.texts[column].get(row, "")[:40] for row in rows]
    censored = [(r, c) for r, c in zip(rows, cells, strict=True) if _CENSORED.search(c)]
    if censored and kind != "prices":
        raise ReadError(
            "row {} holds {!r}, which seems to lie beyond a limit. ".format(*censored[0])
            + f"Leaving out such cells ({len(censored)}) would bias the fit; write each as a range "
            "with its limit, such as <0.5"
        )
    reason = "not a number"
    if found := readings(cells[0]):
        fits = np.isfinite(list(found.values())).all()
        reason = f"not a number with the decimal mark {body.decimal!r}" if fits else "too large"
    problem = f"row {rows[0]} holds {cells[0]!r}, which is {reason}"
    if kind == "classes":
        raise ReadError(f"{problem}; write the classes as ranges, such as <20, 20-22 and 22+")
    one_word = len(set(cells)) == 1 and not any(map(str.isdigit, cells[0]))
    _offer_dropping(problem, len(rows), where.size, one_word and 2 * len(rows) < where.size)


def _offer_dropping(problem: str, count: int, total: int, is_a_code: bool) -> None:
    if _few(count, total) or is_a_code:
        raise ReadError(f"{problem} ({count} of {total} cells would go)", ("invalid", "drop"))
    raise ReadError(f"{problem}; with {count} of {total} such cells, correct the column")


def like_returns(values: Array) -> str:
    """Say so if a column of supposed prices has many different negative numbers."""
    negative = values[values < 0]
    if negative.size < values.size / 10 or np.unique(negative).size < 2:
        return ""
    return (
        f"{negative.size} of its {values.size} values are negative, so they look like returns and "
        "not prices; to fit returns, leave out --prices (in Python, give them to mgnd.fit)"
    )


def refuse_not_positive(body: Body, column: int, kept: NDArray[np.bool_]) -> None:
    """Raise for prices of zero or less."""
    values = body.numbers(column)
    if (where := kept & (values <= 0)).any():
        if problem := like_returns(values[kept & np.isfinite(values)]):
            raise ReadError(problem)
        row = int(body.rows[where.argmax()])
        problem = f"row {row} holds {body.cell(row, column)!r}, which is not positive"
        _offer_dropping(problem, int(where.sum()), int(kept.sum()), np.ptp(values[where]) == 0)


def duplicates_error(problem: str, count: int, total: int, timed: bool) -> ReadError:
    """Return the refusal of dates with several prices, of which `count` would be lost."""
    if _few(count, total) or timed:
        problem += f" (with one price for each date, {count} of {total} would go)"
        return ReadError(problem, ("duplicates", "first"), ("duplicates", "last"))
    return ReadError(
        f"{problem}, and {count} of the {total} rows repeat a date, so the table seems to hold "
        "several series; name each row's series in a column called Ticker"
    )
