"""The chapter "The simulation study"."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._distributions import MGND
from .. import printed
from ..layout import page
from ..layout import simulation as simulation_layout
from ..layout.page import listing, stops, when
from ..layout.style import name_of
from ..studies import simulation
from ..studies.comparison import stopped


def summary_stops(summary: pd.DataFrame) -> str:
    """Return a caption's sentences on the fits behind a summary that did not end well."""
    fits = summary.drop_duplicates(["scenario", "n", "method"])
    failed = when(fits["n_failed"].any(), "Samples on which a method failed are left out for all.")
    n_at_bound = fits["n_at_bound"].sum()
    bounded = when(n_at_bound, f"Fits with a scale or shape on its allowed limit: {n_at_bound:,}.")
    return f"{stops(simulation.n_stopped(summary), fits['n_samples'].sum())} {bounded} {failed}"


def _is_printed(rows: pd.DataFrame) -> bool:
    """Tell whether every design is the paper's. A reader's own method has no printed values."""
    return "printed_avg" in rows and rows.groupby(["scenario", "n"])["printed_avg"].count().all()


def scenarios(mixtures: Mapping[Any, MGND]) -> None:
    """Show Table 2."""
    added = [name for name, truth in mixtures.items() if printed.SCENARIOS.get(name) != truth]
    caption = f"The true parameters. {when(added, f'Not in the paper: {listing(added)}.')}"
    label = when(len(added) < len(mixtures), "Table 2")
    page.table("scenarios", simulation_layout.scenarios(mixtures), caption, label=label)


def tables(summary: pd.DataFrame, name: str = "scenarios", folded: bool = False) -> None:
    """Show Tables 5 and 6, and any other scenarios in a third."""
    others = summary[~summary["scenario"].isin(printed.SCENARIOS)]
    for label, suffix, rows in [
        ("Table 5", "1-2", simulation.rows_of(summary, "Table 5")),
        ("Table 6", "3-4", simulation.rows_of(summary, "Table 6")),
        ("", "other", others),
    ]:
        if rows.empty:
            continue
        count, numbers = rows["n_samples"].max(), rows["scenario"].unique()
        scenarios = f"Scenario{when(len(numbers) > 1, 's')} {listing(numbers)}"
        fixed = "Each component gets its exact share of a sample, so a weight's error can be 0."
        key = "Where ours differs, the printed value stands below it. The CSV has standard errors."
        page.table(
            f"{name}-{suffix}",
            simulation_layout.results(rows),
            f"""{when(not folded, f"{scenarios}.")} From {count} samples each.
            {when(_is_printed(rows), key)} {when(not label, fixed)} {summary_stops(rows)}""",
            label=when(_is_printed(rows), label),
            folded=when(folded, scenarios),
        )


def second_draws(values: pd.DataFrame) -> None:
    """Show what the authors' second draws do, if there are any."""
    if len(values):
        caption = f"""With the second draws and without, of {values["n_samples"].max()} samples.
        The scale is ECMs's mean for the last component. The ratio is the typical one of ECMs's
        RMSE to ECM's, with a 95% interval.
        {stops(values["n_stopped"].sum(), 2 * values["n_samples"].sum())}"""
        page.table(
            "second-draws", simulation_layout.second_draws(values), caption, folded="Second draws"
        )


def box_plots(studies: simulation.Studies) -> None:
    """Show Figure 5."""
    first = next(iter(studies))
    estimates = simulation.stack(
        {design: s for design, s in studies.items() if design.scenario == first.scenario}
    )
    fits = estimates.query("component == 1")
    largest = [f"{v:.1f} by {name_of(m)}" for m, v in fits.groupby("method")["shape"].max().items()]
    page.figure(
        "shape-box-plots",
        simulation_layout.box_plots(estimates, first.truth),
        f"""The fitted shapes in scenario {listing([first.scenario])}, with the true values dotted.
        {stops(stopped(fits).sum(), len(fits))}""",
        alt=f"Box plots of the fitted shapes. The largest first one is {page.series_of(largest)}.",
        label=when(first.truth == printed.SCENARIOS[1], "Figure 5"),
    )
