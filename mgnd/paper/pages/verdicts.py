"""The front page, and the verdicts of the report, the conclusions and the errata."""

from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import judgement, page, printed, released_names, simulation
from ..judgement import Judgement
from ..layout import common, example
from ..layout import simulation as layout
from ..page import series_of, stops
from .simulation import summary_stops

__getattr__ = released_names(__name__)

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


def idea(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show the picture of the idea."""
    page.figure(
        "idea",
        example.idea(truth, fits),
        f"""{"The paper's own" if printed.is_example(fits["ecm"].data) else "One"} sample of
        {fits["ecm"].n_obs} values: the shape, step by step, and the final curves.
        {stops(sum(not fit.converged for fit in fits.values()), len(fits))}""",
        alt="Two paths of an estimated shape, beside a histogram with two fitted densities.",
    )


def paper_map(items: list[Judgement]) -> None:
    """Show the paper's sections, tables and figures, each linked to ours."""
    rows, plain = [], []
    for section, (tables, figures) in _MAP.items():
        shows = {f"Table {i}": text for i, text in tables.items()}
        shows |= {f"Figure {i}": text for i, text in figures.items()}
        own = [(row, shows[name]) for row in items if (name := row.item.split(",")[0]) in shows]
        name = section[1 : section.index("]")]
        plain += [(name, r.item, text, r.verdict, r.n_exact, r.n_printed) for r, text in own]
        lines = [
            (judgement.link(row), text, judgement.qualified(row), judgement.digits(row))
            for row, text in own
            if row.item.startswith("Table")
        ]
        drawn = [row for row, _ in own if row.item.startswith("Figure")]  # these share a line
        links, what = ", ".join(map(judgement.link, drawn)), series_of(figures.values())
        lines.append((links, what.capitalize(), judgement.qualified(drawn[0]), "–"))
        rows += [("" if i else section, *line) for i, line in enumerate(lines)]
    headings = ["Section", "Item", "Shows", "Do we get the same?", "To the digit"]
    names = ["section", "item", "shows", "verdict", "n_exact", "n_printed"]
    content = page.Table(pd.DataFrame(rows, columns=headings), pd.DataFrame(plain, columns=names))
    caption = """The paper's tables and figures, linked to ours. Tables 5 and 6 are counted
    without the second weights, which the first imply."""
    page.table("map", content, caption, "17 16 21 34 12")


def tables(items: list[Judgement], figures: list[Judgement]) -> None:
    """Show the evidence for the verdicts on the tables and figures."""
    content, caption = judgement.layout(items), "Values and criteria."
    page.table("report-tables", content, caption, "12 17 20 22 29", folded="The tables in detail")
    content, caption = judgement.layout(figures, ("criterion",)), "Redrawn from their captions."
    page.table("report-figures", content, caption, "15 30 55", folded="The figures")


def agreement(compared: pd.DataFrame) -> None:
    """Show our simulations against the printed ones."""
    if not simulation.agreement(compared).empty:
        page.figure(
            "agreement",
            layout.agreement(compared),
            f"""Our results against the printed ones. A point beyond an axis is drawn at its end.
            {summary_stops(compared)}""",
            alt="Points for ECM and ECMs, against a grey band of agreement.",
            folded="Every number against the printed one",
        )


def packages(checks: pd.DataFrame) -> None:
    """Show how our fits agree with those of the R packages."""
    content = common.simple(checks, {name: (name.capitalize(), None) for name in checks})
    page.table(
        "independent-checks", content, "Our code against the packages cmgnd and teigen.", "30 35 35"
    )


def conclusions(claims: list[Judgement]) -> None:
    """Show which claims hold."""
    caption = "The paper's claims in a fair test, each linked to its evidence."
    page.table("summary", judgement.layout(claims, ()), caption, "58 42")


def claims(rows: list[Judgement]) -> None:
    """Show the evidence for the verdicts on the claims."""
    content, caption = judgement.layout(rows), "Brackets hold 95% intervals."
    page.table("report-claims", content, caption, "20 17 17 25 21", folded="Values and criteria")


def printed_settings(summary: pd.DataFrame) -> None:
    """Show the shapes that the algorithm gives with each printed setting."""
    content = layout.results(summary.query("parameter == 'shape'"))
    caption = f"""The fitted shapes, on {summary["n_samples"].max()} samples. Brackets hold printed
    values."""
    page.table("slips", content, caption, folded="With each printed setting")
