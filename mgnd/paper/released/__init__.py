"""What only the notebooks of earlier releases use: import paths, and names that have gone.

Those up to 0.3.0 get their tables and figures, and the text that they pass, but no findings.
"""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import minimal
from .. import designs
from ..checks import judgement, references
from ..layout import beyond as beyond_layout
from ..layout import page
from ..layout import ratios as ratio_layout
from ..layout.style import name_of
from ..pages import beyond, citing, fair_contest, fair_race, race, verdicts
from ..pages import simulation as simulation_page
from ..pages.market import notice
from ..studies import contest, market, simulation
from ..studies.comparison import CELL, Comparison, error_ratios
from ..studies.prices import Market
from ..studies.results import Results
from ..studies.simulation import Studies
from . import layouts, pages
from . import studies as retired

_WINGS = {
    "studies": "algorithm comparison contest ecms_map market prices results returns simulation",
    "layout": "page style",
    "checks": "claims errata judgement manifest record references report verify",
}
# Each module's path below `mgnd.paper` in an earlier release, and today's.
MOVED = {name: f"{wing}.{name}" for wing, names in _WINGS.items() for name in names.split()}
MOVED["pages.appendix"] = "released.pages"
_N_ABLATION_SAMPLES = 4 if designs.QUICK else 40


def _no_finding(*arguments: Any, **options: Any) -> None:
    pass


def _text(text: str, holds: Any) -> str:
    return inspect.cleandoc(text) if holds else "For these settings, see the tables and figures."


def _say(text: str, holds: Any = True) -> None:
    page.show(_text(text, holds))


def _answer(text: str, holds: Any = True, *, reduced: bool = False) -> None:
    page.box("The answer", _text(text, holds))


def _source(name: str) -> None:
    page.show(f"\n```python\n{inspect.getsource(getattr(minimal, name))}```")


def _tally(rows: list[judgement.Judgement]) -> str:
    counts = pd.Series([row.verdict for row in rows]).value_counts()
    return page.series_of(f"{count} “{verdict}”" for verdict, count in counts.items())


# Ratios without intervals


def _rmse_ratios(ours: pd.DataFrame, method: str, baseline: str) -> pd.Series:
    rmse = ours.set_index(["method", *CELL])["rmse"]
    return rmse[method] / rmse[baseline]


def _median_ratios(ours: pd.DataFrame) -> pd.DataFrame:
    groups = _rmse_ratios(ours, "ecms", "ecm").groupby(["scenario", "n"], sort=False)
    return groups.agg(ratio="median", lower=lambda r: int((r < 1).sum()), cells="size")


def _comparison(ratios: Comparison | pd.Series) -> Comparison:
    if isinstance(ratios, Comparison):
        return ratios
    cells = ratios.rename("ratio").reset_index()
    cells[["ratio_low", "ratio_high", "closer"]] = np.nan
    cells[["n_samples", "n_stopped", "baseline_stopped", "n_at_bound"]] = 0
    return Comparison(cells, ratios.to_numpy()[None])


# The simulation study


def _agreement(compared: pd.DataFrame, by_membership: pd.DataFrame | None = None) -> None:
    pages.agreement(compared)
    simulation_page.tables(compared)


def _gains(columns: Mapping[str, Any], diagnostics: pd.DataFrame, authors: pd.DataFrame) -> None:
    if all(isinstance(column, Comparison) for column in columns.values()):
        pages.gains(columns)
        if swapped := dict(list(columns.items())[2:]):
            fair_race.dots("swapped-ratios", swapped, "ECMs over ECM, with the weights swapped.")
    else:
        page.table("gains", ratio_layout.medians(columns), "The typical ratio of ECMs to ECM.")
    fair_race.degeneracy(diagnostics)


def _variants(results: Results) -> Studies:
    small = [design for design in designs.PAPER if design.n == 250]
    return simulation.run(small, retired.VARIANTS, min(_N_ABLATION_SAMPLES, results.n_samples))


def _swapped_race(results: Results) -> Comparison:
    count = min(retired.N_SWAPPED_SAMPLES, results.n_samples)
    small = [design for design in retired.SWAPPED if design.n == 250]
    large = [design for design in retired.SWAPPED if design not in small]
    studies = dict(simulation.run(small, designs.CONVERGED, results.n_samples))
    studies |= simulation.run(large, designs.CONVERGED, count)
    return error_ratios(studies, "ecms", "ecm")


def _map(results: Results) -> pd.DataFrame:
    count = min(designs.N_MAP_SAMPLES, results.n_samples)
    penalized = simulation.run(designs.MAP, retired.PENALIZED_MAP_METHODS, count)
    return retired.with_penalized(retired.table(results.on_map), penalized)


def _ablation(values: pd.DataFrame, studies: Studies | None = None) -> None:
    variants = values.index.drop("ECMs")
    comparisons = (
        {name: error_ratios(studies, name, "ECMs") for name in variants} if studies else {}
    )
    pages.ablation(values, comparisons)


# Stock returns


def _contest(data: Market, as_published: pd.DataFrame, maximized: pd.DataFrame) -> None:
    moderate = retired.with_moderate_shapes(maximized, as_published, data.returns)
    ways = {
        "as published": (as_published, data.padded_returns),
        "maximized": (maximized, data.returns),
        "sound": (moderate, data.returns),
    }
    leads = {(r, way): contest.vuong(*ways[way], r) for r in ("mstd", "mnd") for way in ways}
    fair_contest.differences(data, as_published, maximized)
    fair_contest.counts(data, contest.counts(leads, data.stocks), as_published, maximized)


def _tails(data: Market, maximized: pd.DataFrame) -> None:
    fits = market.fits_of(maximized, data.lead)
    pages.tails(data, {family: row.distribution for family, row in fits.items()})


def _held_out(data: Market, trained: pd.DataFrame, scores: pd.DataFrame) -> None:
    earlier, later = retired.split(data.returns)
    is_maximized = trained["method"].isin(market.CONTEST)
    as_published = trained[~is_maximized].replace(
        {"method": {"mgnd_ecms": "mgnd", "mstd_em": "mstd"}}
    )
    ways = {"as published": as_published} if "mstd" in set(as_published["method"]) else {}
    ways["maximized"] = trained[is_maximized]
    ways["sound"] = retired.with_moderate_shapes(ways["maximized"], as_published, earlier)
    leads = {("mstd", way): contest.vuong(fits, later, "mstd", False) for way, fits in ways.items()}
    pages.held_out(data, trained, scores)
    pages.later_years(data, contest.counts(leads, data.series))


# Our additions


def _coverage(values: pd.DataFrame, n_samples: Mapping[str, int]) -> None:
    beyond.intervals(values.assign(n=values.get("n", "–"), n_samples=values["kind"].map(n_samples)))


def _race(studies: Studies) -> None:
    baseline, *rivals = next(iter(studies.values()))["method"].unique()
    comparisons = {name_of(method): error_ratios(studies, method, baseline) for method in rivals}
    race.ratios(comparisons, simulation.summary(studies))
    race.endings(studies)


# By module. For a class, each value is a function of the instance.
NAMES: dict[str, dict[str, Any]] = {
    "designs": {
        "ABLATIONS": retired.VARIANTS
        | {"ECM, stopped on parameters": {"method": "ecm", "stop": "parameters"}},
        "COVERAGE": [
            designs.Design(s, 1000, truth, 4000 + s) for s, truth in designs.SCENARIOS.items()
        ],
        "FLAT_AND_POINTED": "Flat and pointed",
        "N_INFORMATION_COVERAGE_SAMPLES": 10 if designs.QUICK else 60,
        "N_BOOTSTRAP_COVERAGE_SAMPLES": 2 if designs.QUICK else 20,
        "N_BOOTSTRAP": 39,
        "N_ABLATION_SAMPLES": _N_ABLATION_SAMPLES,
    },
    "layout.page": {"say": _say, "answer": _answer},
    "checks.report": {"layout": verdicts.verdict_table, "tally": _tally},
    "studies.comparison": {"compare": error_ratios},
    "studies.market": {"PROTOCOL": market.AS_PUBLISHED},
    "studies.prices.Market": {"notice": lambda data: partial(notice, data)},
    "studies.results.Results": {
        "protocol": lambda results: results.as_published,
        "variants": _variants,
        "swapped_race": _swapped_race,
        "map": _map,
    },
    "studies.simulation": {
        "rmse_ratios": _rmse_ratios,
        "gains": _median_ratios,
        "geometric_mean": lambda ratios: float(np.exp(np.log(ratios).mean())),
    },
    "layout.beyond": {
        "ratios": lambda values: ratio_layout.by_parameter({"Ratio": _comparison(values)}),
        "grid": lambda values, mixtures: layouts.by_mixture(_comparison(values), mixtures),
        "coverage": lambda values, n_needed: beyond_layout.coverages(values.assign(n="–")),
    },
    "pages.algorithm": {"answer": _no_finding, "source": _source},
    "pages.beyond": {
        "on_scenarios": lambda ratios: beyond.against_ecms(_comparison(ratios)),
        "on_grid": lambda grid, ratios, mixtures: pages.other_mixtures(
            grid, _comparison(ratios), mixtures
        ),
        "coverage": _coverage,
        **dict.fromkeys(["penalty", "answer"], _no_finding),
    },
    "pages.ecms_map": {
        "cells": pages.map_of_ratios,
        "against_ecm": lambda studies: pages.map_of_ratios(retired.table(studies)),
        "penalized": lambda studies: pages.penalized_map(
            retired.with_penalized(retired.table(studies), studies)
        ),
        "answer": _no_finding,
    },
    "pages.market": {
        "contest": _contest,
        "tails": _tails,
        "held_out": _held_out,
        "source": _no_finding,
        "answer": lambda data, as_published, maximized, scores, n_starts=None: notice(data),
    },
    "pages.motivation": {"frequency": pages.degeneracy},
    "pages.own_data": {
        "citation": citing.citation,
        "wheel": citing.tolerances,
        **dict.fromkeys(["rebuild", "versions"], citing.versions),
        "answer": _no_finding,
    },
    "pages.race": {"results": _race, "answer": _no_finding},
    "pages.simulation": {
        "agreement": _agreement,
        "conventions": lambda design, steps, compared, fair: pages.conventions(
            design, steps, compared
        ),
        "gains": _gains,
        "swapped": lambda summary: simulation_page.tables(summary, "swapped"),
        "spillover": fair_race.spillover,
        "settling": pages.settling,
        "ablation": _ablation,
        "answer": _no_finding,
    },
    "pages.verdicts": {
        "advice": lambda results: pages.advice(results.map),
        "independent_checks": lambda results: verdicts.packages(references.checks(results)),
        "answer": lambda results, items, rows: notice(results.data),
        **dict.fromkeys(["findings", "slips", "misprints"], _no_finding),
    },
}

# Names that have only moved here: for each earlier module, today's and the names.
_RETIRED = {
    "designs": (
        retired,
        "swap_weights SWAPPED MIXTURES GRID_SAMPLES GRID PENALIZED_MAP_METHODS VARIANTS "
        "N_SWAPPED_SAMPLES N_VARIANT_SAMPLES N_CONVENTION_SAMPLES N_GRID_SAMPLES "
        "N_LARGE_GRID_SAMPLES",
    ),
    "studies.simulation": (retired, "without_runaways conventions_in_turn remedies ablation"),
    "studies.algorithm": (retired, "gate_ends"),
    "studies.ecms_map": (retired, "table with_penalized TRIMMED_AT"),
    "studies.contest": (retired, "with_moderate_shapes"),
    "studies.market": (retired, "split held_out held_out_summary HELD_OUT LEVELS"),
    "layout.simulation": (layouts, "agreement ablation"),
    "layout.beyond": (layouts, "ceiling"),
    "layout.market": (layouts, "tails quantiles held_out"),
    "layout.example": (layouts, "frequency ascent"),
    "pages.algorithm": (pages, "flat_objective"),
    "pages.fair_race": (pages, "crossed gains early_stop no_runaways remedies"),
    "pages.fair_contest": (pages, "later_years"),
    "pages.simulation": (pages, "shape_errors"),
    "pages.verdicts": (pages, "agreement"),
}
for _earlier, (_module, _names) in _RETIRED.items():
    NAMES.setdefault(_earlier, {}).update({name: getattr(_module, name) for name in _names.split()})
