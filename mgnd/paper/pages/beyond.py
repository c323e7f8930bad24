"""The chapter "Beyond the paper"."""

from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from .. import designs, page, simulation
from ..comparison import Comparison, Estimate, share
from ..layout import beyond as layout
from ..layout import ratios as ratio_layout
from ..page import checked, listing, pointer, series_of, stops, when
from .simulation import race_stops


def penalty() -> None:
    """Show the penalty's constants."""
    p = designs.PENALTY
    page.say(
        f"""
        The constants are $a_k$ = {p.precision_above:g} where a shape exceeds 2 and
        $a_k$ = {p.precision_below:g} elsewhere, $b$ = {p.width_precision:g} and $c$ =
        {p.pseudo_count:g}. They minimize errors on random mixtures, none of which appears in this
        book.
        """,
        holds=(p.shape_centre, p.width_centre) == (2, 1),
    )


def on_scenarios(ratios: Comparison | pd.Series) -> None:
    """Show the penalized estimator against ECMs on the scenarios."""
    own = Comparison.of(ratios)
    reduced = own.has_intervals and designs.is_reduced(own.n_samples)
    caption = f"""The RMSE of the penalized estimator over that of ECMs. Below 1 favours the
    penalty. {race_stops(own)}"""
    page.figure(
        "penalized-ratios",
        ratio_layout.dots({"penalized over ECMs": own}),
        caption,
        alt="Dots with intervals for each design: the median ratio, and the ratio for each shape.",
        reduced=reduced,
    )
    folded = "The ratio for every parameter"
    page.table("penalized-scenarios", layout.ratios(own), caption, folded=folded, reduced=reduced)
    worst, best = own.median(scenario=1, n=1000), own.median(scenario=3, n=250)
    flat = [own.median(scenario=s, n=250) for s in (1, 2)]
    weights = [own.median(scenario=4, n=n, parameter="weight") for n in (250, 1000)]
    finding = checked(
        own.is_published
        and all(ratio.above(1) for ratio in [worst, *flat, *weights])
        and best.below(1),
        f"""**ECMs is more accurate in three of the four flat-topped designs.** With 250 values the
        typical ratio is {flat[0]} in scenario 1 and {flat[1]} in scenario 2, and in scenario 1 it
        rises to {worst} with 1000. The penalty does better in scenario 3 with 250 values, {best}.
        In scenario 4 a level median hides a worse estimate of the weights, {weights[1]} with 1000
        values.""",
        "figure-penalized-ratios",
    )
    page.say(f"Over all designs and parameters the median is {own.median()}. {finding}")


def on_grid(
    grid: simulation.Studies, ratios: Comparison | pd.Series, mixtures: Mapping[str, MGND]
) -> None:
    """Show the same on other mixtures, and how far each estimator's shape can rise."""
    own, ends = Comparison.of(ratios), simulation.diagnostics(grid)
    sizes = [f"{count} at $N$ = {n}" for n, count in ends.groupby("n")["n_samples"].max().items()]
    n_stopped = (ends["unconverged"] * ends["n_samples"]).groupby([ends["method"], ends["n"]]).sum()
    page.table(
        "penalized-grid",
        layout.grid(own, mixtures),
        f"""The typical ratio of the penalized estimator's RMSE to that of ECMs. The numbers of
        samples are {series_of(sizes)}. † marks a design in which a quarter or more of ECMs's fits
        stopped at the limit, so that the ratio partly measures the limit.
        {stops(round(n_stopped.sum()), ends["n_samples"].sum())}""",
    )
    page.figure(
        "penalized-grid",
        ratio_layout.dots({"penalized over ECMs": own}),
        """The same typical ratios, beside those of each shape. Where the table has †, a low ratio
        for a shape mostly shows ECMs cut short by its limit.""",
        alt="Dots with intervals for each design: the median ratio, and the ratio for each shape.",
    )
    name = max(mixtures, key=lambda name: mixtures[name].shape[0])
    flat = simulation.stack({d: s for d, s in grid.items() if d.scenario == name})
    flat, true = flat.query("component == 1"), mixtures[name].shape[0]
    page.figure(
        "shape-ceiling",
        layout.ceiling(flat, true),
        f"The first shape of the mixture “{listing([name])}”, a point for each sample.",
        alt="Fitted shapes at each sample size, for ECMs and the penalized estimator.",
    )
    largest = flat["n"].max()
    fits = flat[flat["n"] == largest].groupby("method")
    reached, done = fits["shape"].mean(), fits["converged"].sum()
    limit = checked(
        done["ecms"] == 0 and done["penalized"] == fits.size()["penalized"],
        f"""ECMs is at {reached["ecms"]:.1f}, but that is where its limit left it, and not where it
        would end: none of its {fits.size()["ecms"]} fits converged. Its steps shrink so fast as the
        shape grows that we did not run them to the end.""",
        "figure-shape-ceiling",
    )
    by_size = [f"{own.median(n=n)} at $N$ = {n}" for n in own.cells["n"].unique()]
    page.say(
        f"""
        Over these mixtures the typical ratio is {series_of(by_size)}. At that last size,
        {n_stopped["ecms"][largest]:.0f} of ECMs's
        {ends.query("method == 'ecms'").groupby("n")["n_samples"].sum()[largest]} fits stopped at
        the limit. For the true shape of {true:g}, the penalized estimates there average
        {reached["penalized"]:.1f}. {limit}
        """
    )


def _lowest(values: pd.DataFrame, n_samples: Mapping[str, int]) -> dict[tuple[str, int], Estimate]:
    """Return the lowest coverage of each kind and size, where most samples gave an interval."""
    given = values[values["n_intervals"] >= values["kind"].map(n_samples) / 2]
    given = given if "n" in given else given.assign(n=0)  # released notebooks have one size
    worst = given.sort_values("coverage", kind="stable").drop_duplicates(["kind", "n"])
    return {
        (row.kind, row.n): share(round(row.coverage * row.n_intervals), row.n_intervals)
        for row in worst.itertuples()
    }


def coverage(values: pd.DataFrame, n_samples: Mapping[str, int]) -> None:
    """Show how often the intervals hold the truth."""
    sizes = series_of(f"{count} for {kind}" for kind, count in n_samples.items())
    studies = values.drop_duplicates([name for name in ("kind", "scenario", "n") if name in values])
    page.table(
        "coverage",
        layout.coverage(values, 0.5),
        f"""How often 95% intervals hold the true value, in percent, and bold if that is clearly
        outside 90 to 98. The numbers of samples are {sizes}. Each bootstrap interval comes from
        only {designs.N_BOOTSTRAP} new samples, the fewest that can give one. A dash means that most
        samples gave no interval.
        {stops(studies["n_stopped"].sum(), studies["kind"].map(n_samples).sum())}""",
    )
    lowest = _lowest(values, n_samples)
    others = [lowest.get((kind, 250)) for kind in ("information", "bootstrap")]
    small, large = lowest.get(("profile", 250)), lowest.get(("profile", 1000))
    if designs.QUICK or not (small and large and others[0] and others[1]):
        page.say(pointer("table-coverage"))
        return
    page.say(
        checked(
            small.below(0.9) and max(others[0].high, others[1].high) < small.low,
            f"""**With few values every kind can fall short, and the profile least.** With
            250 values its lowest coverage is {small.text(".0%")}, against {others[0].text(".0%")}
            for the information and {others[1].text(".0%")} for the bootstrap. With 1000 values the
            profile's lowest is {large.text(".0%")}. Where one component can take over part of the
            other at little cost in likelihood, the other two kinds stay around one division of the
            data, while the profile follows the likelihood to the rest.""",
            "table-coverage",
        )
    )


def answer(
    scenarios: Comparison | pd.Series,
    grid: Comparison | pd.Series,
    values: pd.DataFrame,
    n_samples: Mapping[str, int],
) -> None:
    """Show the chapter's answer."""
    own, others = Comparison.of(scenarios), Comparison.of(grid)
    worst = own.median(scenario=1, n=1000)
    verdict = checked(
        own.is_published and worst.above(1),
        f"It is not as good everywhere: in scenario 1 with 1000 values the ratio is {worst}.",
        "figure-penalized-ratios",
    )
    lowest = [
        f"{least.text('.0%')}{f' with {n} values' if n else ''}"
        for (kind, n), least in sorted(_lowest(values, n_samples).items())
        if kind == "profile"
    ]
    covers = when(
        lowest,
        f"For the worst parameter, its 95% intervals hold the truth in {series_of(lowest)}.",
    )
    page.answer(
        f"""
        For a typical parameter, a penalized likelihood has {own.median()} times the error of ECMs
        on the scenarios. {race_stops(own)} {verdict} On a wider choice of mixtures it has
        {others.median()} times. {race_stops(others)}
        {covers}
        """,
        reduced=own.has_intervals and designs.is_reduced(own.n_samples),
    )
