"""The reproduction report: a computed verdict on each of the paper's tables, figures and claims."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._distributions import MGND
from . import designs, market, printed, simulation
from .page import Table, number
from .results import Results
from .style import NAMES

REPRODUCED = "reproduced"
WITHIN_ERROR = "within Monte Carlo error"
DIFFERS = "differs"
REDRAWN = "redrawn, nothing to compare"
NOT_CHECKABLE = "not checkable on this build's data"
VERDICTS = (REPRODUCED, WITHIN_ERROR, DIFFERS, REDRAWN, NOT_CHECKABLE)
MIN_COMPARABLE = 10  # unflagged stocks, for a verdict on a table of all 50


class Row(NamedTuple):
    """One verdict. The texts are Markdown."""

    item: str
    target: str  # the label of our counterpart
    printed: str
    ours: str
    criterion: str
    verdict: str


def _judge(agrees: Any, passed: str = REPRODUCED, checkable: Any = True) -> str:
    return NOT_CHECKABLE if not checkable else passed if agrees else DIFFERS


def _numbers(values: Any, decimals: int = 2) -> str:
    return ", ".join(number(value, decimals) for value in values)


def _table_1() -> Row:
    theirs = [
        v[name] for name in ("variance", "kurtosis") for v in printed.EXAMPLE_STATISTICS.values()
    ]
    ours = [
        moment(d) for moment in (MGND.var, MGND.kurtosis) for d in printed.EXAMPLE_FITS.values()
    ]
    texts = [
        f"variances {_numbers(v[:2], 3)}; kurtoses {_numbers(v[2:], 3)}" for v in (theirs, ours)
    ]
    criterion = "Moments follow from the printed parameters, to 0.001"
    verdict = _judge(np.allclose(ours, theirs, rtol=0, atol=0.001))
    return Row("Table 1", "table-motivating-estimates", texts[0], texts[1], criterion, verdict)


def has_papers_index(results: Results) -> bool:
    """Tell whether the index has the paper's days, as Yahoo's does not."""
    return results.data.has_index and results.statistics["n"][printed.INDEX] == printed.N_PRICES


def _table_3(results: Results) -> Row:
    theirs, places = printed.INDEX_STATISTICS, printed.INDEX_DECIMALS
    ours = results.statistics.loc[results.data.lead]
    agrees = all(abs(ours[name] - theirs[name]) < 10.0 ** -places[name] for name in theirs)
    shown = [f"SD {v['std']:.3f}, kurtosis {v['kurtosis']:.4f}" for v in (theirs, ours)]
    criterion = "All six statistics, to one unit of the last printed digit"
    verdict = _judge(agrees, checkable=has_papers_index(results))
    ours_shown = shown[1] if results.data.has_index else "–"
    return Row("Table 3", "table-index-statistics", shown[0], ours_shown, criterion, verdict)


def _table_4(results: Results) -> Row:
    theirs = printed.INDEX_SCORES
    ours = results.protocol[results.protocol["series"] == results.data.lead].set_index("method")
    gaps = (ours[["loglik", "aic", "bic"]] - theirs[["loglik", "aic", "bic"]]).abs()
    shown = [
        f"log-likelihoods {_numbers(t['loglik'], 1)}; AIC of MGND {t['aic']['mgnd']:.0f}"
        for t in (theirs, ours)
    ]
    criterion = "Log-likelihoods within 1.5, AIC and BIC within 3"
    verdict = _judge((gaps <= [1.5, 3, 3]).all(axis=None), checkable=has_papers_index(results))
    ours_shown = shown[1] if results.data.has_index else "–"
    return Row("Table 4", "table-index-fits", shown[0], ours_shown, criterion, verdict)


def _cells(item: str, target: str, compared: pd.DataFrame) -> Row:
    counts = simulation.agreement(compared)
    means = counts["avg_agrees"] / counts["cells"] >= simulation.MEANS_NEEDED
    errors = counts["rmse_not_above"] / counts["cells"] >= simulation.RMSES_NEEDED
    ours = "; ".join(
        f"{NAMES[c.Index]}: {c.avg_agrees} means agree, {c.rmse_not_above} RMSEs low enough"
        for c in counts.itertuples()
    )
    criterion = (
        f"For each method, {simulation.MEANS_NEEDED:.0%} of means within tolerance and "
        f"{simulation.RMSES_NEEDED:.0%} of RMSEs at most a quarter higher"
    )
    theirs = f"{counts['cells'].iloc[0]} cells a method"
    return Row(item, target, theirs, ours, criterion, _judge((means & errors).all(), WITHIN_ERROR))


def _marks(results: Results) -> pd.Series:
    """Return the flags of the stocks that are the paper's."""
    return market.flags(results.statistics.loc[results.data.stocks]).dropna()


def _table_7(results: Results) -> Row:
    marks = _marks(results)
    covered = marks[~marks.astype(str).str.contains("C")]
    alike = int((covered == "").sum())
    ours = f"{alike} of the {len(covered)} with the same coverage agree" if len(marks) else "–"
    criterion = "For 90% of the stocks with the same coverage, SD within 1% and kurtosis within 5%"
    verdict = _judge(alike >= 0.9 * len(covered), checkable=len(covered) >= MIN_COMPARABLE)
    return Row("Table 7", "table-stock-statistics", "50 stocks", ours, criterion, verdict)


def _criterion_table(item: str, name: str, results: Results) -> Row:
    marks, theirs = _marks(results), printed.constituents(name)
    ranked = np.sort(theirs.to_numpy())
    clear = theirs.index[ranked[:, 1] - ranked[:, 0] >= 2].intersection(marks.index[marks == ""])
    selected = market.winners(market.scores(results.protocol, name)).reindex(clear)
    same = int((selected == market.winners(theirs)[clear]).sum())
    ours = f"same family for {same} of {len(clear)}" if len(clear) else "–"
    criterion = "Same family for 90% of the unflagged stocks whose printed lead is 2 or more"
    verdict = _judge(same >= 0.9 * len(clear), checkable=len(clear) >= MIN_COMPARABLE)
    return Row(item, f"table-stock-{name}", "50 stocks", ours, criterion, verdict)


def tables(results: Results) -> list[Row]:
    """Return a verdict on each of the nine tables."""
    compared = results.compared
    return [
        _table_1(),
        Row("Table 2", "table-scenarios", "–", "–", "The design, taken as printed", REDRAWN),
        _table_3(results),
        _table_4(results),
        _cells("Table 5", "table-scenarios-1-2", compared[compared["scenario"] <= 2]),
        _cells("Table 6", "table-scenarios-3-4", compared[compared["scenario"] > 2]),
        _table_7(results),
        _criterion_table("Table 8", "aic", results),
        _criterion_table("Table 9", "bic", results),
    ]


def figures(results: Results) -> list[Row]:
    """Return a verdict on each of the seven figures, whose images our copy of the paper lacks."""
    names = ["convergence", "fitted-densities", "surfaces", "gnd-densities", "shape-box-plots"]
    rows = []
    for i, name in enumerate([*names, "index-returns", "index-densities"], start=1):
        drawn = name in names or results.data.has_index
        criterion = "Drawn from the caption" + (
            "" if name in names else ", with the index's prices"
        )
        verdict = REDRAWN if drawn else NOT_CHECKABLE
        rows.append(Row(f"Figure {i}", f"figure-{name}", "–", "–", criterion, verdict))
    return rows


def _simulation_claims(results: Results) -> list[Row]:
    compared = results.compared
    small = results.diagnostics.query("scenario <= 2 and n == 250").groupby("method")["degenerate"]
    shares = small.mean()
    ours = simulation.rmse_ratios(compared, "ecms", "ecm")
    theirs = simulation.rmse_ratios(printed.simulations(), "ecms", "ecm").reindex(ours.index)

    def ratios(where: str) -> list[float]:
        cells = (table.rename("ratio").reset_index().query(where) for table in (theirs, ours))
        return [simulation.geometric_mean(rows["ratio"]) for rows in cells]

    large = ratios("scenario == 1 and n == 1000")
    light = ratios("scenario > 2 and parameter in ['loc', 'scale']")
    swapped = simulation.rmse_ratios(results.swapped, "ecms", "ecm").groupby("scenario")
    swapped_means = swapped.agg(simulation.geometric_mean)
    return [
        _cells(
            "ECMs gives the printed estimates",
            "figure-agreement",
            compared.query("method == 'ecms'"),
        ),
        Row(
            "In small samples ECM's shapes degenerate and ECMs prevents it",
            "table-diagnostics",
            "–",
            f"degenerate: ECM {shares['ecm']:.1%}, ECMs {shares['ecms']:.1%}",
            f"Scenarios 1 and 2, $N$ = 250: a shape above {designs.DEGENERATE} in over 5% of "
            "ECM's fits and under 1% of ECMs's",
            _judge(shares["ecm"] > 0.05 and shares["ecms"] < 0.01),
        ),
        Row(
            "ECMs still gains much in scenario 1 at $N$ = 1000",
            "table-scenarios-1-2",
            f"RMSE ratio {number(large[0])}",
            f"RMSE ratio {number(large[1])}",
            "Mean RMSE ratio of ECMs to ECM within 0.15 of the printed one",
            _judge(abs(large[1] - large[0]) <= 0.15, WITHIN_ERROR),
        ),
        Row(
            "In scenarios 3 and 4 the two do alike on locations and scales",
            "table-scenarios-3-4",
            f"RMSE ratio {number(light[0])}",
            f"RMSE ratio {number(light[1])}",
            "Mean RMSE ratio of ECMs to ECM between 0.85 and 1.15",
            _judge(0.85 <= light[1] <= 1.15),
        ),
        Row(
            "With the weights swapped, ECMs gains in every scenario",
            "table-swapped-1-2",
            "–",
            f"RMSE ratios {_numbers(swapped_means)}",
            "Mean RMSE ratio of ECMs to ECM below 1 in each",
            _judge((swapped_means < 1).all()),
        ),
    ]


def _market_claims(results: Results) -> list[Row]:
    stocks = _marks(results).index
    enough = len(stocks) >= 40
    rejected = int((results.statistics["p_value"][stocks] <= 0.05).sum())
    protocol, contest = (market.scores(fits, "aic") for fits in (results.protocol, results.contest))
    first, fair = (market.wins(table.loc[stocks]) for table in (protocol, contest))
    lead = results.data.lead
    gaps = [table["mgnd"][lead] - table["mstd"][lead] for table in (protocol, contest)]
    printed_gap = 2 * (
        printed.INDEX_SCORES["loglik"]["mstd"] - printed.INDEX_SCORES["loglik"]["mgnd"]
    )

    def selections(counts: dict[str, int]) -> str:
        return f"MGND selected for {counts['mgnd']}, MSTD for {counts['mstd']}"

    def if_any(text: str) -> str:
        return text if len(stocks) else "–"

    return [
        Row(
            "No stock's returns are normal",
            "table-stock-statistics",
            "50 of 50",
            if_any(f"normality rejected for {rejected} of {len(stocks)}"),
            "The Jarque–Bera test rejects at 5% for all",
            _judge(rejected == len(stocks), checkable=enough),
        ),
        Row(
            "MGND, fitted by ECMs, fits the index best",
            "table-index-fits",
            f"AIC gap {number(printed_gap, 1)}, by the log-likelihoods",
            f"AIC gap to MSTD {number(gaps[0], 1)} by ECMs, {number(gaps[1], 1)} maximized"
            if results.data.has_index
            else "–",
            "MGND has the lowest AIC; a negative gap favours it",
            _judge(
                market.winners(protocol).get(lead) == "mgnd", checkable=has_papers_index(results)
            ),
        ),
        Row(
            "MGND is competitive with MSTD on the stocks",
            "figure-aic-differences",
            selections(printed.WINS["aic"]),
            if_any(f"{selections(fair)}, all maximized"),
            "AIC selects MGND for a third of the stocks or more",
            _judge(fair["mgnd"] >= len(stocks) / 3, checkable=enough),
        ),
        Row(
            "MGND fits the stocks better than both rivals",
            "figure-aic-differences",
            selections(printed.WINS["aic"]),
            if_any(f"MGND selected for {first['mgnd']} by ECMs, {fair['mgnd']} maximized"),
            "AIC selects MGND for more than half, either way",
            _judge(max(first["mgnd"], fair["mgnd"]) > len(stocks) / 2, checkable=enough),
        ),
    ]


def claims(results: Results) -> list[Row]:
    """Return a verdict on each of the main claims."""
    return _simulation_claims(results) + _market_claims(results)


def layout(rows: list[Row], columns: tuple[str, ...] = ("printed", "ours", "criterion")) -> Table:
    """Lay out verdicts, each item linked to our counterpart."""
    values = pd.DataFrame(rows)
    labels = (re.sub(r" (?=\d+$|=)", "\xa0", row.item.replace("$", "")) for row in rows)
    cells = {"Item": [f"{{ref}}`{t} <{row.target}>`" for t, row in zip(labels, rows, strict=True)]}
    cells["Verdict"] = [f"**{row.verdict}**" for row in rows]
    cells |= {name.capitalize(): values[name].tolist() for name in columns}
    return Table(pd.DataFrame(cells), values.replace(r"\$", "", regex=True))


def tally(rows: list[Row]) -> str:
    """Return the verdicts in a phrase, such as "2 reproduced, 1 different"."""
    counts = {verdict: sum(row.verdict == verdict for row in rows) for verdict in VERDICTS}
    words = {DIFFERS: "different", REDRAWN: "redrawn with nothing to compare"}
    return ", ".join(f"{n} {words.get(verdict, verdict)}" for verdict, n in counts.items() if n)
