"""A verdict on one of the paper's tables or claims."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..layout.page import Table, series_of

# Does a table come out, when it is run as the authors ran it?
EXACT = "to the printed digit"
MOSTLY_EXACT = "mostly to the printed digit"
REPRODUCED = "reproduced"
WITHIN_ERROR = "reproduced, to within chance"
PARTLY_REPRODUCED = "reproduced in part"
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
# The symbol and the colour of each verdict that has its own.
_LOOKS = {EXACT: ("=", "good"), MOSTLY_EXACT: ("=", "good"), WITHIN_ERROR: ("≈", "near")}
_LOOKS |= {TOO_CLOSE: ("?", "near"), NOT_CHECKABLE: ("?", "none")}
_LOOKS |= dict.fromkeys([REPRODUCED, HOLDS], ("✓", "good"))
_LOOKS |= dict.fromkeys([PARTLY_REPRODUCED, IN_PART], ("◐", "partly"))
_LOOKS |= dict.fromkeys([DIFFERS, UNSUPPORTED], ("✗", "bad"))


class Judgement(NamedTuple):
    """One verdict. The texts are Markdown."""

    item: str
    target: str  # the label of our counterpart
    printed: str
    ours: str
    criterion: str
    verdict: str
    how: str = ""  # it was run
    where: str = ""  # what the verdict covers, if not everything
    n_exact: int = 0  # of a table's numbers, those that have the printed digits
    n_printed: int = 0

    @property
    def link(self) -> str:
        """The item, linked to our counterpart."""
        text = re.sub(r" (?=\d+$|\d+,|=)", "\xa0", self.item.replace("$", ""))
        return f"{{ref}}`{text} <{self.target}>`" if self.target else text

    @property
    def badge(self) -> str:
        """The verdict with its symbol, in its colour, and what it covers."""
        symbol, colour = _LOOKS.get(self.verdict, ("–", "none"))
        scope = f" ({self.where})" if self.where else ""
        return f"[{symbol}\xa0{self.verdict}]{{.verdict .{colour}}}{scope}"


def table(rows: list[Judgement]) -> Table:
    """Lay out verdicts with their evidence."""
    cells = [(r.link, r.badge, r.printed, r.ours, f"*{r.how}.* {r.criterion}") for r in rows]
    headings = ["Item", "Verdict", "Printed", "Ours", "Run and criterion"]
    values = pd.DataFrame(rows).rename(columns={"how": "protocol"})  # its name in the exports
    return Table(pd.DataFrame(cells, columns=headings), values.replace(r"\$", "", regex=True))


def by_parts(parts: Mapping[str, bool | None], lead: str = "", scope: str = "") -> dict[str, Any]:
    """Return the verdict on a claim, and where it holds. A part that is None is undecided.

    `lead` stands before the names of parts, and `scope` says what was tested, if not all.
    """
    held, failed, undecided = (
        [name for name, holds in parts.items() if holds is outcome]
        for outcome in (True, False, None)
    )
    if not held:
        return {"verdict": UNSUPPORTED if failed else TOO_CLOSE, "where": scope}
    where = [f"not {lead}{' or '.join(failed)}"] if failed else []
    where += [f"undecided {lead}{series_of(undecided)}"] if undecided else []
    return {
        "verdict": IN_PART if where else HOLDS,
        "where": "; ".join(filter(None, [*where, scope])),
    }


def withheld(rows: list[Judgement], reduced: bool) -> list[Judgement]:
    """Return the rows of a reduced run without their verdicts."""
    return [
        row._replace(verdict=NO_VERDICT, where="", n_printed=0) if reduced else row for row in rows
    ]
