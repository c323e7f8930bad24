"""The chapter "The simulation study"."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._distributions import MGND
from .. import claims, designs, page, simulation
from ..comparison import LARGEST_SHAPE, Comparison, compare, share
from ..layout import ratios
from ..layout import simulation as layout
from ..page import checked, listing, number, pointer, series_of, stops, when

SHARED_SAMPLES = "All methods are summarized on the samples on which none of them failed."
_KEY = "✓ agrees with the printed value, ✗ does not, and ? is too noisy to tell."


def _name(scenario: Any, n: int) -> str:
    return f"scenario {listing([scenario])} at $N$ = {n}"


def _is_reduced(table: pd.DataFrame, full: int = designs.FULL_SAMPLES) -> bool:
    return designs.is_reduced(table["n_samples"].max(), full)


def _stops(summary: pd.DataFrame) -> str:
    fits = summary.drop_duplicates(["scenario", "n", "method"])
    return stops(fits["n_stopped"].sum(), fits["n_samples"].sum())


def _are_papers(compared: pd.DataFrame) -> bool:
    """Tell whether a summary has the paper's eight designs, at their full size."""
    count = len(compared.dropna(subset="printed_avg").drop_duplicates(["scenario", "n"]))
    return count == len(designs.PAPER) and not _is_reduced(compared)


def race_stops(own: Comparison) -> str:
    """Return a sentence on the fits of a comparison that did not converge, if there are any."""
    return stops(own.n_stopped, 2 * own.total("n_samples"))


def _has_printed(rows: pd.DataFrame) -> bool:
    """Tell whether every design is the paper's. A reader's own method has no printed values."""
    return bool(rows.groupby(["scenario", "n"])["printed_avg"].count().all())


def _tables(
    names: list[str], summary: pd.DataFrame, how: str, labels: list[str], full: int
) -> None:
    """Show the first two scenarios, and then the others."""
    scenarios, reduced = list(summary["scenario"].unique()), _is_reduced(summary, full)
    for name, own, label in zip(names, (scenarios[:2], scenarios[2:]), labels, strict=True):
        if own:
            rows = summary[summary["scenario"].isin(own)]
            title = f"{'Scenarios' if len(own) > 1 else 'Scenario'} {listing(own)}{how}"
            compared = "printed_avg" in rows and _has_printed(rows)
            way = "as the authors ran them" if compared else "by the conventions of cmgnd"
            text = f"""{title}, {way}, on {rows["n_samples"].max()} samples each. SE is the standard
            error of a mean. {when(compared and not reduced, _KEY)} {_stops(rows)}
            {when(rows["n_failed"].any(), SHARED_SAMPLES)}"""
            label = label if compared else ""
            page.table(name, layout.results(rows), text, label=label, folded=title, reduced=reduced)


def scenarios(mixtures: Mapping[Any, MGND]) -> None:
    """Show Table 2."""
    label = "Table 2" if mixtures == designs.SCENARIOS else ""
    page.table("scenarios", layout.scenarios(mixtures), "The true parameters.", label=label)


def _agreeing(compared: pd.DataFrame) -> pd.Series:
    return simulation.agreement(compared).sum()


def agreement(compared: pd.DataFrame, by_membership: pd.DataFrame | None = None) -> None:
    """Show Tables 5 and 6, under the figure that compares them with the printed ones.

    `by_membership` is the same summary under the book's own rule for labels.
    """
    counts, reduced = _agreeing(compared), _is_reduced(compared)
    if not counts["cells"]:
        page.say("None of these designs is in the paper, so there is nothing to compare with.")
    else:
        page.figure(
            "agreement",
            layout.agreement(compared),
            """Our results against the printed ones. Within each design the points run through
            the parameters of component 1 and then 2. A point beyond an axis is drawn at its
            end.""",
            alt="Points for ECM and ECMs, against a grey band of agreement.",
            reduced=reduced,
        )
    if counts["cells"] and not reduced:
        noisy = counts["avg_noisy"] + counts["rmse_noisy"]
        differ = 2 * counts["cells"] - counts["avg_agrees"] - counts["rmse_agrees"] - noisy
        text = f"""Of the {counts["cells"]} printed means, {counts["avg_agrees"]} agree with ours,
        and so do {counts["rmse_agrees"]} of the RMSEs. Of the other values, {noisy or "none"} are
        too noisy to tell and {differ or "none"} differ. {_stops(compared)}"""
        if by_membership is not None:
            own = _agreeing(by_membership)
            text += " " + checked(
                own["avg_agrees"] + own["rmse_agrees"] > 1.8 * own["cells"],
                f"""The agreement does not hang on the rule that we inferred: with our own rule,
                which was not fitted to the tables, {own["avg_agrees"]} means and
                {own["rmse_agrees"]} RMSEs agree.""",
                "figure-agreement",
            )
        page.say(" ".join(text.split()))
    names = ["scenarios-1-2", "scenarios-3-4"]
    _tables(names, compared, "", ["Table 5", "Table 6"], designs.FULL_SAMPLES)


def box_plots(studies: simulation.Studies) -> None:
    """Show Figure 5."""
    first = next(iter(studies))
    estimates = simulation.stack({d: s for d, s in studies.items() if d.scenario == first.scenario})
    fits = estimates.query("component == 1 and error == ''")
    page.figure(
        "shape-box-plots",
        layout.box_plots(estimates, first.truth),
        f"""The fitted shapes in scenario {listing([first.scenario])}, with the true values dotted.
        {stops((~fits["converged"]).sum(), len(fits))}""",
        alt="Box plots of the fitted shapes, for each method.",
        reduced=designs.is_reduced(estimates["sample"].nunique()),
        label="Figure 5" if first.truth == designs.SCENARIOS[1] else "",
    )


def conventions(
    design: designs.Design, steps: pd.DataFrame, compared: pd.DataFrame, fair: pd.DataFrame
) -> None:
    """Show what each convention does."""
    theirs = compared[(compared["scenario"] == design.scenario) & (compared["n"] == design.n)]
    studies = steps.assign(method=steps["method"] + steps["convention"])
    page.figure(
        "conventions",
        layout.conventions(steps, theirs),
        rf"""The estimate of $\mu_1$ in {_name(*design[:2])}, as the conventions are switched on
        from left to right. This uses the first {steps["n_samples"].max()} samples, and the
        bars are one standard error. {_stops(studies)}""",
        alt="The mean and the RMSE of the first location against the conventions.",
    )
    cell = "component == 1 and parameter == 'loc' and method == 'ecm'"
    ecm = steps.query(cell)
    moves = ecm["avg"].diff().abs().to_numpy()[1:]
    same = (fair["scenario"] == design.scenario) & (fair["n"] == design.n)
    means = [table.query(cell)["avg"].iloc[0] for table in (fair[same], theirs)]
    cause = when(
        moves[-1] > 3 * moves[:-1].sum() and moves[-1] > 3 * ecm["avg_se"].max(),
        """The stopping rule does nearly all of it. Where components overlap, ECM creeps along in
        small steps, and a rule that stops at the first small step leaves it near its start.""",
    )
    page.say(
        rf"""
        Over all the samples, ECM's mean of $\mu_1$ is {number(means[1])} with the conventions and
        {number(means[0])} without, and the truth is {ecm["true"].iloc[0]:g}. {cause}
        """
    )


def _read_race(authors: Comparison, race: Comparison) -> None:
    small, large = ([race.median(scenario=s, n=n) for s in (1, 2)] for n in (250, 1000))
    shapes = [race.shape(scenario=s, n=1000) for s in (1, 2)]
    before = authors.median(scenario=1, n=1000)
    light = race.median(scenario=[3, 4])
    sentences = [
        checked(
            all(ratio.below(1) for ratio in small),
            f"""With a flat-topped group and 250 values, ECMs lowers the typical error: the
            converged ratio is {small[0]} in scenario 1 and {small[1]} in scenario 2.""",
            "table-gains",
        ),
        checked(
            all(ratio.above(0.85) for ratio in large) and all(s.below(0.9) for s in shapes),
            rf"""With 1000 values the typical parameter gains little, {large[0]} and {large[1]}.
            But the large shape $\nu_1$, which the paper is about, still does: its ratios are
            {shapes[0]} and {shapes[1]}.""",
            "figure-shape-ratios",
        ),
        checked(
            light.within(0.9, 1),
            f"Over scenarios 3 and 4 the typical gain is small, {light}.",
            "table-gains",
        ),
        "\n\n"
        + checked(
            before.high < large[0].low,
            f"""The paper's largest gain in a large sample is in scenario 1. There the ratio goes
            from {before} the authors' way to {large[0]} with both converged, so most of that gain
            was over an ECM that had stopped early.""",
            "table-gains",
        ),
    ]
    page.say(" ".join(sentences))


def _read_swapped(authors: Comparison, race: Comparison) -> None:
    worst, best = authors.median(scenario=1, n=1000), authors.median(scenario=2, n=1000)
    cells = race.cells
    better, worse = (cells["ratio_high"] < 1).sum(), (cells["ratio_low"] > 1).sum()
    page.say(
        checked(
            worst.above(1) and best.below(1) and better > worse > 0,
            f"""With the weights swapped, ECMs does not always win. The authors' way and at $N$ =
            1000, its typical error is {best} times ECM's in scenario 2, but {worst} times in
            scenario 1. With both converged at $N$ = 250, {better} of its {len(cells)} RMSEs are
            clearly lower than ECM's, {worse} are clearly higher, and the rest are too close to
            call.""",
            "table-gains",
        )
    )


def _read_degeneracy(diagnostics: pd.DataFrame, authors: pd.DataFrame) -> None:
    def count(table: pd.DataFrame, rows: str, method: str = "ecm") -> tuple[int, int]:
        return claims.degenerate(table, f"{rows} and method == '{method}'")

    first, second = (share(*count(diagnostics, f"scenario == {s} and n == 250")) for s in (1, 2))
    ecms = count(diagnostics, "n > 0", "ecms")
    fourth, theirs = (
        count(table, "scenario == 4 and n == 250") for table in (diagnostics, authors)
    )
    page.say(
        checked(
            first.above(0.05) and second.above(0.05) and not ecms[0] and fourth[0],
            f"""At $N$ = 250, converged ECM degenerates in {first.text(".0%")} of the samples of
            scenario 1, and in {second.text(".0%")} of scenario 2. ECMs does so in none of its
            {ecms[1]:,} fits. The paper reports no degeneracy in scenario 4, where we find it in
            {fourth[0]} of {fourth[1]} small samples, and in {theirs[0] or "none"} the authors'
            way.""",
            "table-diagnostics",
        )
    )


def _dots(name: str, comparisons: dict[str, Comparison], what: str, reduced: bool) -> None:
    page.figure(
        name,
        ratios.dots(comparisons),
        f"""The RMSE of ECMs over that of ECM{what}. Left of the line favours ECMs. A triangle lies
        beyond the axis. A hollow mark shows that ECM ran into our bound on shapes, which then sets
        the size of the ratio.""",
        alt="Dots with intervals for each design: the median ratio, and the ratio for each shape.",
        reduced=reduced,
    )


def gains(
    columns: Mapping[str, Comparison | pd.DataFrame],
    diagnostics: pd.DataFrame,
    authors: pd.DataFrame,
) -> None:
    """Show the gain of ECMs under each protocol, and how the converged fits ended.

    The columns are the authors' way and the fair race, and then both with swapped weights.
    Released notebooks pass bare medians, of which only the table can be shown.
    """
    whole = {name: c for name, c in columns.items() if isinstance(c, Comparison)}
    medians = {n: c.by_design() if isinstance(c, Comparison) else c for n, c in columns.items()}
    reduced = _is_reduced(diagnostics)
    limited = [f"{c.n_stopped} for “{listing([name])}”" for name, c in whole.items() if c.n_stopped]
    at_limit = when(limited, f"Fits at the limit on iterations: {series_of(limited)}.")
    page.table(
        "gains",
        ratios.medians(medians),
        f"""The typical ratio: the median, over the parameters, of the RMSE of ECMs over that of
        ECM. Below 1 favours ECMs. {at_limit}""",
        reduced=reduced,
    )
    published = len(whole) == 4 and all(c.is_published for c in list(whole.values())[:2])
    if whole:
        both, swapped = dict(list(whole.items())[:2]), dict(list(whole.items())[2:])
        _dots("shape-ratios", both, "", reduced)
        if published:
            _read_race(*both.values())
        if swapped:
            _dots("swapped-ratios", swapped, ", with the weights swapped", reduced)
        if published:
            _read_swapped(*swapped.values())
        page.table(
            "ratios",
            ratios.by_parameter(whole),
            f"""The RMSE of ECMs over that of ECM for every parameter. † marks a shape for which
            some fits ran into our bound of {LARGEST_SHAPE:g}. {at_limit}""",
            folded="The ratio for every parameter",
            reduced=reduced,
        )
    if published:
        _read_degeneracy(diagnostics, authors)
    else:
        page.say(pointer("table-gains"))
    page.table(
        "diagnostics",
        layout.diagnostics(diagnostics),
        r"""The fair race: the share of degenerate fits, the median and the 5% and 95% quantiles of
        the fitted $\nu_1$, the median number of iterations, and the fits that stopped at the limit
        or failed.""",
        folded="How the converged fits ended",
        reduced=reduced,
    )


def spillover(values: pd.DataFrame) -> None:
    """Show what a degenerate shape does to the other estimates."""
    if values.empty:
        page.say("ECM degenerates on none of these samples, so there is nothing to test.")
        return
    reduced = _is_reduced(values)
    page.table(
        "spillover",
        layout.spillover(values),
        """The error in the weights, locations and scales. An error ratio is that of ECM over that
        of ECMs on the same sample, as a median over the samples.""",
        reduced=reduced,
    )
    own = values[values["scenario"].isin([1, 2]) & (values["n"] == 250)]
    clear = [share(row.worse, row.degenerate).above(0.5) for row in own.itertuples()]
    page.say(
        checked(
            len(clear) == 2 and all(clear) and not reduced,
            f"""The other estimates suffer too. In the small samples of scenarios 1 and 2, ECM is
            the further off on {own["worse"].sum()} of the {own["degenerate"].sum()} on which it
            degenerates, and in each scenario clearly more often than not.""",
            "table-spillover",
        )
    )


def settling(values: pd.DataFrame) -> None:
    """Show which parameters are the last to settle."""
    page.table(
        "settling",
        layout.settling(values),
        f"""The iteration of ECMs from which the estimates stay within
        {simulation.SETTLED_WITHIN:.0%} of their last values, as a median over
        {values["n_samples"].max()} samples of size {values["n"].max()}. For a location, that is
        {simulation.SETTLED_WITHIN:.0%} of its component's scale.""",
    )
    flat, light = (values[values["scenario"].isin(pair)] for pair in ([1, 2], [3, 4]))
    last = [(own["shape_last"].sum(), own["n_samples"].sum()) for own in (flat, light)]
    page.say(
        checked(
            share(*last[0]).above(0.5) and share(*last[1]).below(0.5) and not designs.QUICK,
            """Where a group is flat-topped, the shapes are indeed the last to settle: in {} of {}
            fits. In scenarios 3 and 4 they are last in only {} of {}.""".format(
                *last[0], *last[1]
            ),
            "table-settling",
        )
    )


def ablation(values: pd.DataFrame, studies: simulation.Studies | None = None) -> None:
    """Show which part of ECMs does the work."""
    page.table(
        "ablation",
        layout.ablation(values),
        f"""Variants of the algorithm, on {designs.N_ABLATION_SAMPLES} samples of each scenario and
        with at most 1000 iterations. An error is the typical ratio of RMSEs to ECMs, in the
        scenarios with a shape above 2 and in the others. The degenerate share is for the
        former.""",
    )
    if studies:
        page.figure(
            "ablation",
            ratios.dots(
                {name: compare(studies, name, "ECMs") for name in values.index.drop("ECMs")}
            ),
            "Each variant's RMSE over that of ECMs, by scenario. A triangle lies beyond the axis.",
            alt="Dots with intervals for each variant: the median ratio, and that for each shape.",
        )
    degenerate, stuck = values["degenerate"], values["at_limit"]
    either = checked(
        degenerate[["Gate alone", "Step size alone"]].max() < degenerate["ECM"] / 5
        and stuck["Step size alone"] > 2 * stuck["ECMs"],
        f"""**The gate alone prevents the degeneracy.** Shapes start at 3 or less, and it stops them
        before they have climbed the flat part of the likelihood. So does the step size alone within
        1000 iterations, but {stuck["Step size alone"]:.0%} of its fits stopped only at that
        limit.""",
        "table-ablation",
    )
    signed = values.loc["ECMs, signed gate"]
    sides = checked(
        signed["ratio_peaked_low"] > 1,
        rf"""**The gate must be two-sided.** Under the printed test, $g > \eta$, a shape can never
        fall. That multiplies the typical error by
        {ratios.cell_text(signed, "ratio_peaked", " to ")} where no true shape is above 2.""",
        "table-ablation",
    )
    page.say("\n\n".join(dict.fromkeys([either, sides])))


def swapped(summary: pd.DataFrame) -> None:
    """Show the study with its weights swapped."""
    names, how = ["swapped-1-2", "swapped-3-4"], " with the weights swapped"
    _tables(names, summary, how, ["", ""], designs.N_SWAPPED_SAMPLES)


def answer(compared: pd.DataFrame, fair: Comparison | pd.DataFrame) -> None:
    """Show the chapter's answer. Released notebooks pass a summary of the fair race."""
    if not isinstance(fair, Comparison):
        fair = Comparison.of(simulation.rmse_ratios(fair, "ecms", "ecm"))
    counts, reduced = _agreeing(compared), _is_reduced(compared)
    tables = when(
        counts["cells"] and not reduced,
        f"""Run by the conventions of the authors' package, {counts["avg_agrees"]} of the
        {counts["cells"]} printed means agree with ours, and so do {counts["rmse_agrees"]} of the
        printed errors. {_stops(compared)}""",
    )
    if _are_papers(compared) and fair.is_published:
        small, large = (fair.median(scenario=[1, 2], n=n) for n in (250, 1000))
        shapes = [fair.shape(scenario=s, n=1000) for s in (1, 2)]
        race = checked(
            small.below(1) and large.above(0.9) and all(ratio.below(0.9) for ratio in shapes),
            f"""In the two scenarios with a flat-topped group, and with both algorithms run to
            convergence, a typical parameter's error under ECMs is {small} times that under ECM with
            250 values. With 1000 values it is {large}, but the large shape still gains, with ratios
            of {shapes[0]} and {shapes[1]}.""",
            "figure-shape-ratios",
        )
    else:
        sizes = [f"{fair.median(n=n)} at $N$ = {n}" for n in fair.cells["n"].unique()]
        race = f"""With both algorithms run to convergence, a typical parameter's error under ECMs
        over that under ECM is {series_of(sizes)}. {pointer("table-gains")}"""
    page.answer(" ".join(f"{tables} {race} {race_stops(fair)}".split()), reduced=reduced)
