"""Does each of the paper's claims hold in a fair test?

A claim is judged by a 95% interval, and its verdict says where we test less than its words. Only
"similar", "none" and "competitive" need a limit that we choose. A part of a claim is undecided if
its interval lies on both sides.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._studies.summary import RATIO_COLUMNS
from .. import designs, printed
from ..layout.page import series_of
from ..layout.style import symbol
from ..studies import contest, market, simulation
from ..studies.comparison import Comparison, Estimate, share
from ..studies.results import Results
from .judgement import NOT_CHECKABLE, Judgement, by_parts, withheld

FAIR_RACE = "The fair race"
FAIR_CONTEST = "Every family maximized"
FLAT_TOPPED = printed.SIMULATION_TABLES["Table 5"]  # the scenarios with a shape above 2
SIMILAR = 0.15  # the most by which the typical errors of similar methods differ
COMPETITIVE = 1 / 3  # the least share of the stocks that a competitive family wins
RARE = 0.02  # the share of runaways that counts as none
MIN_STOCKS = 40
SMALL_ONLY = "tested at $N$ = 250"
_TYPICAL = "The typical ratio"


def degenerate(
    diagnostics: pd.DataFrame, method: str, scenarios: list[int] = FLAT_TOPPED
) -> tuple[int, int]:
    """Count a method's runaways, and all its fits, in the small samples of some scenarios."""
    rows = diagnostics.query(f"scenario in {scenarios} and n == 250 and method == '{method}'")
    return round((rows["degenerate"] * rows["n_samples"]).sum()), int(rows["n_samples"].sum())


def _in_scenarios(values: Mapping[int, Any]) -> str:
    return series_of(f"{value} in scenario {s}" for s, value in values.items())


def _most(counts: Mapping[int, tuple[int, int]]) -> dict[str, Any]:
    """Judge whether something happens in most samples of each scenario."""
    outcomes = {str(s): share(*pair).above(0.5) for s, pair in counts.items()}
    ours = _in_scenarios({s: f"{count} of {total}" for s, (count, total) in counts.items()})
    return {"ours": ours, **by_parts(outcomes, "in scenario ", SMALL_ONLY)}


def _printed_rmse(scenario: int, n: int) -> str:
    cell = f"scenario == {scenario} and n == {n} and component == 1 and parameter == 'shape'"
    rmse = printed.simulations().query(cell).set_index("method")["rmse"]
    return rf"The RMSE of $\nu_1$ falls from {rmse['ecm']} to {rmse['ecms']} in scenario {scenario}"


def _degeneracy(results: Results) -> Iterator[Judgement]:
    ecm, ecms = (degenerate(results.diagnostics, method) for method in ("ecm", "ecms"))
    theirs, _ = degenerate(results.authors_diagnostics, "ecm")
    yield Judgement(
        item="ECMs largely prevents runaway shapes (Section 4)",
        target="table-diagnostics",
        printed=_printed_rmse(2, 250),
        ours=f"Of {ecm[1]} samples, the authors' ECM runs away in {theirs}, textbook ECM in "
        f"{ecm[0]}, and ECMs in {ecms[0]}",
        criterion=f"In scenarios 1 and 2 at $N$ = 250, fewer shapes exceed {designs.DEGENERATE}",
        how=FAIR_RACE,
        **by_parts({"": share(*ecms).below(share(*ecm).low)}),
    )
    small = results.spillover.query("n == 250").set_index("scenario")
    spoiled = small.reindex(FLAT_TOPPED, fill_value=0)
    yield Judgement(
        item="A runaway shape spoils the other estimates (Section 1)",
        target="table-spillover",
        printed="Shown on one sample",
        criterion="Where ECM runs away, its other estimates are mostly further off",
        how=FAIR_RACE,
        **_most({s: (spoiled["worse"][s], spoiled["degenerate"][s]) for s in FLAT_TOPPED}),
    )


def _none_elsewhere(results: Results) -> Judgement:
    scenarios = printed.SIMULATION_TABLES["Table 6"]
    fair = {s: degenerate(results.diagnostics, "ecm", [s]) for s in scenarios}
    theirs, total = degenerate(results.authors_diagnostics, "ecm", scenarios)
    return Judgement(
        item="ECM has no runaways in scenarios 3 and 4 (Section 4), which we take as under "
        f"{RARE:.0%}",
        target="table-diagnostics",
        printed="Said in words",
        ours=_in_scenarios({s: f"{count} of {n}" for s, (count, n) in fair.items()})
        + f". By the authors' protocol, {theirs} of {total}",
        criterion=f"A shape exceeds {designs.DEGENERATE} in under {RARE:.0%} of the samples",
        how=FAIR_RACE,
        **by_parts(
            {str(s): share(*pair).below(RARE) for s, pair in fair.items()},
            "in scenario ",
            SMALL_ONLY,
        ),
    )


def _small_samples(results: Results) -> Judgement:
    ratios = {s: results.race.median(scenario=s, n=250) for s in FLAT_TOPPED}
    outcomes = {}
    for s in FLAT_TOPPED:
        outcomes[f"the large shape in scenario {s}"] = results.race.shape(scenario=s, n=250).below(
            1
        )
        outcomes[f"a typical parameter in scenario {s}"] = ratios[s].below(1)
    return Judgement(
        item="ECMs is more accurate with a large shape and a small sample (Section 4)",
        target="figure-shape-ratios",
        printed=_printed_rmse(1, 250),
        ours=f"The typical ratio is {_in_scenarios(ratios)}",
        criterion="At $N$ = 250, the large shape's ratio and the typical ratio are below 1",
        how=FAIR_RACE,
        **by_parts(outcomes, "for "),
    )


def _overlap(results: Results) -> Judgement:
    cells = results.map_cells.query("shape > 2 and n <= 250")
    counts = {
        "by the runaways prevented": cells["ecm_runaways"] - cells["ecms_runaways"],
        "by how often its shape is closer": (cells["closer"] * cells["n_samples"]).round(),
    }
    totals, outcomes, ours = cells["n_samples"].groupby(cells["overlap"]).sum(), {}, []
    for measure, count in counts.items():
        sums = count.groupby(cells["overlap"]).sum()
        near, apart = (share(sums[by], totals[by]) for by in ("overlapping", "apart"))
        is_clear = near.low > apart.high or near.high < apart.low
        outcomes[measure] = near.value > apart.value if is_clear else None
        shares = f"{near.text('.0%')} with overlap and {apart.text('.0%')} without"
        ours.append(f"{measure.capitalize()}, {shares}")
    return Judgement(
        item="The gain is greater where the groups overlap (Sections 4 and 6)",
        target="figure-ecms-map",
        printed="Said in words",
        ours=". ".join(ours),
        criterion="With shapes above 2 and up to 250 values, both shares are higher with overlap",
        how=FAIR_RACE,
        **by_parts(outcomes),
    )


def _gains(race: Comparison) -> dict[str, bool | None]:
    """Judge, for each parameter of one design, whether ECMs has the lower RMSE."""
    cells = race.cells.set_index(["parameter", "component"])[RATIO_COLUMNS]
    return {symbol(*key): Estimate(*ratio).below(1) for key, *ratio in cells.itertuples(name=None)}


def _large_samples(results: Results) -> Judgement:
    race = results.race.where(scenario=1, n=1000)
    return Judgement(
        item="ECMs still gains in scenario 1 with 1000 values, for all parameters (Section 4)",
        target="table-ratios",
        printed=_printed_rmse(1, 1000),
        ours=f"{race.shape()} for the first shape, and {race.median()} for a typical parameter",
        criterion="Each parameter's ratio of RMSEs is below 1",
        how=FAIR_RACE,
        **by_parts(_gains(race), "for "),
    )


def _elsewhere(results: Results) -> Judgement:
    others = [(2, 1000), (3, 250), (3, 1000), (4, 250), (4, 1000)]
    ratios = {
        f"in scenario {s} at $N$ = {n}": results.race.median(scenario=s, n=n) for s, n in others
    }
    lowest, highest = min(ratios.values()), max(ratios.values())
    return Judgement(
        item=f"Elsewhere the two are similar (Section 4), which we take as within {SIMILAR:.0%}",
        target="figure-shape-ratios",
        printed="Said of scenario 2 at $N$ = 1000, and of scenarios 3 and 4",
        ours=f"From {lowest} to {highest}",
        criterion=f"{_TYPICAL} is that near to 1",
        how=FAIR_RACE,
        **by_parts(
            {where: r.within(1 - SIMILAR, 1 + SIMILAR) for where, r in ratios.items()},
            scope="for a typical parameter",
        ),
    )


def _swapped(results: Results) -> Judgement:
    ratios = {
        f"in scenario {s} at $N$ = {n}": results.swapped_race.median(scenario=s, n=n)
        for s in printed.SCENARIOS
        for n in designs.SIZES
    }
    return Judgement(
        item="With the weights swapped, ECMs gains in every scenario (Section 4)",
        target="table-swapped",
        printed="Said in words. We have seen neither the supplement's tables nor its seeds",
        ours=f"From {min(ratios.values())} to {max(ratios.values())}",
        criterion=f"{_TYPICAL} is below 1",
        how="The authors' protocol and matching",
        **by_parts({at: r.below(1) for at, r in ratios.items()}, scope="for a typical parameter"),
    )


def _settling(results: Results) -> Judgement:
    table = results.settling.set_index("scenario")
    return Judgement(
        item="Once the shapes stop moving, all else has converged (Section 3)",
        target="table-settling",
        printed="Said in words",
        criterion="In most fits, every other parameter is then within "
        f"{simulation.SETTLED_WITHIN:.0%} of its last value",
        how="ECMs to convergence",
        **_most(
            {s: (table["others_settled"][s], table["n_samples"][s]) for s in printed.SCENARIOS}
        ),
    )


def _index(results: Results) -> Judgement:
    index = results.leads["mstd", "maximized"].reindex([printed.INDEX]).iloc[0]
    lead = Estimate(*(index["lead"] + index["se"] * np.array([0, -1.96, 1.96])))
    row = Judgement(
        item="MGND fits the index better than the t mixture (Section 5)",
        target="table-index-fits",
        printed="The lowest AIC and BIC",
        ours=f"Its log-likelihood leads by {lead.text('.1f')}",
        criterion="The lead is above 0, with days taken as independent",
        how=FAIR_CONTEST,
        **by_parts({"": lead.above(0)}),
    )
    return row if results.data.has_index else row._replace(ours="–", verdict=NOT_CHECKABLE)


def _stocks(results: Results) -> Iterator[Judgement]:
    stocks = list(market.flags(results.statistics.loc[results.data.stocks]).dropna().index)
    counts, aic = contest.counts(results.leads, stocks), printed.constituents("aic")
    competitive = (
        "It is competitive with the t mixture (Section 5), which we take as winning a third"
    )
    for item, rival, cut in [
        ("MGND fits the stocks better than the normal mixture (Section 6)", "mnd", 0.5),
        (competitive, "mstd", COMPETITIVE),
        ("It is superior to the t mixture (abstract and Section 6)", "mstd", 0.5),
    ]:
        counted = counts.loc[rival, "maximized"]
        ahead = share(counted["ahead"], counted["n_series"])
        n_lower, n_equal = (aic["mgnd"] < aic[rival]).sum(), (aic["mgnd"] == aic[rival]).sum()
        row = Judgement(
            item=item,
            target="table-firmness",
            printed=f"Lower AIC for {n_lower} of {len(aic)}, and equal for {n_equal}",
            ours=f"Lower AIC for {counted['ahead']} of {counted['n_series']}, "
            f"or {ahead.text('.0%')}",
            criterion=f"MGND has the lower AIC for over {cut:.0%} of stocks, taken as independent",
            how=FAIR_CONTEST,
            **by_parts({"": ahead.above(cut)}, scope="by AIC"),
        )
        yield row if len(stocks) >= MIN_STOCKS else row._replace(ours="–", verdict=NOT_CHECKABLE)


def claims(results: Results) -> list[Judgement]:
    """Return a verdict on each of the paper's claims."""
    rows = [*_degeneracy(results), _none_elsewhere(results), _small_samples(results)]
    rows += [_overlap(results), _large_samples(results), _elsewhere(results), _settling(results)]
    rows += [_swapped(results), _index(results), *_stocks(results)]
    tidy = [row._replace(ours=row.ours.strip().removesuffix(".")) for row in rows]
    return withheld(tidy, results.reduced)
