"""How often the default intervals hold the truth, how wide they are, and how long they take.

`python benchmarks/intervals.py` measures the paper's scenarios and three other mixtures of two
components. `--many` measures mixtures of three and four, on a quarter of the samples. Candidate
rules were compared on thirty others, which `--random` runs. A sample without an interval is a
miss. `--widths FILE` sets the widths at 95% against those in the file or, if there is none yet,
saves them there: run that on another version first.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import linear_sum_assignment

import mgnd
from mgnd._inference.intervals import UNENDED, profile_intervals
from mgnd.paper import designs

LEVELS = (0.68, 0.8, 0.9, 0.95)
N_SAMPLES = {100: 400, 250: 400, 1000: 200}
FRESH = {
    "A": mgnd.MGND([0.55, 0.45], [0, 4], [2, 1.2], [3, 1.2]),
    "B": mgnd.MGND([0.65, 0.35], [0, 0.5], [0.8, 4], [1.5, 3]),
    "C": mgnd.MGND([0.8, 0.2], [0, 6], [1, 2], [0.7, 6]),
}
MANY = {
    "3, overlapping": mgnd.MGND([0.45, 0.35, 0.2], [-4, 1, 6], [1.5, 2, 1], [1.3, 4, 2]),
    "3, apart": mgnd.MGND([0.4, 0.35, 0.25], [0, 12, 24], [1.5, 2, 1], [2, 3, 1.5]),
    "4, overlapping": mgnd.MGND(
        [0.3, 0.3, 0.2, 0.2], [0, 5, 10, 15], [2, 1.5, 2, 1], [3, 1.5, 2, 2]
    ),
    "4, apart": mgnd.MGND([0.3, 0.3, 0.2, 0.2], [0, 12, 24, 36], [2, 1.5, 2, 1], [3, 1.5, 2, 2]),
}


def score(truth: mgnd.MGND, x: np.ndarray, method: str) -> pd.DataFrame:
    """Return whether one sample's intervals hold each free parameter, and their widths."""
    began = time.perf_counter()
    fit = mgnd.fit(x, truth.n_components, method, rng=0, warn=False)
    fitted = time.perf_counter()
    tables = profile_intervals(fit, LEVELS)
    seconds = {"fit": fitted - began, "intervals": time.perf_counter() - fitted}
    shared = truth.posterior(x).T @ fit.distribution.posterior(x)
    order = linear_sum_assignment(shared, maximize=True)[1]
    true, rows = truth.to_frame().rename_axis(columns="parameter").stack(), []
    for level, table in zip(LEVELS, tables, strict=True):
        lower, upper, unended = (
            column.to_numpy().reshape(-1, 4)[order].ravel()
            for column in (table["lower"], table["upper"], table["note"].str.contains(UNENDED))
        )
        columns = {"held": (lower <= true) & (true <= upper), "width": upper - lower}
        measured = pd.DataFrame(columns | {"unended": unended, "level": level} | seconds)
        rows.append(measured.drop((truth.n_components, "weight")).reset_index())
    return pd.concat(rows)


def study(
    name: object, truth: mgnd.MGND, n: int, count: int, seed: int, method: str
) -> pd.DataFrame:
    """Return each parameter's coverage and median width, and the mean times."""
    samples = mgnd.draw_samples(truth, n, count, rng=seed)
    rows = pd.concat(map(partial(score, truth, method=method), samples))
    summary = dict.fromkeys(["held", "unended", "fit", "intervals"], "mean") | {"width": "median"}
    table = rows.groupby(["level", "component", "parameter"]).agg(summary).reset_index()
    # Student's 95% interval for the mean of a group whose members are known
    true = truth.to_frame().loc[table["component"]].to_numpy()
    sizes, deviations = n * true[:, 0], [mgnd.MGND([1], *row[1:, None]).std() for row in true]
    students = 2 * stats.t.ppf(0.975, sizes - 1) * deviations / np.sqrt(sizes)
    table["over_student"] = (table["width"] / students).where(table["parameter"] == "loc")
    return table.assign(mixture=str(name), n=n, method=method)


def in_parallel(jobs: list[tuple]) -> pd.DataFrame:
    return pd.concat(joblib.Parallel(-1)(joblib.delayed(study)(*job) for job in jobs))


def random_mixture(i: int) -> mgnd.MGND:
    """Return two components that overlap. In every third mixture they share their centre."""
    rng, nested = np.random.default_rng([77, i]), i % 3 == 0
    weight, shapes = rng.uniform(0.5, 0.8), np.exp(rng.uniform(np.log(0.7), np.log(6), 2))
    spreads = np.array([1, rng.uniform(2.5, 5) if nested else np.exp(rng.uniform(-1.1, 1.1))])
    gap = 0 if nested else rng.uniform(1.1, 2.2) * spreads.sum()
    units = [mgnd.MGND([1], [0], [1], [shape]).std() for shape in shapes]
    return mgnd.MGND([weight, 1 - weight], [0, gap], spreads / units, shapes)


def measure(widths: Path | None, methods: list[str], random: bool, many: bool) -> None:
    mixtures = {i: random_mixture(i) for i in range(30)} if random else designs.SCENARIOS | FRESH
    mixtures, fewer = (MANY, 4) if many else (mixtures, 8 if random else 1)
    jobs = [
        (name, truth, n, count // fewer, (7000 if random else 9000) + i, method)
        for n, count in N_SAMPLES.items()
        for i, (name, truth) in enumerate(mixtures.items())
        for method in methods
    ]
    every_level = in_parallel(jobs)
    table = every_level.query("level == 0.95").assign(wider=np.nan)
    if widths and widths.exists():
        keys = ["mixture", "n", "component", "parameter"]
        other = pd.read_csv(widths, dtype={"mixture": str}).query("method == 'penalized'")
        table = table.merge(other[[*keys, "width"]], "left", keys, suffixes=("", "_other"))
        table["wider"] = table["width"] / table["width_other"]
    elif widths:
        table.to_csv(widths, index=False)
    at_95 = {
        "lowest": ("held", "min"),
        "average": ("held", "mean"),
        "most_unended": ("unended", "max"),
        "location_over_student": ("over_student", "median"),
        "wider": ("wider", "median"),
        "widest": ("wider", "max"),
        "fit_seconds": ("fit", "mean"),
        "interval_seconds": ("intervals", "mean"),
    }
    for keys in (["n", "mixture", "method"], ["n", "method"]):
        coverages = every_level.pivot_table("held", keys, "level").drop(columns=0.95)
        print(coverages.join(table.groupby(keys).agg(**at_95)).round(3).to_string())
    print("The lowest at 95%:", table.nsmallest(12, "held").round(3).to_string(), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random", action="store_true")
    parser.add_argument("--many", action="store_true")
    parser.add_argument("--widths", type=Path)
    parser.add_argument("--methods", nargs="+", default=["ecms", "penalized"])
    arguments = parser.parse_args()
    measure(arguments.widths, arguments.methods, arguments.random, arguments.many)
