"""The designs and studies that only earlier releases' notebooks run."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ... import minimal
from ..._distributions import MGND
from ..._estimation.options import CONVENTIONS, Options
from ..._studies.many import fit_many
from ..._studies.summary import RATIO_COLUMNS
from .. import designs, printed
from ..designs import _ON_MAP, PAPER, Design, Variants, _size
from ..studies import simulation
from ..studies.algorithm import _fits
from ..studies.comparison import endings, error_ratios, shape_errors
from ..studies.ecms_map import BETTER, LIMITED, MOST_STOPPED, UNDECIDED, WORSE
from ..studies.market import AS_PUBLISHED, CONTEST, MODERATE_SHAPES, has_extreme_shape
from ..studies.simulation import _ENDS, Studies, diagnostics, run, runaways, summary

N_SWAPPED_SAMPLES, N_VARIANT_SAMPLES, N_CONVENTION_SAMPLES = (
    _size(60, 4),
    _size(10, 4),
    _size(10, 4),
)
N_GRID_SAMPLES, N_LARGE_GRID_SAMPLES = _size(20, 2), _size(10, 2)
TRIMMED_AT = 20  # a larger estimate counts as this, to see what a gain owes to runaways


def swap_weights(cells: Iterable[Design]) -> list[Design]:
    """Return the designs with their weights in reverse order, as in the paper's supplement."""
    swapped = []
    for scenario, n, mixture, seed, sampling in cells:
        truth = MGND(mixture.weights[::-1], mixture.loc, mixture.scale, mixture.shape)
        swapped.append(Design(scenario, n, truth, seed if sampling else seed + 100, sampling))
    return swapped


SWAPPED = swap_weights(PAPER)


# None of these mixtures had a part in choosing the penalty.
MIXTURES = {
    "One, peaked": MGND([1], [0], [1], [0.5]),
    "One, flat": MGND([1], [0], [1], [8]),
    "Flat and pointed": MGND([0.6, 0.4], [0, 6], [2, 1], [12, 1.5]),
    "Two, peaked": MGND([0.5, 0.5], [0, 6], [0.5, 1], [0.5, 1]),
    "Two, nested": MGND([0.6, 0.4], [0, 0], [1, 4], [8, 1]),
    "Two, one of 5%": MGND([0.95, 0.05], [0, 5], [1.5, 0.7], [1.2, 3]),
    "Three": MGND([0.5, 0.3, 0.2], [-5, 0, 5], [1.5, 1, 1.5], [8, 1, 3]),
    "Three, one of 5%": MGND([0.6, 0.35, 0.05], [0, 5, 10], [2, 0.7, 1], [4, 0.7, 2]),
}


GRID_SAMPLES = {100: N_GRID_SAMPLES, 600: N_GRID_SAMPLES, 4000: N_LARGE_GRID_SAMPLES}


GRID = [
    Design(name, n, truth, 3000 + 10 * i + j)
    for i, (name, truth) in enumerate(MIXTURES.items())
    for j, n in enumerate(GRID_SAMPLES)
]


PENALIZED_MAP_METHODS: Variants = {m: {"method": m, **_ON_MAP} for m in ("ecms", "penalized")}


VARIANTS: Variants = {
    "ECM": {"method": "ecm"},
    "Gate alone": {"step": "full"},
    "Step size alone": {"gate": "off", "stop": "loglik"},
    "ECMs": {},
    "ECMs, printed threshold": {"eta": printed.ETA},
    "ECMs, signed gate": {"gate": "signed"},
    "ECMs as printed": {"eta": printed.ETA, "gate": "signed", "guard": False},
}


def without_runaways(studies: Studies) -> Studies:
    """Return the studies without the samples on which any fit runs away."""
    return {
        design: study[~study["sample"].map(runaways(design, study).any(axis=1))]
        for design, study in studies.items()
    }


def conventions_in_turn(design: Design, n_samples: int) -> pd.DataFrame:
    """Summarize ECM and ECMs as the package's conventions are switched on one after another."""
    methods = {}
    for count, name in enumerate(["none", *CONVENTIONS]):
        for method, options in designs.CONVERGED.items():
            partly = options | {"protocol": CONVENTIONS[:count]}
            whole = designs.AUTHORS[method] | {"protocol": "cmgnd"}
            methods[f"{name} {method}"] = partly if name != CONVENTIONS[-1] else whole
    table = summary(run([design], methods, n_samples, "One convention at a time"))
    table[["convention", "method"]] = table["method"].str.split(expand=True)
    return table


def remedies(studies: Studies) -> pd.DataFrame:
    """Return, by design and method, the runaways, the errors over those of "ECMs", and work."""
    rows = []
    for design, study in studies.items():
        for method, fits in study.groupby("method", sort=False):
            ratios, each = error_ratios({design: study}, method, "ECMs"), fits.groupby("sample")
            reached = runaways(design, study)[method]
            row = {"scenario": design.scenario, "method": method, "degenerate": reached.sum()}
            for name, ratio in (("ratio", ratios.median()), ("shape_ratio", ratios.shape())):
                row |= dict(zip([name + end for end in _ENDS], ratio, strict=True))
            row |= {
                "iterations": each["n_iter"].max().median(),
                "n_stopped": endings(study, method)[0],
            }
            rows.append(
                row | {"n_samples": len(each), "n_at_bound": ratios.cells["n_at_bound"].sum()}
            )
    return pd.DataFrame(rows)


def ablation(studies: Studies) -> pd.DataFrame:
    """Return a row per variant: its errors against those of ECMs, and how its fits ended."""
    ends = diagnostics(studies)
    flat = [design.scenario for design in studies if design.truth.shape.max() > 2]
    kinds = {
        "flat": flat,
        "peaked": [design.scenario for design in studies if design.scenario not in flat],
    }
    prone = ends["scenario"].isin(flat) & (ends["n"] == ends["n"].min())
    rows = []
    for variant, of_variant in ends.groupby("method", sort=False):
        row: dict[str, Any] = {"variant": variant}
        ratios = error_ratios(studies, variant, "ECMs")
        for kind, scenarios in kinds.items():
            names = [f"ratio_{kind}{end}" for end in _ENDS]
            row |= dict(zip(names, ratios.median(scenario=scenarios), strict=True))
        row["degenerate"] = of_variant.loc[prone, "degenerate"].mean()
        rows.append(row | dict(of_variant[["unconverged", "at_limit"]].mean()))
    return pd.DataFrame(rows).set_index("variant")


def gate_ends(studies: simulation.Studies, method: str = "ecms") -> pd.DataFrame:
    """Return the share of fits in which a shape's slope ends at each edge of the gate."""
    rows, edge = [], 0.9 * Options.check().eta
    for design, study in studies.items():
        slopes = [
            [
                minimal.shape_derivatives(x[z > 0], z[z > 0], *gnd)[0]
                for z, *gnd in zip(
                    fitted.posterior(x).T, fitted.loc, fitted.scale, fitted.shape, strict=True
                )
            ]
            for x, fitted in _fits(study, design, method)
        ]
        for k, of_component in enumerate(np.transpose(slopes), start=1):
            shares = {
                "rising": np.mean(of_component > edge),
                "falling": np.mean(of_component < -edge),
            }
            rows.append(
                {
                    "scenario": design.scenario,
                    "component": k,
                    **shares,
                    "n_samples": of_component.size,
                }
            )
    return pd.DataFrame(rows)


def _outcomes(cells: pd.DataFrame) -> list[str]:
    stopped = cells[["n_stopped", "baseline_stopped"]].max(axis=1) / cells["n_samples"]
    cases = [stopped >= MOST_STOPPED, cells["ratio_high"] < 1, cells["ratio_low"] > 1]
    return list(np.select(cases, [LIMITED, BETTER, WORSE], UNDECIDED))


def _rmse(studies: Studies, method: str) -> list[float]:
    return [
        np.sqrt(np.nanmean(shape_errors(s, design, method) ** 2)) for design, s in studies.items()
    ]


def table(studies: Studies) -> pd.DataFrame:
    """Return a row per cell, with ECMs against ECM."""
    gain = error_ratios(studies, "ecms", "ecm", log_shape=True).cells
    trimmed = {
        design: s.assign(shape=s["shape"].clip(upper=TRIMMED_AT)) for design, s in studies.items()
    }
    columns = {
        "overlap": gain["scenario"],
        "shape": [design.truth.shape[0] for design in studies],
        **gain[["n", *RATIO_COLUMNS]],
        "outcome": _outcomes(gain),
        "outcome_trimmed": _outcomes(error_ratios(trimmed, "ecms", "ecm", log_shape=True).cells),
        **gain[["closer", "n_samples"]],
        "ecms_stopped": gain["n_stopped"],
        "ecm_stopped": gain["baseline_stopped"],
        "n_at_bound": gain["n_at_bound"],
        **{f"{method}_rmse": _rmse(studies, method) for method in ("ecm", "ecms")},
    }
    return pd.DataFrame(columns)


def with_penalized(cells: pd.DataFrame, studies: Studies) -> pd.DataFrame:
    """Add the penalized estimator against ECMs to a `table`, from studies of the same cells."""
    penalty = error_ratios(studies, "penalized", "ecms", log_shape=True).cells
    return cells.join(penalty[RATIO_COLUMNS].add_prefix("penalized_")).assign(
        penalized_outcome=_outcomes(penalty),
        penalized_samples=penalty["n_samples"],
        penalized_stopped=penalty["n_stopped"],
        penalized_rmse=_rmse(studies, "penalized"),
    )


def regions(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the rows of `table` for small samples, and for large ones by their shape."""
    small, moderate = cells["n"] <= 250, cells["shape"] <= 5
    return {
        "Up to 250 values": cells[small],
        "More values, shapes up to 5": cells[~small & moderate],
        "More values, larger shapes": cells[~small & ~moderate],
    }


def with_moderate_shapes(
    maximized: pd.DataFrame, by_ecms: pd.DataFrame, returns: pd.DataFrame
) -> pd.DataFrame:
    """Refit each maximized MGND that has an extreme shape, within `MODERATE_SHAPES`.

    The refit is the maximum that is reached from the series' MGND in `by_ecms`, if it has one.
    """
    starts = by_ecms.query("method == 'mgnd' and error == ''").set_index("series")["distribution"]
    extreme = maximized["distribution"].map(has_extreme_shape)
    tables = [maximized[~extreme]]
    for series, fitted in maximized.loc[extreme, ["series", "distribution"]].to_numpy():
        near = starts.get(series, fitted)
        start = MGND(near.weights, near.loc, near.scale, near.shape.clip(*MODERATE_SHAPES))
        method = {"mgnd": {"method": "ml", "start": start, "shape_bounds": MODERATE_SHAPES}}
        tables.append(fit_many(returns[[series]], method, designs.SEED, n_jobs=1, warn=False))
    return pd.concat(tables, ignore_index=True)


def split(returns: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the earlier and the later part of each series."""
    early = returns.notna().cumsum() <= TRAINING_SHARE * returns.count()
    return returns.where(early), returns.mask(early)


def held_out(fits: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    """Score each fit on its series' later returns: mean log density and exceedances."""
    rows = []
    for fit in fits.dropna(subset="distribution").itertuples():
        x, mixture = later[fit.series].dropna().to_numpy(), fit.distribution
        row = {"series": fit.series, "method": fit.method, "n": x.size}
        limits = zip(LEVELS, mixture.ppf(LEVELS), strict=True)
        below = {f"below_{level}": int((x < limit).sum()) for level, limit in limits}
        rows.append(row | {"log_score": mixture.logpdf(x).mean()} | below)
    return pd.DataFrame(rows)


def held_out_summary(scored: pd.DataFrame) -> pd.DataFrame:
    """Return, by model, its log score against MSTD's per 1,000 days, and pooled exceedances.

    A model's `rival` is the MSTD that was fitted in the same way.
    """
    log_scores = scored.pivot(index="series", columns="method", values="log_score")
    rivals = pd.Series("mstd", log_scores.columns)
    if "mstd_em" in log_scores:
        rivals[rivals.index.isin(["mgnd_ecms", "mstd_em"])] = "mstd_em"
    gains = 1000 * (log_scores - log_scores[rivals].to_numpy())
    totals = scored.groupby("method", sort=False).sum(numeric_only=True)
    columns = {
        "median_gain": gains.median(),
        "mean_gain": gains.mean(),
        "beats_mstd": (gains > 0).sum().drop(set(rivals)),
        **{f"rate_{level}": totals[f"below_{level}"] / totals["n"] for level in LEVELS},
        "rival": rivals,
    }
    return pd.DataFrame(columns).reindex(totals.index)


HELD_OUT = {"mgnd_ecms": AS_PUBLISHED["mgnd"], "mstd_em": AS_PUBLISHED["mstd"], **CONTEST}


TRAINING_SHARE = 2 / 3


LEVELS = (0.01, 0.05)
