"""The front page's findings and the discussion's advice, each with the check behind it."""

from .. import claims, designs, firmness, simulation
from ..comparison import share
from ..ecms_map import BETTER, LIMITED, WORSE
from ..page import checked, series_of, when
from ..results import Results


def _simulations(results: Results) -> str:
    counts = simulation.agreement(results.compared).sum()
    return checked(
        counts["avg_agrees"] > 0.9 * counts["cells"],
        f"""**The simulations can be repeated.** The paper prints {counts["cells"]} averages of
        simulated estimates. With the settings of the authors' software, {counts["avg_agrees"]} of
        them agree with ours, to within chance.""",
        "figure-agreement",
    )


def _small_samples(results: Results) -> str:
    ecm, ecms = (
        claims.degenerate(results.diagnostics, f"scenario <= 2 and n == 250 and method == '{m}'")
        for m in ("ecm", "ecms")
    )
    return checked(
        share(*ecm).above(0.05) and share(*ecms).below(0.01),
        f"""**ECMs keeps shapes from running away.** With 250 values and a true shape of 5, ECM
        returns a shape above {designs.DEGENERATE} in {share(*ecm).text(".0%")} of {ecm[1]} samples,
        and ECMs in {ecms[0] or "none"}.""",
        "table-diagnostics",
    )


def _large_samples(results: Results) -> str:
    race = results.race.where(scenario=[1, 2], n=1000)
    shapes, flat = [race.shape(scenario=s) for s in (1, 2)], results.map.query("shape == 8")
    return checked(
        all(ratio.below(0.9) for ratio in shapes)
        and race.median().above(0.9)
        and (flat.query("n == 1000")["outcome"] == WORSE).any(),
        f"""**With 1000 values its gain is largest in that shape.** In the paper's two such cases,
        its error in the shape is {shapes[0]} and {shapes[1]} times ECM's. For a typical parameter
        the ratio is {race.median()}. With a true shape of 8, ECMs can be the worse of the two.""",
        "figure-shape-ratios",
    )


def _stocks(results: Results) -> str:
    data, days = results.data, firmness.EXTREME_DAYS[-1]
    now = firmness.counts(results.leads, data.stocks).loc["mstd"]
    later = firmness.counts(results.later_leads, data.series).loc["mstd"]
    top, safe = now.loc["maximized"], later.loc["sound"]
    clear = top["clearly_ahead"] + top["clearly_behind"]
    return checked(
        clear <= top["n_series"] / 10 and safe["ahead"] < safe["n_series"] / 3,
        f"""**On stock returns the model does not clearly beat a mixture of t distributions.** With
        both fitted as well as they can be, it is ahead for {top["ahead"]} of {top["n_series"]}
        stocks, or {now["ahead"]["sound"]} if we bar extreme shapes, and {clear or "none"} of the
        differences stand clear of chance. With those shapes barred, the t mixture predicts later
        years better for
        {safe["n_series"] - safe["ahead"]} of {safe["n_series"]} series: clearly for
        {safe["clearly_behind"]}, and for {safe["n_series"] - safe[f"ahead_without_{days}"]} without
        each one's {days} most extreme days.
        {when(not data.is_euro_stoxx, "These are not the paper's stocks.")}""",
        "table-firmness",
    )


def findings(results: Results) -> list[str]:
    """Return the main findings, which the README repeats."""
    return [find(results) for find in (_simulations, _small_samples, _large_samples, _stocks)]


def limits(results: Results) -> str:
    """Say how many of the fits behind each finding stopped at a limit on iterations."""
    race = results.race.where(scenario=[1, 2])
    flat = results.map.query("shape == 8 and n == 1000")[["ecms_stopped", "ecm_stopped"]]
    stocks = [results.leads["mstd", "maximized"], results.later_leads["mstd", "sound"]]
    counts = {
        "the repeated simulations": simulation.n_stopped(results.compared),
        "the comparisons with a shape of 5": race.n_stopped,
        "those with a shape of 8": flat.to_numpy().sum(),
        "the returns": sum(table["n_stopped"].sum() for table in stocks),
    }
    stopped = [f"{count} for {what}" for what, count in counts.items() if count]
    return when(stopped, f"A limit on iterations cut some fits short: {series_of(stopped)}.")


def advice(results: Results) -> list[tuple[str, str, str]]:
    """Return situations, each with an estimator and the evidence for it."""
    cells, full = results.map, not results.reduced
    flat, modest = cells.query("n <= 250 and shape >= 5"), cells.query("n <= 250 and shape <= 3")
    large, boxes = cells.query("n == 1000 and shape <= 5"), cells.query("n == 1000 and shape >= 8")
    cost = results.penalized.median(scenario=1, n=1000)
    weights = results.penalized.median(scenario=4, n=250, parameter="weight")
    ours, theirs = "penalized_outcome", "outcome"
    return [
        (
            "A few hundred values, and a group that may be flat-topped",
            "ECMs, the default",
            checked(
                full and (flat[theirs] != WORSE).all() and (flat[ours] != BETTER).all(),
                f"""Of {len(flat)} such cases, it clearly beats ECM in
                {(flat[theirs] == BETTER).sum()} and the penalized estimator in
                {(flat[ours] == WORSE).sum()}. It clearly loses none.""",
                "figure-ecms-map",
            ),
        ),
        (
            "A few hundred values, in bell-shaped or pointed groups",
            'ECMs, or `method="penalized"` if the shapes matter most',
            checked(
                full and (modest[ours] != WORSE).all() and weights.above(1),
                f"""The penalty is clearly better in {(modest[ours] == BETTER).sum()} of
                {len(modest)} cases. But where the groups share a centre, as in scenario 4, its
                error in the weights is {weights} times that of ECMs.""",
                "figure-penalized-map",
            ),
        ),
        (
            "About a thousand values, and shapes up to 5",
            "ECMs",
            checked(
                full and (large[theirs] != WORSE).all() and cost.above(1),
                f"""It clearly beats ECM in {(large[theirs] == BETTER).sum()} of {len(large)} cases,
                and clearly loses none. In scenario 1 the penalized estimator has {cost} times its
                typical error.""",
                "figure-ecms-map",
            ),
        ),
        (
            "A thousand values or more, and ECMs passes a shape of 6 or stops at its limit",
            'Also `method="ecm"`',
            checked(
                full and boxes[theirs].isin([WORSE, LIMITED]).all(),
                f"""For true shapes of 8 and 12, ECM is clearly better in
                {(boxes[theirs] == WORSE).sum()} of {len(boxes)} cases. In the others, a quarter or
                more of ECMs's fits had not converged after {designs.MAP_LIMIT} iterations.""",
                "figure-ecms-map",
            ),
        ),
    ]
