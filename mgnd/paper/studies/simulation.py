"""What is computed from the simulation studies: summaries, and agreement with the paper."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.fit import fit
from ..._estimation.notes import Kind
from ..._estimation.result import Fit
from ..._inference.intervals import coverage as coverage_of
from ..._kernel import SHAPE, jit
from ..._studies.matching import by_parameters
from ..._studies.methods import Methods, check_methods, record_of
from ..._studies.monte_carlo import simulate
from ..._studies.notes import pass_on
from ..._studies.runner import Task, run_tasks
from ..._studies.sampling import draw_samples
from ..._studies.summary import summarize
from ..._validation import Array
from .. import designs, printed
from ..designs import Design
from .comparison import CELL as CELL
from .comparison import endings, error_ratios, median_ratio, stopped

Studies: TypeAlias = Mapping[Design, pd.DataFrame]

# A mean agrees within this many standard errors, and an RMSE within this share, either way.
STANDARD_ERRORS, RMSE_MARGIN, ROUNDING = 3, 0.25, 0.005
N_PRINTED_SAMPLES = 250
_COUNTED = {Kind.ITERATION_LIMIT, Kind.BROKE_DOWN, Kind.STALLED, Kind.KEPT_FROM_COLLAPSE}
_COUNTED |= {Kind.LOWER_SHAPE_BOUND, Kind.UPPER_SHAPE_BOUND}
_ENDS = ("", "_low", "_high")  # of the columns of an estimate and its interval
SETTLED_WITHIN = 0.01  # of an estimate's last value; for a location, of its last scale


def run(
    cells: Iterable[Design],
    methods: Methods,
    n_samples: int = designs.N_SAMPLES,
    title: str = "Fitting",
    *,
    cache: bool = True,
    warn: bool = True,
    match: str = "values",
) -> Studies:
    """Return `mgnd.monte_carlo` of each design, under one progress bar. Counts are fixed."""
    cells = list(cells)
    groups: dict[tuple[int, str | None], list[Design]] = {}
    for design in cells:
        groups.setdefault((design.truth.n_components, design.sampling), []).append(design)
    studies: dict[Design, pd.DataFrame] = {}
    running: dict[str, Any] = {"match": match, "cache": cache, "progress": title}
    for (size, sampling), alike in groups.items():
        checked = check_methods(methods, {"n_components": size})
        seeded = [(design.truth, design.n, design.seed) for design in alike]
        tables = simulate(seeded, n_samples, checked, True, sampling=sampling, **running)
        studies |= dict(zip(alike, tables, strict=True))
    for study in studies.values() if warn else ():
        pass_on(_uncounted(study, n_samples), n_samples)
    return {design: studies[design] for design in cells}


def _fit_once(methods: list[str]) -> None:
    x = np.linspace(0, 1, 30) ** 2
    for method in methods:
        options: Any = {"family": "t"} if method == "em" else {"fixed_shape": [1, None]}
        fit(x, method=method, n_starts=1, rng=0, warn=False, **options)


def compile_estimators() -> None:
    """Compile each part of the kernel once, on two cores, so that no study's workers have to."""
    if not jit.has_cached("iterate", "maximize"):
        tasks = [Task((["ecms", "em"],)), Task((["penalized"],))]
        run_tasks(_fit_once, tasks, n_jobs=None, progress=False)


def _uncounted(study: pd.DataFrame, n_samples: int) -> dict[str, dict[str, int]]:
    """Return the notes that most fits of a method have, but for those that our tables count."""
    kinds, most = study.attrs["note_kinds"], max(n_samples / 2, 2)
    return {
        method: {text: n for text, n in counts.items() if n > most and kinds[text] not in _COUNTED}
        for method, counts in study.attrs["notes"].items()
    }


def samples_of(design: Design, n_samples: int) -> Array:
    """Return the samples that `run` fits."""
    _, n, truth, seed, sampling = design
    return draw_samples(truth, n, n_samples, True, seed, sampling=sampling)


def as_labelled_in_print(studies: Studies) -> Studies:
    """Number the fitted components as the authors do: nearest to the true parameters."""
    return {design: by_parameters(study, design.truth) for design, study in studies.items()}


def shapes_by_numbering(studies: Studies) -> pd.DataFrame:
    """Summarize the shapes under both ways of numbering the components."""
    ways = {"nearest": as_labelled_in_print(studies), "shared": studies}
    tables = [summary(numbered).assign(numbering=way) for way, numbered in ways.items()]
    return pd.concat(tables).query("parameter == 'shape'")


def largest_first_shape(design: Design, study: pd.DataFrame) -> tuple[Array, MGND]:
    """Return the sample whose fit has the largest first shape, and that fit."""
    row = study.loc[study.query("component == 1")["shape"].idxmax()]
    of_fit = study[(study["sample"] == row["sample"]) & (study["method"] == row["method"])]
    x = samples_of(design, row["sample"] + 1)[-1]
    return x, MGND(*of_fit[list(design.truth.to_frame())].to_numpy().T)


def worst_fit(studies: Studies) -> tuple[MGND, Array, MGND]:
    """Return the truth, the sample and the fit that has the largest first shape of all."""
    largest = {
        cell: study.query("component == 1")["shape"].max() for cell, study in studies.items()
    }
    design = max(largest, key=largest.__getitem__)
    return design.truth, *largest_first_shape(design, studies[design])


def runaways(design: Design, study: pd.DataFrame) -> pd.DataFrame:
    """Tell which fits have a runaway shape: a row for each sample, and a column for each method.

    A shape that a cap holds at the limit counts too.
    """
    largest = study.groupby(["sample", "method"], sort=False)["shape"].max().unstack(sort=False)
    return largest.round(9) >= designs.degenerate_above(design.truth)


def stack(studies: Studies) -> pd.DataFrame:
    """Return all estimates in one table, with their scenario and sample size."""
    tables = [
        study.assign(scenario=design.scenario, n=design.n) for design, study in studies.items()
    ]
    return pd.concat(tables, ignore_index=True)


def estimates(studies: Studies) -> pd.DataFrame:
    """Return every estimate as the site offers it, with the samples counted from 1."""
    table = stack(studies)
    keys = ["scenario", "n", "sample", "method", "component", "weight", "loc", "scale", "shape"]
    ends = ["loglik", "n_iter", "converged", "at_bound"]
    return table.assign(sample=table["sample"] + 1)[[*keys, *ends]]


def estimates_by_run(runs: Mapping[str, Studies]) -> pd.DataFrame:
    """Return the `estimates` of several runs, each with its name in the column `run`."""
    return pd.concat([estimates(studies).assign(run=name) for name, studies in runs.items()])


def samples_from(studies: Studies, first: int, count: int) -> Studies:
    """Return the fits of so many samples, from the one with a number."""
    wanted = range(first, first + count)
    return {design: study[study["sample"].isin(wanted)] for design, study in studies.items()}


def is_implied(ours: pd.DataFrame) -> pd.Series:
    """Return which rows of a summary hold a mixture's last weight, which the others imply."""
    last = ours.groupby(["scenario", "n"], sort=False)["component"].transform("max")
    return (ours["parameter"] == "weight") & (ours["component"] == last)


def summary(studies: Studies, every_weight: bool = False) -> pd.DataFrame:
    """Return a row per method and cell; by default without the last weight, which others imply.

    Only samples on which no method failed are used, so that failing never looks like accuracy.
    `n_stopped` counts the fits that gave an estimate before they converged, and `n_at_bound`
    those that ended on a bound.
    """
    tables = []
    for design, study in studies.items():
        failed, shared = study["sample"][study["error"] != ""], study.copy()
        shared.loc[study["sample"].isin(failed), list(design.truth.to_frame())] = np.nan
        table = summarize(shared, design.truth)
        for method in table["method"].unique():
            n_stopped, n_failed = endings(study, method)
            is_method = table["method"] == method
            table.loc[is_method, "n_failed"] = n_failed
            table.loc[is_method, ["n_samples", "n_stopped"]] = study["sample"].nunique(), n_stopped
        table = table.astype({"n_samples": int, "n_stopped": int})
        bounded = study[study["component"] == 1].groupby("method")["at_bound"].sum()
        table["n_at_bound"] = table["method"].map(bounded)
        tables.append(table.assign(scenario=design.scenario, n=design.n))
    table = pd.concat(tables, ignore_index=True)
    table = table[~is_implied(table) | every_weight].reset_index(drop=True)
    return table[[*CELL, *table.columns.drop(CELL)]]


def n_stopped(ours: pd.DataFrame) -> int:
    """Count the fits behind a summary that stopped before they converged."""
    return int(ours.drop_duplicates(["scenario", "n", "method"])["n_stopped"].sum())


def _printed_truth(rows: pd.DataFrame, parameters: pd.Series) -> pd.Series:
    """Return these parameters of each row's scenario and component in Table 2, or else NaN."""
    truths = {name: truth.to_frame().stack() for name, truth in printed.SCENARIOS.items()}
    known = pd.concat(truths).to_dict()
    keys = zip(rows["scenario"], rows["component"], parameters, strict=True)
    return pd.Series([known.get(key, np.nan) for key in keys], rows.index)


def _with_printed(ours: pd.DataFrame) -> pd.DataFrame:
    """Add the printed mean and RMSE to each row of a summary whose design is the paper's."""
    table = ours.reset_index(drop=True)
    is_same = table["true"] == _printed_truth(table, table["parameter"])
    is_papers = is_same.groupby([table["scenario"], table["n"]], sort=False).transform("all")
    theirs = printed.simulations().set_index([*CELL, "method"])
    keys = list(table[[*CELL, "method"]].itertuples(index=False, name=None))
    for what in ("avg", "rmse"):
        values = theirs[what].to_dict()
        table[f"printed_{what}"] = np.where(
            is_papers, [values.get(k, np.nan) for k in keys], np.nan
        )
    return table


def _judge_means(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Tell which means agree with the printed ones, and which are too noisy to tell.

    That is so if the tolerance passes half the true value or, for a location, half the scale.
    """
    # The printed mean's standard error follows from its RMSE and its bias.
    variance = (table["printed_rmse"] ** 2 - (table["printed_avg"] - table["true"]) ** 2).clip(0)
    error = np.sqrt(table["avg_se"] ** 2 + variance / N_PRINTED_SAMPLES)
    tolerance = STANDARD_ERRORS * error + ROUNDING
    size = _printed_truth(table, table["parameter"].replace("loc", "scale"))
    is_close = (table["avg"] - table["printed_avg"]).abs() <= tolerance
    is_noisy = is_close & (tolerance > size / 2)  # a gap beyond even so wide a tolerance does tell
    return {"tolerance": tolerance, "avg_noisy": is_noisy, "avg_agrees": is_close & ~is_noisy}


def _judge_rmses(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Tell which RMSEs agree, and for which the error of the gap passes the margin."""
    ours, theirs, margin = table["rmse"], table["printed_rmse"], 1 + RMSE_MARGIN
    error = math.sqrt(2) * table["rmse_se"]  # the printed RMSE is taken to be as uncertain
    is_noisy = (error > RMSE_MARGIN * ours) & ((ours - theirs).abs() < STANDARD_ERRORS * error)
    not_above, not_below = ours <= margin * theirs + ROUNDING, margin * ours >= theirs - ROUNDING
    agrees = not_above & not_below & ~is_noisy
    return {"rmse_noisy": is_noisy, "rmse_agrees": agrees}


def beside_printed(ours: pd.DataFrame) -> pd.DataFrame:
    """Set a summary beside the printed values, and judge each cell."""
    return judged(_with_printed(ours))


def judged(table: pd.DataFrame) -> pd.DataFrame:
    """Judge each cell. A value is exact if it rounds to the printed one, and then it agrees."""
    table = table.assign(**_judge_means(table), **_judge_rmses(table))
    for what in ("avg", "rmse"):
        exact = printed.same_digits(table[what], table[f"printed_{what}"], 2)
        table[f"{what}_exact"] = exact
        table[f"{what}_agrees"] |= exact
        table[f"{what}_noisy"] &= ~exact
    return table


def rows_of(ours: pd.DataFrame, table: str) -> pd.DataFrame:
    """Return the rows of a summary whose scenarios are those of "Table 5" or "Table 6"."""
    return ours[ours["scenario"].isin(printed.SIMULATION_TABLES[table])]


def agreement(compared: pd.DataFrame) -> pd.DataFrame:
    """Count, by method, the cells with a printed value, those that agree and the noisy ones."""
    groups = compared.dropna(subset="printed_avg").groupby("method", sort=False)
    kinds = [f"{what}_{kind}" for what in ("avg", "rmse") for kind in ("exact", "agrees", "noisy")]
    return groups[kinds].sum().assign(cells=groups.size())


def spillover(studies: Studies) -> pd.DataFrame:
    """Ask, of the samples on which ECM degenerates, whether its other estimates are worse.

    A fit's error is the mean distance of its weights, locations and scales from the truth,
    each in units of ECMs's RMSE.
    """
    rows, names = [], ["weight", "loc", "scale"]
    for design, study in studies.items():
        truth = design.truth.to_frame().loc[study["component"], names].to_numpy()
        squares = (study[names] - truth) ** 2
        units = squares[study["method"] == "ecms"].groupby(study["component"]).mean()
        distances = np.sqrt(squares / units.loc[study["component"]].to_numpy()).mean(axis=1)
        errors = distances.groupby([study["sample"], study["method"]]).mean().unstack()
        ratios = errors["ecm"] / errors["ecms"]
        degenerate = runaways(design, study)["ecm"]
        count, worse = int(degenerate.sum()), int((ratios[degenerate] > 1).sum())
        if count:
            medians = *median_ratio(ratios[degenerate]), *median_ratio(ratios[~degenerate])
            rows.append((design.scenario, design.n, count, worse, *medians, len(errors)))
    columns = ["scenario", "n", "degenerate", "worse"]
    columns += [name + end for name in ("ratio", "ratio_elsewhere") for end in _ENDS]
    return pd.DataFrame(rows, columns=[*columns, "n_samples"])


def compare_runs(runs: Mapping[str, Studies], rival: str = "ecm") -> pd.DataFrame:
    """Return, for each design and run, the runaways and the RMSEs of ECMs over a rival's."""
    rows = []
    for design in next(iter(runs.values())):
        for name, studies in runs.items():
            study = studies[design]
            ratios = error_ratios({design: study}, "ecms", rival)
            counts, first = runaways(design, study).sum(), study[study["component"] == 1]
            row = {"scenario": design.scenario, "n": design.n, "run": name}
            row |= {"runaways": counts[rival], "ecms_runaways": counts["ecms"]}
            for column, ratio in (("ratio", ratios.median()), ("shape_ratio", ratios.shape())):
                row |= dict(zip([column + end for end in _ENDS], ratio, strict=True))
            row["iterations"] = first.loc[first["method"] == rival, "n_iter"].median()
            row["ecms_iterations"] = first.loc[first["method"] == "ecms", "n_iter"].median()
            row["n_stopped"] = ratios.total("baseline_stopped")
            row["ecms_stopped"] = ratios.total("n_stopped")
            row["n_at_bound"] = ratios.where(component=1).cells["n_at_bound"].sum()
            bounded = first.groupby("method")["at_bound"].sum()
            row |= {"fits_at_bound": bounded[rival], "ecms_at_bound": bounded["ecms"]}
            rows.append(row | {"n_samples": study["sample"].nunique()})
    return pd.DataFrame(rows)


def against_ecms(studies: Studies) -> pd.DataFrame:
    """Return `compare_runs` with a row for each of the studies' other methods, as the rival."""
    rivals = [name for name in next(iter(studies.values()))["method"].unique() if name != "ecms"]
    tables = [compare_runs({rival: studies}, rival) for rival in rivals]
    return pd.concat(tables).sort_index(kind="stable", ignore_index=True)


def coverage(cells: Iterable[Design], n_samples: int) -> dict[Design, pd.DataFrame]:
    """Return `mgnd.coverage` of each design for ECMs, with a missing interval counted as a miss."""
    tables = {}
    for design in cells:
        title = f"Intervals, scenario {design.scenario}"
        rows = coverage_of(
            design.truth, design.n, n_samples, "ecms", rng=design.seed, progress=title
        )
        rows["coverage"] *= rows["n_intervals"] / n_samples
        rows = rows.assign(
            scenario=design.scenario, n=design.n, n_samples=n_samples, kind="profile"
        )
        tables[design] = rows[~is_implied(rows)]
    return tables


def diagnostics(studies: Studies) -> pd.DataFrame:
    """Return, by design and method, how the first shape spreads and how the fits ended."""
    rows = []
    for design, study in studies.items():
        for method, estimates in study.groupby("method", sort=False):
            first = estimates[estimates["component"] == 1]
            limit = study.attrs.get("max_iter", {}).get(method, 0)
            rows.append(
                {
                    "scenario": design.scenario,
                    "n": design.n,
                    "method": method,
                    "degenerate": runaways(design, study)[method].mean(),
                    **{f"q{p}": first["shape"].quantile(p / 100) for p in (5, 50, 95, 100)},
                    "iterations": first["n_iter"].median(),
                    "at_limit": (stopped(first) & (first["n_iter"] >= limit)).mean(),
                    "unconverged": (~first["converged"]).mean(),
                    "collapsed": int(first["collapsed"].sum()),
                    "failed": int((first["error"] != "").sum()),
                    "n_samples": len(first),
                }
            )
    return pd.DataFrame(rows)


def _has_settled(result: Fit) -> bool:
    """Tell whether all else is near its end from the iteration at which the shapes stop moving."""
    assert result.trace is not None
    names = ["weight", "loc", "scale", "shape"]
    path = result.trace[names].to_numpy().reshape(-1, result.distribution.n_components, len(names))
    far = np.abs(path - path[-1]) > SETTLED_WITHIN * path[-1][:, [0, 2, 2, 3]]
    has_final_shapes = (path[:, :, SHAPE] == path[-1, :, SHAPE]).all(axis=1)
    return not far[has_final_shapes.argmax() :, :, :SHAPE].any()


def settling(cells: Iterable[Design], n_samples: int) -> pd.DataFrame:
    """Count the fits of ECMs in which all else is near its end once the shapes stop moving."""
    rows, options = [], designs.CONVERGED["ecms"]
    for design in cells:
        fits = [
            fit(x, design.truth.n_components, rng=i, trace=True, warn=False, **options)
            for i, x in enumerate(samples_of(design, n_samples))
        ]
        row = {"scenario": design.scenario, "n": design.n, "n_samples": n_samples}
        row["n_stopped"] = sum(not result.converged for result in fits)
        rows.append(row | {"others_settled": sum(map(_has_settled, fits))})
    table = pd.DataFrame(rows)
    methods = record_of(check_methods({"ecms": designs.CONVERGED["ecms"]}, {}))
    drawn = {"n_samples": n_samples, "sampling": "paper", "seed": "the sample's number, from 0"}
    table.attrs["run"] = drawn | {"methods": methods}
    return table
