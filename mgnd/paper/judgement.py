"""A verdict on one of the paper's tables or claims: its words, and how it is shown."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from .page import Table, series_of

# Does a table come out, when it is run as the authors ran it?
REPRODUCED = "reproduced"
WITHIN_ERROR = "reproduced, to within chance"
MISPRINT = "reproduced but for a misprint"
PARTLY_REPRODUCED = "reproduced in part"
ARITHMETIC = "only its arithmetic checked"
DIFFERS = "different"
AS_PRINTED = "taken as printed"
REDRAWN = "redrawn"
# Does a conclusion hold in a fair comparison?
HOLDS = "holds"
IN_PART = "holds in part"
TOO_CLOSE = "too close to call"
UNSUPPORTED = "not supported"
# Neither can be said.
NO_VERDICT = "no verdict in a reduced run"
NOT_CHECKABLE = "not checkable on this build's data"

# The symbol and the colour of each.
LOOKS = {
    REPRODUCED: ("✓", "good"),
    WITHIN_ERROR: ("≈", "near"),
    MISPRINT: ("≠", "partly"),
    PARTLY_REPRODUCED: ("◐", "partly"),
    ARITHMETIC: ("–", "partly"),
    DIFFERS: ("✗", "bad"),
    HOLDS: ("✓", "good"),
    IN_PART: ("◐", "partly"),
    TOO_CLOSE: ("?", "near"),
    UNSUPPORTED: ("✗", "bad"),
    AS_PRINTED: ("–", "none"),
    REDRAWN: ("–", "none"),
    NOT_CHECKABLE: ("?", "none"),
    NO_VERDICT: ("–", "none"),
}


class Judgement(NamedTuple):
    """One verdict. The texts are Markdown."""

    item: str
    target: str  # the label of our counterpart
    printed: str
    ours: str
    criterion: str
    verdict: str
    protocol: str = ""
    where: str = ""  # what the verdict covers, if not everything


def by_parts(parts: Mapping[str, bool | None]) -> dict[str, str]:
    """Return the verdict on a claim, and where it holds. A part that is None is undecided."""
    held, failed, undecided = (
        [name for name, holds in parts.items() if holds is outcome]
        for outcome in (True, False, None)
    )
    if not held:
        return {"verdict": UNSUPPORTED if failed else TOO_CLOSE}
    if not failed and not undecided:
        return {"verdict": HOLDS}
    where = [f"not {' or '.join(failed)}"] if failed else []
    where += [f"undecided {series_of(undecided)}"] if undecided else []
    return {"verdict": IN_PART, "where": "; ".join(where)}


def withheld(rows: list[Judgement], reduced: bool) -> list[Judgement]:
    """Return the rows of a reduced run without their verdicts."""
    return [row._replace(verdict=NO_VERDICT, where="") if reduced else row for row in rows]


def badge(verdict: str) -> str:
    """Return a verdict with its symbol, in its colour."""
    symbol, colour = LOOKS[verdict]
    return f"[{symbol}\xa0{verdict}]{{.verdict .{colour}}}"


def qualified(row: Judgement) -> str:
    """Return a row's verdict, and what it covers."""
    return badge(row.verdict) + (f" ({row.where})" if row.where else "")


def link(row: Judgement) -> str:
    """Return an item, linked to our counterpart."""
    text = re.sub(r" (?=\d+$|\d+,|=)", "\xa0", row.item.replace("$", ""))
    return f"{{ref}}`{text} <{row.target}>`"


def layout(
    rows: list[Judgement], columns: tuple[str, ...] = ("printed", "ours", "criterion")
) -> Table:
    """Lay out verdicts. Each criterion is preceded by its protocol."""
    cells = {"Item": list(map(link, rows))}
    cells["Verdict"] = list(map(qualified, rows))
    for name in columns:
        cells[name.capitalize()] = [getattr(row, name) for row in rows]
    if "Criterion" in cells:
        del cells["Criterion"]
        cells["Protocol and criterion"] = [f"*{row.protocol}.* {row.criterion}" for row in rows]
    return Table(pd.DataFrame(cells), pd.DataFrame(rows).replace(r"\$", "", regex=True))
