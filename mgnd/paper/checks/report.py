"""Run as the authors ran it, does each of the paper's tables come out?"""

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
_SAMPLES = "The authors' samples and protocol"
MOST = 0.75  # the share of a table's numbers that make it "mostly to the printed digit"


def _judge(agrees: Any, passed: str = REPRODUCED, checkable: Any = True) -> str:
    return NOT_CHECKABLE if not checkable else passed if agrees else DIFFERS


def _numbers(values: Any, decimals: int = 2) -> str:
    return ", ".join(number(value, decimals) for value in values)


def _table_1(results: Results) -> Judgement:
    fits, statistics = results.example, printed.EXAMPLE_STATISTICS
    theirs = [(printed.EXAMPLE_FITS[m].shape[0], statistics[m]["kurtosis"]) for m in fits]
    ours = [(fit.distribution.shape[0], fit.distribution.kurtosis()) for fit in fits.values()]
    shown = [
        f"first shapes {_numbers(shapes, 4)}; kurtoses {_numbers(kurtoses, 4)}"
        for shapes, kurtoses in map(np.transpose, (theirs, ours))
    ]
    criterion = "Every estimate and both log-likelihoods, to four decimals"
    estimates, kurtoses = (
        digits.example_estimates(results),
        digits.example_moments(results, "kurtosis"),
    )
    verdict = _judge(estimates.n_exact == estimates.n_printed, EXACT)
    where = when(
        verdict == EXACT and not kurtoses.n_exact,
        "but for its kurtoses, which follow from a misprint",
    )
    return Judgement(
        item="Table 1",
        target=record.NAMES[1],
        printed=shown[0],
        ours=shown[1],
        criterion=criterion,
        verdict=verdict,
        how=_SAMPLES,
        where=where,
        **digits.example(results)._asdict(),
    )


def has_papers_index(results: Results) -> bool:
    """Tell whether the index has the paper's days, as Yahoo's does not."""
    return results.data.has_index and results.statistics["n"][printed.INDEX] == printed.N_PRICES


def _table_3(results: Results) -> Judgement:
    theirs, places = printed.INDEX_STATISTICS, printed.INDEX_DECIMALS
    ours = results.statistics.loc[results.data.lead]
    agrees = all(abs(ours[name] - theirs[name]) < 10.0 ** -places[name] for name in theirs)
    shown = [f"SD {v['std']:.3f}, kurtosis {v['kurtosis']:.4f}" for v in (theirs, ours)]
    criterion = "All six statistics, to one unit of the last printed digit"
    verdict = _judge(agrees, checkable=has_papers_index(results))
    counted = digits.index_statistics(results) if results.data.has_index else digits.Count(0, 0)
    ours_shown = shown[1] if results.data.has_index else "–"
    return Judgement(
        item="Table 3",
        target="table-index-statistics",
        printed=shown[0],
        ours=ours_shown,
        criterion=criterion,
        verdict=verdict,
        how="A zero as first return",
        **counted._asdict(),
    )


def _table_4(results: Results, families: list[str]) -> Judgement:
    theirs = printed.INDEX_SCORES.loc[families]
    fits = results.as_published[results.as_published["series"] == results.data.lead]
    ours = fits.set_index("method").loc[families]
    shown = [
        f"log-likelihood {_numbers(t['loglik'])}; AIC {_numbers(t['aic'], 0)}"
        for t in (theirs, ours)
    ]
    agrees = ((ours["loglik"] - theirs["loglik"]).abs() <= 0.5).all()
    consistent = np.allclose(
        theirs["aic"], 2 * theirs["n_params"] - 2 * theirs["loglik"], rtol=0, atol=0.05
    )
    n_exact, n_printed = digits.index_fits(results, families) if results.data.has_index else (0, 0)
    is_exact = n_exact >= n_printed - (0 if consistent else 2 * len(families))
    verdict = _judge(agrees, EXACT if is_exact else REPRODUCED, has_papers_index(results))
    but = "but for AIC and BIC, which do not follow from the printed log-likelihoods"
    return Judgement(
        item=f"Table 4, {' and '.join(NAMES[family] for family in families)}",
        target="table-index-fits",
        printed=shown[0],
        ours=shown[1] if results.data.has_index else "–",
        criterion="Log-likelihoods within 0.5. An AIC or BIC that does not follow from the "
        "printed log-likelihood is not judged",
        verdict=verdict,
        how=_STOCKS,
        where=when(not consistent and verdict in (EXACT, REPRODUCED), but),
        n_exact=n_exact,
        n_printed=n_printed,
    )


def _cells(item: str, target: str, compared: pd.DataFrame) -> Judgement:
    counts, agrees = simulation.agreement(compared), True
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
    if stopped := simulation.n_stopped(compared):
        ours += f". Unfinished fits: {stopped}"
    criterion = (
        f"For each method, of the values that can be told, {MEANS_NEEDED:.0%} of the means are "
        f"within three standard errors and {RMSES_NEEDED:.0%} of the RMSEs within 25% either way"
    )
    size = counts["cells"].iloc[0]
    theirs = f"{size} means and {size} RMSEs for each method"
    n_exact, n_printed = digits.simulations(compared)
    passed = MOSTLY_EXACT if n_exact > MOST * n_printed else WITHIN_ERROR
    verdict = _judge(agrees, EXACT if n_exact == n_printed else passed)
    return Judgement(
        item=item,
        target=target,
        printed=theirs,
        ours=ours,
        criterion=criterion,
        verdict=verdict,
        how=_SAMPLES,
        where="",
        n_exact=n_exact,
        n_printed=n_printed,
    )


def _marks(results: Results) -> pd.Series:
    """Return the flags of the stocks that are the paper's."""
    return market.flags(results.statistics.loc[results.data.stocks]).dropna()


def _table_7(results: Results) -> Judgement:
    marks = _marks(results)
    covered = marks[~marks.astype(str).str.contains("C")]
    alike = int((covered == "").sum())
    ours = f"{alike} of the {len(covered)} with the same days agree" if len(marks) else "–"
    criterion = (
        "For 90% of the stocks with the printed number of days, standard deviation "
        "within 1% and kurtosis within 5%"
    )
    verdict = _judge(alike >= 0.9 * len(covered), checkable=len(covered) >= MIN_COMPARABLE)
    return Judgement(
        item="Table 7",
        target="table-stock-statistics",
        printed="50 stocks",
        ours=ours,
        criterion=criterion,
        verdict=verdict,
        how="A zero as first return",
        where=when(verdict == REPRODUCED and alike < len(marks), f"for {alike} stocks"),
        **digits.stock_statistics(results)._asdict(),
    )


def _criterion_table(item: str, name: str, results: Results) -> Judgement:
    marks, theirs = _marks(results), printed.constituents(name)
    scores, alike = market.scores(results.as_published, name), marks.index[marks == ""]
    ranked = np.sort(theirs.to_numpy())
    clear = theirs.index[ranked[:, 1] - ranked[:, 0] >= 2].intersection(alike)
    same = int((market.winners(scores).reindex(clear) == market.winners(theirs)[clear]).sum())
    wins = market.wins(scores.loc[marks.index])
    shown = [", ".join(f"{NAMES[f]} {n}" for f, n in w.items()) for w in (printed.WINS[name], wins)]
    ours, off = f"{shown[1]}. The same winner for {same} of {len(clear)}", []
    for family in ("mgnd", "mnd") if len(clear) >= MIN_COMPARABLE else ():
        gaps = market.gaps(scores.loc[alike], name, family)
        misses, correlation = (gaps["ours"] - gaps["printed"]).abs(), gaps.corr().iloc[0, 1]
        far = int((misses > GAP_MARGIN).sum())
        ours += (
            f". {NAMES[family]}'s gaps: correlation {correlation:.2f}, median miss "
            f"{misses.median():.2f}, {far} of {len(gaps)} beyond the margin"
        )
        if far > 0.1 * len(gaps) or not correlation >= LEAST_CORRELATION:
            off.append(NAMES[family])
    criterion = (
        "Of the stocks whose data match Table 7, 90% have the printed winner where its lead is 2 "
        f"or more. Each family's gaps to MSTD correlate with the printed ones by "
        f"{LEAST_CORRELATION}, and 90% are within a margin of {GAP_MARGIN}"
    )
    verdict = _judge(
        same >= 0.9 * len(clear) and len(off) < 2,
        PARTLY_REPRODUCED if off else REPRODUCED,
        len(clear) >= MIN_COMPARABLE,
    )
    scopes = {
        REPRODUCED: "the gaps between the models, and not the numbers",
        PARTLY_REPRODUCED: f"the gaps between the models, but for {' and '.join(off)}",
    }
    return Judgement(
        item=item,
        target=f"table-stock-{name}",
        printed=f"Wins: {shown[0]}",
        ours=ours if len(clear) else "–",
        criterion=criterion,
        verdict=verdict,
        how=_STOCKS,
        where=scopes.get(verdict, ""),
        **digits.stock_scores(results, name)._asdict(),
    )


def tables(results: Results) -> list[Judgement]:
    """Return a verdict on each of the nine tables; Table 4 has two."""
    compared = results.compared
    rows = [
        _table_1(results),
        Judgement(
            item="Table 2",
            target="table-scenarios",
            printed="–",
            ours="–",
            criterion="It holds no result",
            verdict=AS_PRINTED,
            how="The design",
        ),
        _table_3(results),
        _table_4(results, ["mgnd", "mstd"]),
        _table_4(results, ["mnd"]),
        _cells("Table 5", "table-scenarios-1-2", simulation.rows_of(compared, "Table 5")),
        _cells("Table 6", "table-scenarios-3-4", simulation.rows_of(compared, "Table 6")),
        _table_7(results),
        _criterion_table("Table 8", "aic", results),
        _criterion_table("Table 9", "bic", results),
    ]
    return withheld(rows, results.reduced)


def figures(results: Results) -> list[Judgement]:
    """Return a verdict on each of the seven figures."""
    names = ["convergence", "fitted-densities", "surfaces", "gnd-densities", "shape-box-plots"]
    rows = []
    for i, name in enumerate([*names, "index-returns", "index-densities"], start=1):
        drawn = name in names or results.data.has_index
        verdict, criterion = (
            REDRAWN if drawn else NOT_CHECKABLE,
            "The text that we worked from has no images",
        )
        rows.append(
            Judgement(
                item=f"Figure {i}",
                target=f"figure-{name}",
                printed="–",
                ours="–",
                criterion=criterion,
                verdict=verdict,
                how="Drawn from the caption",
            )
        )
    return rows
