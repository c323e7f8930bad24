"""Does each of the paper's conclusions hold when the comparison is made fair?

A criterion is a cut. A part of a claim is undecided if its 95% interval lies on both sides.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from . import designs, firmness, market, printed, simulation
from .comparison import Comparison, Estimate, share
from .page import number, series_of, when
from .results import Results
from .verdicts import NOT_CHECKABLE, Judgement, by_parts, withheld

FAIR_RACE, FAIR_CONTEST = "Same starts, both to convergence", "Every family maximized"
GAIN = 0.9  # the ratio of errors at or below which ECMs counts as better
MIN_STOCKS = 40


def degenerate(diagnostics: pd.DataFrame, rows: str) -> tuple[int, int]:
    """Count the degenerate fits, and all fits, in some rows of the diagnostics."""
    own = diagnostics.query(rows)
    return round((own["degenerate"] * own["n_samples"]).sum()), int(own["n_samples"].sum())


def _out_of(count: int, total: int) -> str:
    if not count:
        return f"none of {total} (at most {share(count, total).high:.1%})"
    return f"{count} of {total}, or {share(count, total).text('.1%')}"


def _in_scenarios(values: dict[int, Any]) -> str:
    return series_of(f"{value} in scenario {s}" for s, value in values.items())


def _by_scenario(outcomes: dict[int, bool | None]) -> dict[str, str]:
    return by_parts({f"in scenario {s}": outcome for s, outcome in outcomes.items()})


def _stops(count: Any) -> str:
    return when(count, f"Fits at the limit on iterations: {count}.")


def _degeneracy(results: Results) -> Iterable[Judgement]:
    ends = results.diagnostics
    stops = _stops(round((ends["at_limit"] * ends["n_samples"]).sum()))
    ecm, ecms = (
        degenerate(ends, f"scenario <= 2 and n == 250 and method == '{m}'") for m in ("ecm", "ecms")
    )
    yield Judgement(
        "In small samples ECM's shapes degenerate, and ECMs prevents it",
        "table-diagnostics",
        "RMSE of the first shape {} for ECM and {} for ECMs in scenario 2".format(
            *printed.simulations().query(
                "scenario == 2 and n == 250 and component == 1 and parameter == 'shape'"
            )["rmse"]
        ),
        f"ECM degenerates in {_out_of(*ecm)}. ECMs does in {_out_of(*ecms)}. {stops}",
        f"In scenarios 1 and 2 at $N$ = 250, a shape above {designs.DEGENERATE} in over 5% of "
        "ECM's fits and under 1% of ECMs's",
        protocol=FAIR_RACE,
        **by_parts({"for ECM": share(*ecm).above(0.05), "for ECMs": share(*ecms).below(0.01)}),
    )
    spill = results.spillover.query("n == 250").set_index("scenario").reindex([1, 2]).fillna(0)
    counts = {s: (int(spill["worse"][s]), int(spill["degenerate"][s])) for s in (1, 2)}
    yield Judgement(
        "A degenerate shape spoils the other estimates",
        "table-spillover",
        "Shown on one sample",
        "ECM is further off than ECMs on "
        + _in_scenarios({s: "{} of {} samples".format(*c) for s, c in counts.items()}),
        "Where ECM degenerates at $N$ = 250, its weights, locations and scales are further off "
        "than those of ECMs more often than not",
        protocol=FAIR_RACE,
        **_by_scenario({s: share(*c).above(0.5) for s, c in counts.items()}),
    )
    light = {
        n: degenerate(ends, f"scenario > 2 and n == {n} and method == 'ecm'") for n in (250, 1000)
    }
    yield Judgement(
        "ECM does not degenerate in scenarios 3 and 4",
        "table-diagnostics",
        "No degeneracy",
        f"At $N$ = 250 it does in {_out_of(*light[250])}. At 1000 in {_out_of(*light[1000])}",
        f"A shape above {designs.DEGENERATE} in under 1% of ECM's fits, at each sample size",
        protocol=FAIR_RACE,
        **by_parts({f"at $N$ = {n}": share(*c).below(0.01) for n, c in light.items()}),
    )
    settled = results.settling.set_index("scenario")
    last = {s: (settled["shape_last"][s], settled["n_samples"][s]) for s in settled.index}
    yield Judgement(
        "The shapes are the last to settle",
        "table-settling",
        "Said in words",
        f"Of {settled['n_samples'].max()} fits each, they are last in "
        f"{series_of(settled['shape_last'])} for scenarios 1 to 4. "
        + _stops(settled["n_stopped"].sum()),
        "At $N$ = 250, in most fits no other parameter comes within "
        f"{simulation.SETTLED_WITHIN:.0%} of its last value later than the shapes",
        protocol="ECMs to convergence",
        **_by_scenario({s: share(*c).above(0.5) for s, c in last.items()}),
    )


def _accuracy(results: Results) -> Iterable[Judgement]:
    table = printed.simulations().query("parameter != 'weight' or component == 1")
    as_printed = Comparison.of(simulation.rmse_ratios(table, "ecms", "ecm"))

    def row(item: str, cuts: tuple[float, float], over: str, **wanted: Any) -> Judgement:
        theirs, ours = (
            {s: c.median(**wanted | {"scenario": s}) for s in wanted["scenario"]}
            for c in (as_printed, results.race)
        )
        limits = "lies between {} and {}".format(*cuts) if cuts[0] else f"is at most {cuts[1]}"
        return Judgement(
            item,
            "figure-shape-ratios",
            f"Error of ECMs over ECM's: {_in_scenarios(theirs)}",
            f"{_in_scenarios(ours)}. {_stops(results.race.where(**wanted).n_stopped)}",
            f"The RMSE of ECMs over that of ECM, {over}, {limits}",
            protocol=FAIR_RACE,
            **_by_scenario({s: ratio.within(*cuts) for s, ratio in ours.items()}),
        )

    typical = "as the median over the parameters"
    small = "With a flat-topped group and $N$ = 250, ECMs cuts the typical error by a tenth"
    yield row(small, (0, GAIN), typical, scenario=[1, 2], n=250)
    large = "At $N$ = 1000, ECMs still gains much in a typical parameter of scenario 1"
    yield row(large, (0, GAIN), typical, scenario=[1], n=1000)
    shape = "At $N$ = 1000, ECMs estimates the large shape better"
    first_shape = {"parameter": "shape", "component": 1}
    yield row(shape, (0, GAIN), "for the first shape", scenario=[1, 2], n=1000, **first_shape)
    yield row(
        "In scenarios 3 and 4 the two do alike on locations and scales",
        (0.85, 1.15),
        "as the median over locations and scales",
        scenario=[3, 4],
        parameter=["loc", "scale"],
    )

    cells = results.swapped_race.cells
    better, worse = (
        flags.groupby(cells["scenario"]).sum()
        for flags in (cells["ratio_high"] < 1, cells["ratio_low"] > 1)
    )
    each = cells.groupby("scenario").size()
    decided = (worse > 0) | (better == each)
    yield Judgement(
        "With the weights swapped, ECMs gains on all parameters",
        "table-ratios",
        "Said in words; the tables are in a supplement",
        f"Of {len(cells)} RMSEs, {better.sum()} are clearly lower and {worse.sum()} clearly "
        f"higher. {_stops(results.swapped_race.n_stopped)}",
        "At $N$ = 250, ECMs has the lower RMSE for every parameter",
        protocol=FAIR_RACE,
        **_by_scenario({s: worse[s] == 0 if decided[s] else None for s in each.index}),
    )


def _overlap(results: Results) -> Iterable[Judgement]:
    cells = results.map.query("shape > 2")
    stops = _stops(cells[["ecms_stopped", "ecm_stopped"]].to_numpy().sum())
    protocol = f"Same starts, at most {designs.MAP_LIMIT} iterations"
    over = "as the median over the map's cells with a shape above 2"
    yield Judgement(
        "Overlap makes the large shape harder to estimate",
        "figure-ecms-map",
        "Said in words",
        f"Overlap multiplies ECM's error by {results.overlap['ecm']}. "
        + _stops(cells["ecm_stopped"].sum()),
        f"ECM's error in the log of the shape grows by a tenth or more, {over}",
        protocol=protocol,
        **by_parts({"": results.overlap["ecm"].above(1.1)}),
    )
    yield Judgement(
        "ECMs gains more where the groups overlap",
        "figure-ecms-map",
        "Said in words",
        f"Overlap multiplies the ratio of ECMs's error to ECM's by {results.overlap['ratio']}. "
        + stops,
        f"That factor is at most {GAIN}, for the log of the shape and {over}",
        protocol=protocol,
        **by_parts({"": results.overlap["ratio"].below(GAIN)}),
    )


def _firmly(counts: pd.DataFrame) -> str:
    """Spell the counts against one rival."""
    top, safe = counts.loc["maximized"], counts.loc["sound"]
    replaced = when(
        top["extreme"],
        f"With sound fits in place of {top['extreme']} spikes and boxes, for {safe['ahead']}.",
    )
    return (
        f"MGND is ahead for {top['ahead']} of {top['n_series']}, clearly so for "
        f"{top['clearly_ahead'] or 'none'}, and clearly behind for "
        f"{top['clearly_behind'] or 'none'}. Without each stock's {firmness.EXTREME_DAYS[-1]} most "
        f"extreme days it is ahead for {top[f'ahead_without_{firmness.EXTREME_DAYS[-1]}']}. "
        f"{replaced} {_stops(top['n_stopped'])}"
    )


def _with_both(outcomes: dict[str, bool | None]) -> dict[str, str]:
    return by_parts({f"with the {way} fits": outcome for way, outcome in outcomes.items()})


def _index(results: Results) -> Judgement:
    loglik, ways = printed.INDEX_SCORES["loglik"], ("maximized", "sound")
    row = Judgement(
        "MGND fits the index best",
        "figure-index-tails",
        "By the log-likelihoods, MGND is ahead of MSTD by "
        f"{number(2 * (loglik['mgnd'] - loglik['mstd']), 1)} points of AIC",
        "–",
        "MGND has the lowest AIC of the three",
        NOT_CHECKABLE,
        FAIR_CONTEST,
    )
    if any(printed.INDEX not in table.index for table in results.leads.values()):
        return row
    own = {key: table.loc[printed.INDEX] for key, table in results.leads.items()}
    leads: dict[str, Estimate] = {
        way: min(firmness.aic_lead(own[rival, way]) for rival in ("mstd", "mnd")) for way in ways
    }
    ours = f"It is ahead of the better rival by {leads['maximized'].text('.1f')}"
    if own["mstd", "maximized"]["extreme"]:
        ours += f", with a spike or a box. The sound fit's lead is {leads['sound'].text('.1f')}"
    return row._replace(ours=ours, **_with_both({way: leads[way].above(0) for way in ways}))


def _stocks(results: Results) -> Iterable[Judgement]:
    stocks = list(market.flags(results.statistics.loc[results.data.stocks]).dropna().index)
    counts, n = firmness.counts(results.leads, stocks), len(stocks)

    def known(row: Judgement) -> Judgement:
        return row if n >= MIN_STOCKS else row._replace(ours="–", verdict=NOT_CHECKABLE, where="")

    def row(item: str, theirs: str, rival: str, cut: float, words: str) -> Judgement:
        own = counts.loc[rival]
        outcomes = {
            way: share(own["ahead"][way], own["n_series"][way]).above(cut)
            for way in ("maximized", "sound")
        }
        criterion = f"MGND has the lower AIC for {words}, also with the sound fits"
        texts = item, "table-firmness", theirs, _firmly(own), criterion
        return known(Judgement(*texts, protocol=FAIR_CONTEST, **_with_both(outcomes)))

    rejected = int((results.statistics["p_value"][stocks] <= 0.05).sum())
    yield known(
        Judgement(
            "No stock's returns are normal",
            "table-stock-statistics",
            "Normality rejected for 50 of 50",
            f"Rejected for {rejected} of {n}",
            "The Jarque–Bera test rejects at 5% for every stock",
            protocol="No fit is needed",
            **by_parts({"": rejected == n}),
        )
    )
    aic = printed.constituents("aic")
    ahead = {
        "mnd": f"Lower AIC for {(aic['mgnd'] < aic['mnd']).sum()} of 50",
        "mstd": f"AIC selects MGND for {printed.WINS['aic']['mgnd']} of 50",
    }
    normal = "MGND fits the stocks better than the normal mixture"
    yield row(normal, ahead["mnd"], "mnd", 2 / 3, "two thirds of the stocks or more")
    competitive = "MGND is competitive with the t mixture on the stocks"
    yield row(competitive, ahead["mstd"], "mstd", 1 / 3, "a third of the stocks or more")
    superior = "MGND is superior to the t mixture too, as the abstract has it"
    yield row(superior, ahead["mstd"], "mstd", 2 / 3, "two thirds of the stocks or more")


def claims(results: Results) -> list[Judgement]:
    """Return a verdict on each of the main conclusions."""
    rows = [*_degeneracy(results), *_accuracy(results), *_overlap(results)]
    rows += [_index(results), *_stocks(results)]
    tidy = [row._replace(ours=" ".join(row.ours.split()).removesuffix(".")) for row in rows]
    return withheld(tidy, results.reduced)
