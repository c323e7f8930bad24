"""The front page, the discussion and the reproduction report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import designs, errata, market, page, printed, references, report, simulation, verdicts
from ..layout import common
from ..layout import example as layout
from ..page import number, series_of, stops, when
from ..results import Results
from ..verdicts import Judgement
from . import headlines

# The paper's sections, each with our chapter, its tables, and what its figures show.
_MAP: dict[str, tuple[dict[int, str], dict[int, str]]] = {
    "[1. Introduction](motivation.md)": (
        {1: "Estimates on one sample"},
        {1: "Their paths", 2: "The fitted densities", 3: "The flat likelihood"},
    ),
    "[2. The model](model.md)": ({}, {4: "Densities by shape"}),
    "[3. The algorithm](algorithm.md)": ({}, {}),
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
    "[6. Conclusions](discussion.md)": ({}, {}),
}


def idea(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show the picture of the idea."""
    ecm, ecms = (fits[method].distribution.shape[0] for method in ("ecm", "ecms"))
    page.figure(
        "idea",
        layout.idea(truth, fits),
        f"""One sample of {fits["ecm"].n_obs} values, picked to show the problem. The shape that ECM
        estimates ends at {ecm:.1f} and that of ECMs at {ecms:.1f}, where the truth is
        {truth.shape[0]:g}. Beside it are the two fitted densities.
        {stops(sum(not fit.converged for fit in fits.values()), len(fits))}""",
        alt="Two paths of an estimated shape, beside a histogram with two fitted densities.",
    )


def findings(results: Results) -> None:
    """Show the main findings."""
    if results.reduced:
        page.box("Reduced run", page.REDUCED, "warning")
        page.box("The answer", page.pointer("table-report-claims"), "tip")
        return
    items = [f"{i}. {text}" for i, text in enumerate(headlines.findings(results), start=1)]
    page.box("The answer", "\n".join([*items, "", headlines.limits(results)]), "tip")


def paper_map(items: list[Judgement]) -> None:
    """Show the paper's sections, tables and figures, each linked to ours."""
    rows, plain = [], []
    for section, (tables, figures) in _MAP.items():
        shows = {f"Table {i}": text for i, text in tables.items()}
        shows |= {f"Figure {i}": text for i, text in figures.items()}
        own = [(row, shows[name]) for row in items if (name := row.item.split(",")[0]) in shows]
        plain += [(section[1 : section.index("]")], r.item, text, r.verdict) for r, text in own]
        lines = [
            (verdicts.link(row), text, verdicts.qualified(row))
            for row, text in own
            if row.item.startswith("Table")
        ]
        if figures:  # they have no values to compare, and share a line
            links = [verdicts.link(row) for row, _ in own if row.item.startswith("Figure")]
            lines.append((", ".join(links), series_of(figures.values()).capitalize(), ""))
        rows += [("" if i else section, *line) for i, line in enumerate(lines or [("", "", "")])]
    cells = pd.DataFrame(rows, columns=["Section", "Item", "Shows", "Do we get the same?"])
    values = pd.DataFrame(plain, columns=["section", "item", "shows", "verdict"])
    caption = """The figures are redrawn from their captions. Monte Carlo error is the chance
    variation of a simulation. The [reproduction report](report.md) has the evidence."""
    page.table("map", page.Table(cells, values), caption, "20 20 26 34", reduced=_withheld(items))


def _withheld(rows: list[Judgement]) -> bool:
    return any(row.verdict == verdicts.NO_VERDICT for row in rows)


def conclusions(claims: list[Judgement]) -> None:
    """Show which conclusions hold, and the discussion's answer."""
    caption = """The paper's conclusions in a fair comparison, with 95% intervals in brackets. The
    [report](report.md) has the criteria."""
    reduced = _withheld(claims)
    page.table("summary", report.layout(claims, ("ours",)), caption, "32 24 44", reduced=reduced)
    text = f"""Of {len(claims)} conclusions in the paper we count {report.tally(claims)}. The
    first, that ECMs prevents the degenerate shapes of small samples, holds, and that is when to use
    it."""
    holds = claims[0].verdict == verdicts.HOLDS
    page.answer(page.checked(holds, text, "table-summary"), reduced=reduced)


def advice(results: Results) -> None:
    """Show which estimator suits which data, with the evidence."""
    cells = pd.DataFrame(headlines.advice(results), columns=["Your data", "Use", "Because"])
    page.table(
        "advice",
        page.Table(cells, cells.replace(r"[`$]", "", regex=True)),
        """Which estimator to use, by [the map](ecms-map.md) and [our other studies](beyond.md). A
        case is a cell of the map, and is judged by the error in the shape.""",
        "28 20 52",
        reduced=results.reduced,
    )


def independent_checks(results: Results) -> None:
    """Show how our fits agree with those of the R packages."""
    columns = {"software": "Software", "compared": "Compared", "result": "Result"}
    page.table(
        "independent-checks",
        common.simple(references.checks(results), {c: (h, None) for c, h in columns.items()}),
        "Our results against those that two R packages gave. The project holds their output.",
        "30 35 35",
        reduced=results.reduced,
    )


def tables(items: list[Judgement], figures: list[Judgement]) -> None:
    """Show the verdicts on the tables and figures."""
    content, reduced = report.layout(items), _withheld(items)
    page.table("report-tables", content, "The paper's tables.", "12 17 20 22 29", reduced=reduced)
    page.table(
        "report-figures",
        report.layout(figures, ("criterion",)),
        "The paper's figures.",
        "15 30 55",
        folded="The figures",
    )


def claims(rows: list[Judgement]) -> None:
    """Show the verdicts on the conclusions."""
    caption = "The paper's conclusions, with 95% intervals in brackets."
    widths = "18 15 17 27 23"
    page.table("report-claims", report.layout(rows), caption, widths, reduced=_withheld(rows))


def slips(
    flat: pd.Series, peaked: pd.Series, guarded: pd.Series, stopped: pd.Series | None = None
) -> None:
    """Show where the printed algorithm and its results part. `stopped` goes with `flat`."""
    limit = ""
    if stopped is not None:
        limit = f"""Of {designs.N_ABLATION_SAMPLES} fits each, {stopped["ECMs"] or "none"} and
           {stopped["ECMs, printed threshold"] or "none"} stopped at the package's limit of 1000
           iterations."""
    theirs = printed.simulations().query("method == 'ecms'").set_index(simulation.CELL).sort_index()
    page.say(
        rf"""
        1. **The threshold.** The text has $\eta = 5^{{-3}}$, and the package 0.5. In scenario 1 at
           $N$ = 250, the printed mean of $\nu_1$ is {theirs["avg"][1, 250, 1, "shape"]:.2f}. We get
           {flat["ECMs"]:.2f} with 0.5, and {flat["ECMs, printed threshold"]:.2f} with the printed
           threshold. {limit}
        2. **The sign.** The text opens the gate when $g > \eta$, so that no shape could fall. In
           scenario 3 at $N$ = 250, the printed mean of $\nu_2$ is
           {theirs["avg"][3, 250, 2, "shape"]:.2f}. We get {peaked["ECMs"]:.2f} with $|g| > \eta$,
           and {peaked["ECMs, signed gate"]:.2f} with the printed test.
        3. **The guards.** The text keeps every Newton step, although the location's step fails for
           a shape of 1 or less. In the same design, {guarded["guarded"]:.0%} of fits converge with
           guards and {guarded["unguarded"]:.0%} without.
        4. **The loop.** The printed `while` continues as long as the change in the log-likelihood
           is at most $\epsilon$. It should stop then.
        5. **The sampling.** Algorithm 3 draws each value's component at random. Then even an
           estimator that knew the components would have an RMSE of {(0.7 * 0.3 / 250) ** 0.5:.3f}
           for $\pi_1$ at $N$ = 250, but the printed one for scenario 3 is
           {theirs["rmse"][3, 250, 1, "weight"]:.2f}. The package fixes the counts.
        6. **Plain ECM.** Algorithm 1 stops on the log-likelihood. The printed rows come out when
           ECM stops on its parameters, as the package does; see the [simulation
           study](simulation.md).
        """
    )


def misprints(results: Results, implied_aic: pd.Series, at_printed: pd.Series) -> None:
    """Show the misprints in formulas and in Table 4."""
    example, shown = printed.EXAMPLE_FITS["ecms"], printed.EXAMPLE_STATISTICS["ecms"]
    by_appendix, scores = errata.two_component_summary(example), printed.INDEX_SCORES
    page.say(
        rf"""
        7. **The moments.** For the ECMs fit of Table 1, Appendix B's formula gives a variance of
           {by_appendix["variance"]:.4f}. The right value is {example.var():.4f}, and the table has
           {shown["variance"]:.4f}. The table's kurtosis, {shown["kurtosis"]:.4f}, is neither the
           formula's {by_appendix["kurtosis"]:.4f} nor the right {example.kurtosis():.4f}.
           [The model chapter](model.md) has the corrected formulas.
        8. **The digamma function.** Appendix C's definitions of $\Psi$ and $\Psi'$ are misprinted.
           Its derivatives are right with the usual digamma and trigamma functions.
        9. **Table 4's criteria.** The printed log-likelihood of MGND gives an AIC of
           {implied_aic["mgnd"]:.2f}, not the printed {scores["aic"]["mgnd"]:.2f}. The gap between
           the printed BIC and AIC implies about {round(errata.implied_sample_size(), -1):.0f}
           observations, not {printed.N_PRICES}. The text also sees the crisis of 2007–2008 in a
           plot that starts in 2010, so these rows probably come from a longer series.
        """
    )
    if not report.has_papers_index(results):
        page.say("Two more checks need the paper's index, which this build lacks.")
        return
    unpadded = market.statistics(results.data.returns[[printed.INDEX]])["kurtosis"].iloc[0]
    same = np.allclose(at_printed, scores["loglik"], rtol=0, atol=0.05)
    page.say(
        rf"""
        10. **The first return.** With a leading zero the index's kurtosis is
            {results.statistics["kurtosis"][printed.INDEX]:.4f}, and without it {unpadded:.4f}.
            Table 3 has {printed.INDEX_STATISTICS["kurtosis"]}.
        11. **Three meanings of $\sigma$.** Read as the scale of a generalized normal for MGND and
            MND, and as the squared scale for MSTD, Table 4's parameters give log-likelihoods of
            {", ".join(map(number, at_printed))}.
            {when(same, "These are the printed ones, to 0.05.")}
        """
    )


def answer(results: Results, items: list[Judgement], rows: list[Judgement]) -> None:
    """Show the report's answer, and name the data."""
    page.answer(
        f"""
        Of the paper's tables, with Table 4 in two parts, we count {report.tally(items)}.

        Of {len(rows)} of its conclusions we count {report.tally(rows)}.
        """,
        reduced=results.reduced,
    )
    results.data.notice("opening")
