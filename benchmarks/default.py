"""The default fit: its errors, its time, the choice of a model, and the level of its test.

`python benchmarks/default.py [designs] [large] [series] [photograph] [groups] [level]`
"""

import sys
import time
import warnings

import joblib
import numpy as np
import pandas as pd
from matplotlib import cbook, image

import mgnd
from mgnd.paper import designs
from mgnd.paper.studies import prices

FAR_GROUP = mgnd.MGND([0.97, 0.03], [0, 10], [1.5, 1], [2, 2])


def seconds(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def on_designs(n_samples=90):
    """The paper's eight designs, on samples that are not the paper's."""
    rmses, rows = [], []
    for design in designs.cross(designs.SCENARIOS, designs.SIZES, seed=9000):
        options = {"rng": design.seed, "n_jobs": 1, "cache": False, "progress": False}
        began = time.process_time()
        study = mgnd.monte_carlo(design.truth, design.n, n_samples, ["ecms"], True, **options)
        row = {"ms": 1000 * (time.process_time() - began) / n_samples}
        fits, errors = study.groupby("sample"), mgnd.summarize(study, design.truth)
        rmse = errors.query("parameter != 'weight' or component == 1")["rmse"]
        row |= {"rmse": np.exp(np.log(rmse).mean()), "runaways": (fits["shape"].max() > 10).sum()}
        rows.append(row | {"unfinished": 1 - study["converged"].mean(), "design": design[:2]})
        rmses += list(rmse)
    table = pd.DataFrame(rows).set_index("design")
    print(table.round(3))
    print(f"RMSE {np.exp(np.log(rmses).mean()):.4f}, {table['ms'].mean():.1f} ms a fit")


def large():
    x = mgnd.MGND([1], [0], [1], [8]).rvs(100_000, rng=0)
    for k in (1, 2):
        print(f"100,000 values, K = {k}: {seconds(lambda k=k: mgnd.fit(x, k, rng=0)):.1f} s")


def series():
    fits = mgnd.fit_many(prices.load(prices.PACKAGED).returns, rng=0, cache=False)
    print(f"Of {len(fits)} series, unfinished: {list(fits['series'][~fits['converged']])}")
    print(f"Collapsed: {list(fits['series'][fits['collapsed']])}")


def photograph():
    grey = image.imread(cbook.get_sample_data("grace_hopper.jpg")).mean(axis=2).round()
    x = np.diff(grey).ravel()
    values, counts = np.unique(x, return_counts=True)
    mgnd.compare(values, 1, counts=counts, rng=0)
    whole = seconds(lambda: mgnd.compare(x, rng=0))
    counted = seconds(lambda: mgnd.compare(values, counts=counts, rng=0))
    print(f"compare on {x.size} differences: {whole:.1f} s; on their counts: {counted:.1f} s")


def _finds_two(x):
    with warnings.catch_warnings(action="ignore"):
        return mgnd.compare(x, rng=0)["n_components"][0] == 2


def groups(n_samples=25):
    for name, truth in (designs.SCENARIOS | {"far group": FAR_GROUP}).items():
        for n in designs.SIZES:
            samples = mgnd.draw_samples(truth, n, n_samples, True, 8000)
            found = joblib.Parallel(-1)(map(joblib.delayed(_finds_two), samples))
            print(f"{name}, N = {n}: compare finds two groups in {np.mean(found):.0%}")


def _rejects(truth, n, kind, seed):
    x, counts = truth.rvs(n, rng=seed), None
    if kind != "exact":
        x = np.round(4 * x) / 4
    if kind == "counted":
        x, counts = np.unique(x, return_counts=True)
    fit = mgnd.fit(x, counts=counts, rng=0, warn=False)
    return np.nan if fit.collapsed else mgnd.goodness_of_fit(fit, seed, n_samples=39).pvalue <= 0.05


def level(n_samples=40):
    for kind, n in (("exact", 250), ("exact", 1000), ("rounded", 1000), ("counted", 10_000)):
        jobs = (
            joblib.delayed(_rejects)(truth, n, kind, 1000 * number + seed)
            for number, truth in designs.SCENARIOS.items()
            for seed in range(n_samples)
        )
        share = np.nanmean(joblib.Parallel(-1)(jobs))
        print(f"The right model, {kind}, N = {n}: rejected at 5% in {share:.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mgnd.FitWarning)
    mgnd.compare(FAR_GROUP.rvs(200, rng=0), 2, rng=0)  # compiles
    mgnd.fit(FAR_GROUP.rvs(200, rng=0), rng=0)
    parts = {"designs": on_designs} | {
        f.__name__: f for f in (large, series, photograph, groups, level)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
