"""The front page, and the verdicts of the report, the conclusions and the errata."""

import re
from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import printed
from ..checks import judgement
from ..checks.judgement import Judgement
from ..layout import common, example, page
from ..layout import simulation as simulation_layout
from ..layout.page import series_of, stops

# The paper's sections, each with our chapter, its tables, and what its figures show.
_MAP: dict[str, tuple[dict[int, str], dict[int, str]]] = {
    "[1. Introduction](motivation.md)": (
        {1: "Estimates on one sample"},
        {1: "Their paths", 2: "The fitted densities", 3: "The flat likelihood"},
    ),
    "[2. The model](model.md)": ({}, {4: "Densities by shape"}),
    "[4. Simulations](simulation.md)": (
        {2: "The scenarios", 5: "Scenarios 1 and 2", 6: "Scenarios 3 and 4"},
        {5: "The fitted shapes"},
    ),
    "[5. Real data](real-data.md)": (
        {
            3: "The index's statistics",
            4: "Three fits to the index",
            7: "The stocks' statistics",
            8: "The stocks, by AIC",
            9: "The stocks, by BIC",
        },
        {6: "The index's returns", 7: "Their densities"},
    ),
}

# The symbol and the colour of each.
_LOOKS = {
    judgement.EXACT: ("=", "good"),
    judgement.MOSTLY_EXACT: ("=", "good"),
    judgement.REPRODUCED: ("✓", "good"),
    judgement.WITHIN_ERROR: ("≈", "near"),
    judgement.PARTLY_REPRODUCED: ("◐", "partly"),
    judgement.DIFFERS: ("✗", "bad"),
    judgement.HOLDS: ("✓", "good"),
    judgement.IN_PART: ("◐", "partly"),
    judgement.TOO_CLOSE: ("?", "near"),
    judgement.UNSUPPORTED: ("✗", "bad"),
    judgement.AS_PRINTED: ("–", "none"),
    judgement.REDRAWN: ("–", "none"),
    judgement.NOT_TESTED: ("–", "none"),
    judgement.NOT_CHECKABLE: ("?", "none"),
    judgement.NO_VERDICT: ("–", "none"),
}


def _badge(verdict: str) -> str:
    """Return a verdict with its symbol, in its colour."""
    symbol, colour = _LOOKS[verdict]
    return f"[{symbol}\xa0{verdict}]{{.verdict .{colour}}}"


def _qualified(row: Judgement) -> str:
    """Return a row's verdict, and what it covers."""
    return _badge(row.verdict) + (f" ({row.where})" if row.where else "")


def _digits(row: Judgement) -> str:
    """Return how many of a table's numbers have the printed digits."""
    if row.target.startswith("table-stock"):
        return "other prices"
    return f"{row.n_exact}\xa0of\xa0{row.n_printed}" if row.n_printed else "–"


def _link(row: Judgement) -> str:
    """Return an item, linked to our counterpart."""
    text = re.sub(r" (?=\d+$|\d+,|=)", "\xa0", row.item.replace("$", ""))
    return f"{{ref}}`{text} <{row.target}>`" if row.target else text


def verdict_table(
    rows: list[Judgement], columns: tuple[str, ...] = ("printed", "ours", "criterion")
) -> page.Table:
    """Lay out verdicts. Each criterion is preceded by how it was run."""
    cells = {"Item": list(map(_link, rows))}
    cells["Verdict"] = list(map(_qualified, rows))
    for name in columns:
        cells[name.capitalize()] = [getattr(row, name) for row in rows]
    if "Criterion" in cells:
        del cells["Criterion"]
        cells["Run and criterion"] = [f"*{row.how}.* {row.criterion}" for row in rows]
    values = pd.DataFrame(rows).rename(columns={"how": "protocol"})  # its name in the exports
    return page.Table(pd.DataFrame(cells), values.replace(r"\$", "", regex=True))


def idea(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show the picture of the idea."""
    page.figure(
        "idea",
        example.idea(truth, fits),
        f"""{"The paper's own" if printed.is_example(fits["ecm"].data) else "One"} sample of
        {fits["ecm"].n_obs} values, fitted as the authors did. Left: each estimate of the shape,
        round by round. Right: the fitted curves, over the sample's histogram.
        {stops(sum(not fit.converged for fit in fits.values()), len(fits))}""",
        alt=f"Two paths of a shape, beside two fitted densities. {example.first_shapes(fits)}",
    )


def paper_map(items: list[Judgement]) -> None:
    """Show the paper's sections, tables and figures, each linked to ours."""
    rows, plain = [], []
    for section, (tables, figures) in _MAP.items():
        shows = {f"Table {i}": text for i, text in tables.items()}
        shows |= {f"Figure {i}": text for i, text in figures.items()}
        in_section = [
            (row, shows[name]) for row in items if (name := row.item.split(",")[0]) in shows
        ]
        name = section[1 : section.index("]")]
        plain += [(name, r.item, text, r.verdict, r.n_exact, r.n_printed) for r, text in in_section]
        lines = [
            (_link(row), text, _qualified(row), _digits(row))
            for row, text in in_section
            if row.item.startswith("Table")
        ]
        drawn = [
            row for row, _ in in_section if row.item.startswith("Figure")
        ]  # these share a line
        links, what = ", ".join(map(_link, drawn)), series_of(figures.values())
        lines.append((links, what.capitalize(), _qualified(drawn[0]), "–"))
        rows += [("" if i else section, *line) for i, line in enumerate(lines)]
    headings = ["Section", "Item", "Shows", "Do we get the same?", "To the digit"]
    names = ["section", "item", "shows", "verdict", "n_exact", "n_printed"]
    content = page.Table(pd.DataFrame(rows, columns=headings), pd.DataFrame(plain, columns=names))
    caption = """The paper's tables and figures, linked to ours. Tables 5 and 6 are counted
    without the second weights."""
    page.table("map", content, caption, "17 16 21 34 12")


def tables(items: list[Judgement]) -> None:
    """Show the evidence for the verdicts on the tables. That on the figures needs none."""
    content, caption = verdict_table(items), "Values and criteria."
    page.table("report-tables", content, caption, "12 17 20 22 29", folded="The tables in detail")


def packages(checks: pd.DataFrame) -> None:
    """Show how our fits agree with those of the R packages."""
    content = common.simple(checks, {name: (name.capitalize(), None) for name in checks})
    page.table(
        "independent-checks",
        content,
        "Our code against the R packages cmgnd and teigen.",
        "30 35 35",
    )


def conclusions(claims: list[Judgement]) -> None:
    """Show which claims hold."""
    caption = "The paper's claims in a fair test, each linked to its evidence."
    page.table("summary", verdict_table(claims, ()), caption, "58 42")


def claims(rows: list[Judgement]) -> None:
    """Show the evidence for the verdicts on the claims."""
    content, caption = verdict_table(rows), "Brackets hold 95% intervals."
    page.table("report-claims", content, caption, "20 17 17 25 21", folded="Values and criteria")


def printed_settings(summary: pd.DataFrame) -> None:
    """Show the shapes that the algorithm gives with each printed setting."""
    content = simulation_layout.results(summary.query("parameter == 'shape'"))
    caption = f"""The fitted shapes, on {summary["n_samples"].max()} samples. Where ours
    differs, the printed value stands below it."""
    page.table("slips", content, caption, folded="With each printed setting")
