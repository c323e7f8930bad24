"""How often the default intervals hold the truth, how wide they are, and how long they take.

`python benchmarks/intervals.py` measures the paper's scenarios and four mixtures that had no part
in any choice. A sample without an interval is a miss. `--widths FILE` sets the widths against
those in the file or, if there is none yet, saves them there: run that on another version first.

`--tune` chooses `profile.WIDENING`, on random mixtures and other seeds. It takes the largest value
at which the average coverage stays below 96.5%.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import mgnd
from mgnd._inference import profile
from mgnd.paper import designs

N_SAMPLES = {250: 400, 1000: 200}
FRESH = {
    "A": mgnd.MGND([0.55, 0.45], [0, 4], [2, 1.2], [3, 1.2]),
    "B": mgnd.MGND([0.65, 0.35], [0, 0.5], [0.8, 4], [1.5, 3]),
    "C": mgnd.MGND([0.8, 0.2], [0, 6], [1, 2], [0.7, 6]),
    "D": mgnd.MGND([0.45, 0.35, 0.2], [-4, 1, 6], [1.5, 2, 1], [1.3, 4, 2]),
}


def score(truth: mgnd.MGND, x: np.ndarray, method: str) -> pd.DataFrame:
    """Return, for each free parameter, whether one sample's interval holds it, and its width."""
    began = time.perf_counter()
    fit = mgnd.fit(x, truth.n_components, method, rng=0, warn=False)
    fitted = time.perf_counter()
    table = mgnd.intervals(fit)
    seconds = {"fit": fitted - began, "intervals": time.perf_counter() - fitted}
    shared = truth.posterior(x).T @ fit.distribution.posterior(x)
    order = linear_sum_assignment(shared, maximize=True)[1]
    lower, upper = (
        table[end].to_numpy().reshape(-1, 4)[order].ravel() for end in ("lower", "upper")
    )
    true = truth.to_frame().rename_axis(columns="parameter").stack()
    columns = {"held": (lower <= true) & (true <= upper), "width": upper - lower, **seconds}
    return pd.DataFrame(columns).drop((truth.n_components, "weight")).reset_index()


def study(
    name: object, truth: mgnd.MGND, n: int, count: int, seed: int, method: str, widening: float = -1
) -> pd.DataFrame:
    """Return each parameter's coverage and median width, and the mean times."""
    if widening >= 0:
        profile.WIDENING = widening
    samples = mgnd.draw_samples(truth, n, count, rng=seed)
    rows = pd.concat(map(partial(score, truth, method=method), samples))
    summary = {"held": "mean", "width": "median", "fit": "mean", "intervals": "mean"}
    table = rows.groupby(["component", "parameter"]).agg(summary).reset_index()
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


def tune() -> None:
    chosen = 0.0
    for widening in (0.5, 1.0, 1.5, 2.0):
        jobs = [(i, random_mixture(i), 250, 40, 7000 + i, "penalized", widening) for i in range(30)]
        average = in_parallel(jobs)["held"].mean()
        print(f"widening {widening}: average coverage {average:.1%}", flush=True)
        if average < 0.965:
            chosen = widening
    print("chosen:", chosen)


def measure(widths: Path | None, methods: list[str]) -> None:
    jobs = [
        (name, truth, n, count, 9000 + i, method)
        for n, count in N_SAMPLES.items()
        for i, (name, truth) in enumerate((designs.SCENARIOS | FRESH).items())
        for method in methods
    ]
    table = in_parallel(jobs).assign(wider=np.nan)
    if widths and widths.exists():
        keys = ["mixture", "n", "component", "parameter"]
        other = pd.read_csv(widths, dtype={"mixture": str}).query("method == 'penalized'")
        table = table.merge(other[[*keys, "width"]], on=keys, suffixes=("", "_other"))
        table["wider"] = table["width"] / table["width_other"]
    elif widths:
        table.to_csv(widths, index=False)
    summary = table.groupby(["n", "mixture", "method"]).agg(
        lowest=("held", "min"),
        average=("held", "mean"),
        wider=("wider", "median"),
        widest=("wider", "max"),
        fit_seconds=("fit", "mean"),
        interval_seconds=("intervals", "mean"),
    )
    print(summary.round(3).to_string())
    print(table.groupby(["n", "method"]).agg({"held": "mean", "wider": "median"}).round(3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", action="store_true")
    parser.add_argument("--widths", type=Path)
    parser.add_argument("--methods", nargs="+", default=["ecms", "penalized"])
    arguments = parser.parse_args()
    tune() if arguments.tune else measure(arguments.widths, arguments.methods)
