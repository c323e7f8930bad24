"""Time the estimators against SciPy and scikit-learn, in one run: `make bench`."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special, stats
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import mgnd
from mgnd.paper import designs
from mgnd.paper.studies import market, prices

TRUTH = designs.SCENARIOS[1]
START = mgnd.MGND([0.5, 0.5], [0, 5], [2, 2], [2, 2])
fit = partial(mgnd.fit, rng=0, n_jobs=1, warn=False)


def seconds(task: Callable[[], Any], repeats: int = 5) -> float:
    """Return the shortest of several runs, after one to warm up."""
    task()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return min(times)


def show(what: str, result: str, met: bool | None = None) -> None:
    verdict = "" if met is None else "  [target met]" if met else "  [TARGET MISSED]"
    print(f"{what:<52}{result}{verdict}", flush=True)


def scipy_loglik(x: np.ndarray, weights: Any, loc: Any, scale: Any, shape: Any) -> float:
    terms = stats.gennorm.logpdf(x[:, None], shape, loc, scale) + np.log(weights)
    return float(special.logsumexp(terms, axis=1).sum())


def iteration_seconds(x: np.ndarray, count: int, **options: Any) -> float:
    """Time whole iterations: with eta = 0 the gate never spares a shape its step."""
    run = partial(fit, x, start=START, eta=0, tol=0, **options)
    assert run(max_iter=count + 1).n_iter == count + 1
    return (seconds(partial(run, max_iter=count + 1)) - seconds(partial(run, max_iter=1))) / count


def iteration() -> None:
    x = TRUTH.rvs(1000, rng=0)
    ours = iteration_seconds(x, 1000)
    theirs = seconds(partial(scipy_loglik, x, *TRUTH.to_dict().values()), 500)
    show("ECMs iteration, N = 1000", f"{ours * 1e6:.1f} µs")
    show("SciPy log-likelihood", f"{theirs * 1e6:.0f} µs: {theirs / ours:.0f}x", theirs > 15 * ours)
    pairs = [[iteration_seconds(x, 1000, protocol=p) for p in (None, "cmgnd")] for _ in range(5)]
    plain, authors = np.min(pairs, axis=0)
    result = f"{authors * 1e6:.1f} µs: {authors / plain:.2f}x"
    show("The same by the conventions of cmgnd", result, authors <= 1.5 * plain)


def scipy_fit(x: np.ndarray) -> float:
    """Return the best of ten L-BFGS-B runs, started like ours."""

    def loss(v: np.ndarray) -> float:
        weights = special.expit([v[0], -v[0]])
        return -scipy_loglik(x, weights, v[1:3], np.exp(v[3:5]), np.exp(v[5:]))

    rng, halves = np.random.default_rng(0), np.array_split(np.sort(x), 2)
    middle = [half.mean() for half in halves] + [np.log(half.std()) for half in halves]
    starts = [np.r_[rng.normal(), middle, np.log(rng.uniform(0.5, 3, 2))] for _ in range(10)]
    bounds = [(-8, 8), *[(x.min(), x.max())] * 2, *[(-4, 4)] * 2, *[(-1.6, 3.5)] * 2]
    return -min(optimize.minimize(loss, v, method="L-BFGS-B", bounds=bounds).fun for v in starts)


def whole_fits() -> None:
    x = TRUTH.rvs(1000, rng=0)
    theirs = seconds(partial(scipy_fit, x), 1)
    show("scipy.optimize, ten starts", f"{theirs * 1e3:.0f} ms, log-likelihood {scipy_fit(x):.2f}")
    for method in ("ecm", "ecms", "ml", "penalized"):
        ours, loglik = seconds(partial(fit, x, method=method)), fit(x, method=method).loglik
        show(f"  {method}", f"{ours * 1e3:.1f} ms: {theirs / ours:.0f}x, {loglik:.2f}")

    model = GaussianMixture(2, n_init=10, tol=1e-5 / x.size, max_iter=1000, random_state=0)
    theirs = seconds(partial(model.fit, x[:, None]), 3)
    loglik = model.score(x[:, None]) * x.size
    show("scikit-learn, ten starts", f"{theirs * 1e3:.0f} ms, log-likelihood {loglik:.2f}")
    ours, loglik = seconds(partial(fit, x, fixed_shape=2)), fit(x, fixed_shape=2).loglik
    show("  ecms, shapes fixed at 2", f"{ours * 1e3:.1f} ms: {theirs / ours:.0f}x, {loglik:.2f}")


def other_estimators() -> None:
    x = prices.load(prices.PACKAGED).padded_returns["SX5E"].dropna()
    for name, options in market.AS_PUBLISHED.items():
        elapsed, count = seconds(partial(fit, x, **options)), fit(x, **options).n_iter
        show(
            f"The index, {name} by {options['method']}",
            f"{elapsed * 1e3:.0f} ms, {count} iterations",
        )
    middles = np.linspace(-3, 9, 100)
    shares = TRUTH.pdf(middles) / TRUTH.pdf(middles).sum()
    for total in (10**3, 10**9):
        counts = np.random.default_rng(0).multinomial(total, shares)
        elapsed = seconds(partial(fit, middles, counts=counts, resolution=12 / 99))
        show(f"{total:,} counts in 100 bins", f"{elapsed * 1e3:.0f} ms")


def penalized() -> None:
    times = {}
    for scenario, truth in designs.SCENARIOS.items():
        samples = [truth.rvs(1000, rng=seed) for seed in range(20)]
        times[f"scenario {scenario}"] = [
            np.mean([seconds(partial(fit, x, method=method), 2) for x in samples])
            for method in ("ecms", "penalized")
        ]
    times["all four"] = np.mean(list(times.values()), axis=0).tolist()
    for name, (ecms, ours) in times.items():
        result = f"{ours * 1e3:.1f} ms against {ecms * 1e3:.1f} ms: {ecms / ours:.1f}x"
        show(f"Penalized against ECMs, {name}", result, ecms > 3 * ours)


_MEMORY = """
import resource, sys, numpy, mgnd
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
run = lambda n: mgnd.fit(numpy.linspace(0, 1, n), n_starts=1, max_iter=3, warn=False)
run(100); before = peak(); run({n})
print((peak() - before) * (1 if sys.platform == "darwin" else 1024))
"""


def scaling() -> None:
    for n in (10**4, 10**5, 10**6):
        each = iteration_seconds(TRUTH.rvs(n, rng=0), 30)
        # Through a shell, since a child starts with the peak memory of its parent.
        command = ["sh", "-c", '"$0" -c "$1"; exit $?', sys.executable, _MEMORY.format(n=n)]
        memory = int(subprocess.check_output(command))
        show(f"Per observation, N = {n:,}", f"{each / n * 1e9:.1f} ns, {memory / n:.0f} bytes")


def start_up() -> None:
    script = "import mgnd; mgnd.fit(mgnd.MGND([1], [0], [1], [2]).rvs(1000, 0), rng=0, warn=False)"
    elapsed = seconds(partial(subprocess.check_call, [sys.executable, "-c", script]), 3)
    show("A new process, up to its first fit", f"{elapsed:.1f} s", elapsed < 3)


def real_data() -> None:
    data, began = prices.load(), time.perf_counter()
    for returns, models in (
        (data.padded_returns, market.AS_PUBLISHED),
        (data.returns, market.CONTEST),
    ):
        mgnd.fit_many(returns, models, rng=0, cache=False, progress=False)
    elapsed, count = time.perf_counter() - began, data.returns.shape[1]
    met = elapsed < 90 if count == 51 else None
    show(f"{count} series, protocol and contest, all cores", f"{elapsed:.0f} s", met)


if __name__ == "__main__":
    with threadpool_limits(1):
        for benchmark in (iteration, whole_fits, other_estimators, penalized, scaling, start_up):
            benchmark()
    real_data()
