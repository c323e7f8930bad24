"""Run as the authors ran it, does each of the paper's tables come out?"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import printed
from ..layout.page import number, when
from ..layout.style import NAMES
from ..studies import market, simulation
from ..studies.results import Results
from . import digits, record
from .claims import claims as claims
from .judgement import (
    AS_PRINTED,
    DIFFERS,
    EXACT,
    MOSTLY_EXACT,
    NOT_CHECKABLE,
    PARTLY_REPRODUCED,
    REDRAWN,
    REPRODUCED,
    WITHIN_ERROR,
    Judgement,
    withheld,
)

MIN_COMPARABLE = 10  # unflagged stocks, for a verdict on a table of all 50
# Of the cells that are not too noisy to tell, the shares that must agree, for each method.
MEANS_NEEDED, RMSES_NEEDED = 0.85, 0.75
GAP_MARGIN = 10  # points of AIC or BIC, by which a gap between families may miss the printed one
LEAST_CORRELATION = 0.8  # of those gaps with the printed ones; most are too small to miss by 10
_STOCKS = "The authors' code for MGND and MND, which we infer, and teigen's EM for MSTD"
_ZERO_FIRST = "A zero as first return"
_SAMPLES = "The authors' samples and protocol"
MOST = 0.75  # the share of a table's numbers that make it "mostly to the printed digit"


def _judge(agrees: Any, passed: str = REPRODUCED, checkable: Any = True) -> str:
    return NOT_CHECKABLE if not checkable else passed if agrees else DIFFERS


def _numbers(values: Any, decimals: int = 2) -> str:
    return ", ".join(number(value, decimals) for value in values)


def _on_table(number: int, how: str, criterion: str, theirs: str = "–") -> Judgement:
    """Return the judgement on a table that has nothing to compare."""
    return Judgement(
        f"Table {number}", record.NAMES[number], theirs, "–", criterion, NOT_CHECKABLE, how
    )


def _table_1(table: pd.DataFrame) -> Judgement:
    row = _on_table(1, _SAMPLES, "Every estimate and both log-likelihoods, to four decimals")
    ours, theirs = (table.set_index("Quantity").filter(like=word) for word in ("ours", "printed"))
    if theirs.empty:
        return row
    shown = [
        f"first shapes {_numbers(t.loc['nu_1'], 4)}; kurtoses {_numbers(t.loc['Kurtosis'], 4)}"
        for t in (theirs, ours)
    ]
    moments = ["Variance", "Kurtosis"]
    estimates = digits.count(ours.drop(moments), theirs.drop(moments), 4)
    kurtoses = digits.count(ours.loc["Kurtosis"], theirs.loc["Kurtosis"], 4)
    verdict = _judge(estimates.n_exact == estimates.n_printed, EXACT)
    but = "but for its kurtoses, which follow from a misprint"
    return row._replace(
        printed=shown[0],
        ours=shown[1],
        verdict=verdict,
        where=when(verdict == EXACT and not kurtoses.n_exact, but),
        **digits.count(ours, theirs, 4)._asdict(),
    )


def _has_papers_days(table_3: pd.DataFrame) -> bool:
    """Tell whether the series is the index, and has the paper's days, as Yahoo's does not."""
    return table_3["n"].tolist() == [printed.N_PRICES] * 2


def _table_3(table: pd.DataFrame) -> Judgement:
    theirs, places = pd.Series(printed.INDEX_STATISTICS), pd.Series(printed.INDEX_DECIMALS)
    ours = table[theirs.index].iloc[0]
    shown = [f"SD {v['std']:.3f}, kurtosis {v['kurtosis']:.4f}" for v in (theirs, ours)]
    criterion = "All six statistics, to one unit of the last printed digit"
    row = _on_table(3, _ZERO_FIRST, criterion, shown[0])
    if "Printed" not in set(table["source"]):
        return row
    agrees = ((ours - theirs).abs() < 10.0**-places).all()
    verdict = _judge(agrees, checkable=_has_papers_days(table))
    return row._replace(
        ours=shown[1], verdict=verdict, **digits.count(ours, theirs, places)._asdict()
    )


def _table_4(table: pd.DataFrame, table_3: pd.DataFrame, families: list[str]) -> Judgement:
    def shown(logliks: pd.Series, aics: pd.Series) -> str:
        return f"log-likelihood {_numbers(logliks)}; AIC {_numbers(aics, 0)}"

    scores, names = printed.INDEX_SCORES.loc[families], [NAMES[family] for family in families]
    criterion = (
        "Log-likelihoods within 0.5. An AIC or BIC that does not follow from the printed "
        "log-likelihood is not judged"
    )
    row = _on_table(4, _STOCKS, criterion, shown(scores["loglik"], scores["aic"]))
    row, table = row._replace(item=f"Table 4, {' and '.join(names)}"), table.set_index("Quantity")
    ours, theirs = (table.reindex(columns=[n + end for n in names]) for end in ("", ", printed"))
    if theirs.isna().all().any():
        return row
    agrees = np.allclose(ours.loc["Log-likelihood"], scores["loglik"], rtol=0, atol=0.5)
    implied = 2 * scores["n_params"] - 2 * scores["loglik"]
    consistent = np.allclose(scores["aic"], implied, rtol=0, atol=0.05)
    places = np.where(table.index.isin(["Log-likelihood", "AIC", "BIC"]), 2, 4)
    counted = digits.count(ours.T, theirs.T, places)
    is_exact = counted.n_exact >= counted.n_printed - (0 if consistent else 2 * len(families))
    verdict = _judge(agrees, EXACT if is_exact else REPRODUCED, _has_papers_days(table_3))
    but = "but for AIC and BIC, which do not follow from the printed log-likelihoods"
    return row._replace(
        ours=shown(ours.loc["Log-likelihood"], ours.loc["AIC"]),
        verdict=verdict,
        where=when(not consistent and verdict in (EXACT, REPRODUCED), but),
        **counted._asdict(),
    )


def _simulated(number: int, table: pd.DataFrame) -> Judgement:
    criterion = (
        f"For each method, of the values that can be told, {MEANS_NEEDED:.0%} of the means are "
        f"within three standard errors and {RMSES_NEEDED:.0%} of the RMSEs within 25% either way"
    )
    row = _on_table(number, _SAMPLES, criterion)
    if "printed_avg" not in table or table["printed_avg"].isna().all():
        return row
    counts, agrees = simulation.agreement(simulation.judged(table)), True
    for what, needed in (("avg", MEANS_NEEDED), ("rmse", RMSES_NEEDED)):
        judged = counts["cells"] - counts[f"{what}_noisy"]
        agrees &= (
            (counts[f"{what}_agrees"] >= needed * judged) & (2 * judged > counts["cells"])
        ).all()
    ours = ". ".join(
        f"{NAMES[c.Index]}: {c.avg_agrees} means and {c.rmse_agrees} RMSEs agree"
        for c in counts.itertuples()
    )
    if noisy := counts[["avg_noisy", "rmse_noisy"]].to_numpy().sum():
        ours += f". Too noisy to tell: {noisy}"
    if stopped := simulation.n_stopped(table):
        ours += f". Unfinished fits: {stopped}"
    size, counted = counts["cells"].iloc[0], digits.simulations(table)
    passed = MOSTLY_EXACT if counted.n_exact > MOST * counted.n_printed else WITHIN_ERROR
    return row._replace(
        printed=f"{size} means and {size} RMSEs for each method",
        ours=ours,
        verdict=_judge(agrees, EXACT if counted.n_exact == counted.n_printed else passed),
        **counted._asdict(),
    )


def _papers_stocks(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of Table 7, 8 or 9 that the paper has too."""
    stocks = table.set_index("series").dropna(subset=table.filter(like="printed").columns[:1])
    return (
        stocks.assign(flag=stocks["flag"].astype(object).fillna("")) if "flag" in stocks else stocks
    )


def _table_7(table: pd.DataFrame) -> Judgement:
    criterion = (
        "For 90% of the stocks with the printed number of days, standard deviation "
        "within 1% and kurtosis within 5%"
    )
    row = _on_table(7, _ZERO_FIRST, criterion, "50 stocks")
    if "flag" not in table:
        return row
    stocks, places = _papers_stocks(table), pd.Series(printed.STOCK_DECIMALS)
    covered, alike = (~stocks["flag"].str.contains("C")).sum(), (stocks["flag"] == "").sum()
    verdict = _judge(alike >= 0.9 * covered, checkable=covered >= MIN_COMPARABLE)
    return row._replace(
        ours=f"{alike} of the {covered} with the same days agree",
        verdict=verdict,
        where=when(verdict == REPRODUCED and alike < len(stocks), f"for {alike} stocks"),
        **digits.count(stocks[places.index], stocks["printed_" + places.index], places)._asdict(),
    )


def _wins(counts: dict[str, int]) -> str:
    return ", ".join(f"{NAMES[family]} {count}" for family, count in counts.items())


def _scores(number: int, name: str, table: pd.DataFrame) -> Judgement:
    criterion = (
        "Of the stocks whose data match Table 7, 90% have the printed winner where its lead is 2 "
        f"or more. Each family's gaps to MSTD correlate with the printed ones by "
        f"{LEAST_CORRELATION}, and 90% are within a margin of {GAP_MARGIN}"
    )
    row = _on_table(number, _STOCKS, criterion, f"Wins: {_wins(printed.WINS[name])}")
    if "flag" not in table:
        return row
    stocks = _papers_stocks(table)
    scores, theirs = stocks[list(printed.FAMILIES)], printed.constituents(name).loc[stocks.index]
    alike, ranked = stocks["flag"] == "", np.sort(theirs.to_numpy())
    clear = stocks.index[alike & (ranked[:, 1] - ranked[:, 0] >= 2)]
    same = int((market.winners(scores).reindex(clear) == market.winners(theirs)[clear]).sum())
    ours, off = f"{_wins(market.wins(scores))}. The same winner for {same} of {len(clear)}", []
    for family in ("mgnd", "mnd") if len(clear) >= MIN_COMPARABLE else ():
        gaps = market.gaps(scores[alike], name, family)
        misses, correlation = (gaps["ours"] - gaps["printed"]).abs(), gaps.corr().iloc[0, 1]
        far = int((misses > GAP_MARGIN).sum())
        ours += (
            f". {NAMES[family]}'s gaps: correlation {correlation:.2f}, median miss "
            f"{misses.median():.2f}, {far} of {len(gaps)} beyond the margin"
        )
        if far > 0.1 * len(gaps) or not correlation >= LEAST_CORRELATION:
            off.append(NAMES[family])
    passed = PARTLY_REPRODUCED if off else REPRODUCED
    verdict = _judge(
        same >= 0.9 * len(clear) and len(off) < 2, passed, len(clear) >= MIN_COMPARABLE
    )
    scopes = {
        REPRODUCED: "the gaps between the models, and not the numbers",
        PARTLY_REPRODUCED: f"the gaps between the models, but for {' and '.join(off)}",
    }
    return row._replace(
        ours=ours if len(clear) else "–",
        verdict=verdict,
        where=scopes.get(verdict, ""),
        **digits.count(scores, theirs[list(scores)], 2)._asdict(),
    )


def verdicts(values: Mapping[int, pd.DataFrame]) -> list[Judgement]:
    """Judge those of the nine tables whose exported values are given. Table 4 gets two verdicts."""
    judges: dict[int, Callable[[pd.DataFrame], list[Judgement]]] = {
        1: lambda table: [_table_1(table)],
        2: lambda _: [
            _on_table(2, "The design", "It holds no result")._replace(verdict=AS_PRINTED)
        ],
        3: lambda table: [_table_3(table)],
        4: lambda table: [_table_4(table, values[3], f) for f in (["mgnd", "mstd"], ["mnd"])],
        5: lambda table: [_simulated(5, table)],
        6: lambda table: [_simulated(6, table)],
        7: lambda table: [_table_7(table)],
        8: lambda table: [_scores(8, "aic", table)],
        9: lambda table: [_scores(9, "bic", table)],
    }
    return [row for number, table in values.items() for row in judges[number](table)]


def tables(results: Results) -> list[Judgement]:
    """Return a verdict on each of the nine tables."""
    values = {number: record.compute(number, results) for number in record.NAMES}
    return withheld(verdicts(values), results.reduced)


def figures(results: Results) -> list[Judgement]:
    """Return a verdict on each of the seven figures."""
    names = ["convergence", "fitted-densities", "surfaces", "gnd-densities", "shape-box-plots"]
    on_prices = ["index-returns", "index-densities"]
    criterion, rows = "The text that we worked from has no images", []
    for i, name in enumerate(names + on_prices, start=1):
        verdict = REDRAWN if name in names or results.data.has_index else NOT_CHECKABLE
        how = "Drawn from the caption"
        rows.append(Judgement(f"Figure {i}", f"figure-{name}", "–", "–", criterion, verdict, how))
    return rows
