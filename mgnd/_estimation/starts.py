"""Starting values, in standard units."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from .._kernel import DEVIATION, MEAN, SHAPE, SHARE, WEIGHT, twister
from .._kernel.kmeans import hartigan, kmeans
from .._validation import Array
from .model import Model, to_theta
from .options import Options
from .sample import Sample

_MIN_START_SCALE = 0.01  # for a cluster of one value
_WINDOW_EDGES = 65
_KMEANS_SEED = 41895160  # of the package cmgnd


def given_or(
    draw: Callable[..., list[Array]], sample: Sample, options: Options, rng: np.random.Generator
) -> list[Array]:
    """Return the user's start, or else those that `draw` makes."""
    if options.start is None:
        return draw(sample, options.model, options.n_starts, rng)
    return [options.model.constrain(to_theta(options.start, sample))]


def _clusters(sample: Sample, size: int, rng: np.random.Generator | None) -> Array:
    """Return shares, means and deviations of k-means from random or evenly spaced seeds."""
    count = sample.distinct.size
    if rng is None:
        seeds = (2 * np.arange(size) + 1) * count // (2 * size)
    else:
        seeds = np.sort(rng.choice(count, size, replace=False))
    clusters = kmeans(sample.x, sample.counts, sample.distinct[seeds], 100)
    clusters[DEVIATION] = np.maximum(clusters[DEVIATION], _MIN_START_SCALE)
    return clusters


def em_starts(sample: Sample, model: Model, count: int, rng: np.random.Generator) -> list[Array]:
    """Return teigen's one start: k-means clusters, with 50 degrees of freedom.

    No other cut between two neighbours makes them tighter, so two clusters are the best of all.
    """
    x, tallies, size = sample.distinct, sample.tallies, model.n_components
    means = _clusters(sample, size, None)[MEAN]
    edges = np.r_[0, x.searchsorted((means[:-1] + means[1:]) / 2), x.size]
    # Each cluster gets at least one value: set one aside for each, and keep the rest in order.
    reserved = np.arange(size + 1)
    edges = reserved + np.maximum.accumulate(edges - reserved).clip(0, x.size - size)
    for k in [*range(1, size)] * (size - 1):
        part, counts = (values[edges[k - 1] : edges[k + 1]] for values in (x, tallies))
        sums = (counts * (part - np.average(part, weights=counts))).cumsum()[:-1]
        below = counts.cumsum()[:-1]
        edges[k] = edges[k - 1] + 1 + np.argmax(sums**2 / (below * (counts.sum() - below)))
    centres = np.add.reduceat(x * tallies, edges[:-1]) / np.add.reduceat(tallies, edges[:-1])
    shares, means, deviations = kmeans(x, tallies, centres, 100)
    scales = np.maximum(deviations, _MIN_START_SCALE) * (1 if model.family == "t" else 2**0.5)
    return [model.constrain(np.array([shares, means, scales, np.full(size, 50.0)]))]


def _assign(theta: Array, model: Model, turn: int, rng: np.random.Generator) -> Array:
    """Constrain a start. Components with fixed shapes differ, so they swap clusters."""
    if model.fixed.any():
        size = model.n_components
        theta = theta[:, np.roll(np.arange(size), turn) if size == 2 else rng.permutation(size)]
    return model.constrain(theta)


def printed_starts(
    sample: Sample, model: Model, count: int, rng: np.random.Generator
) -> list[Array]:
    """Return the starts as printed: k-means, weights from U(0, 1), shapes from U(0.5, 3).

    So that a fit depends less on its seed, the first start takes the middle of those
    ranges and the others cover them evenly (a Latin hypercube).
    """
    size, drawn = model.n_components, count - 1
    strata = rng.permuted(np.tile(np.arange(drawn), (2, size, 1)), axis=-1)
    uniforms = (strata + rng.random(strata.shape)) / max(drawn, 1)
    starts = []
    for i in range(count):
        weights, shapes = uniforms[..., i - 1] if i else np.full((2, size), 0.5)
        _, means, deviations = _clusters(sample, size, rng if i else None)
        theta = np.array([weights / weights.sum(), means, deviations, 0.5 + 2.5 * shapes])
        starts.append(_assign(theta, model, i, rng))
    return starts


def cmgnd_starts(sample: Sample, model: Model, count: int, rng: np.random.Generator) -> list[Array]:
    """Return the starts of the authors' package: one k-means, and the shares of random labels."""
    size = model.n_components
    found = [_clusters(sample, size, rng if i else None) for i in range(10)]
    _, means, deviations = max(found, key=lambda clusters: clusters[SHARE] @ clusters[MEAN] ** 2)
    starts = []
    for i in range(count):
        labels = rng.multinomial(sample.n_obs, np.full(size, 1 / size)).clip(1)
        theta = np.array([labels / labels.sum(), means, deviations, rng.uniform(0.8, 3, size)])
        starts.append(_assign(theta, model, i, rng))
    return starts


def authors_clusters(sample: Sample, size: int) -> Array:
    """Return the means and deviations of the first of the tightest of ten k-means runs.

    A cluster of one value, repeated or not, has a deviation of 0.
    """
    x, stream = (sample.given - sample.centre) / sample.spread, twister.seeded(_KMEANS_SEED)
    distinct, least = pd.unique(x), np.inf
    for _ in range(10):
        centres = distinct[twister.pick(stream, distinct.size, size)]
        labels = np.abs(x - centres[:, None]).argmin(axis=0)
        if (squares := hartigan(x, labels, size)) < least * (1 - 1e-10):
            least, parts = squares, [x[labels == k] for k in range(size)]
    return np.array([[part.mean(), part.std(ddof=1) if np.ptp(part) else 0] for part in parts]).T


def authors_start(clusters: Array, n_obs: int, model: Model, stream: twister.Integers) -> Array:
    """Draw a start from its stream, which its restarts then go on reading."""
    size, shapes = model.n_components, model.fixed_shape.copy()
    labels = twister.uniforms(stream, size * n_obs).reshape(size, n_obs).argmax(axis=0)
    counts = np.bincount(labels, minlength=size).clip(1)
    shapes[~model.fixed] = 0.8 + 2.2 * twister.uniforms(stream, int(size - model.fixed.sum()))
    return model.constrain(np.array([counts / counts.sum(), *clusters, shapes]))


def varied_starts(
    sample: Sample, model: Model, count: int, rng: np.random.Generator
) -> list[Array]:
    """Return starts of four kinds: side by side, concentric, one small, and scattered.

    k-means alone puts components side by side, and so misses the nested ones that
    heavy-tailed data have.
    """
    size, n_obs = model.n_components, sample.n_obs
    weights = rng.dirichlet(np.full(size, 2.0), count)
    locs = sample.at(rng.integers(n_obs, size=(count, size)))
    scales = np.exp(rng.uniform(-1.2, 0.8, (count, size)))
    shapes = np.exp(rng.uniform(0.0, 1.4, (count, size)))
    shapes[:2] = 2.0
    if model.family == "t":
        shapes = 2 * shapes**2
    starts = []
    for i in range(count):
        if i % 5 == 0:
            weights[i], locs[i], deviations = _clusters(sample, size, rng if i else None)
            scales[i] = 1.4 * deviations
        elif i % 5 == 1:
            locs[i] = 0.0
            if i == 1:
                weights[i], scales[i] = 0.4 ** np.arange(size), 3.0 ** np.arange(size)
        elif i % 5 == 3 and size > 1:
            weights[i, -1], locs[i, 0], scales[i, 0] = 0.04, 0.0, 1.4
            locs[i, -1] = sample.at(int((n_obs - 1) * rng.beta(0.5, 0.5)))
        theta = np.array([weights[i] / weights[i].sum(), locs[i], scales[i], shapes[i]])
        starts.append(_assign(theta, model, i, rng))
    return starts


def wide_starts(model: Model) -> list[Array]:
    """Return starts whose lighter components are ever wider bells, the least apt to collapse."""
    places, starts = np.arange(model.n_components), []
    shapes = np.where(places, 20.0, 4.0) if model.family == "t" else np.full(places.size, 2.0)
    for share, growth in ((0.25, 2.0), (0.06, 1.5), (0.06, 3.0)):
        weights = share**places / (share**places).sum()
        starts.append(model.constrain(np.array([weights, 0 * places, growth**places, shapes])))
    return starts


def reseated_starts(theta: Array, sample: Sample, model: Model) -> list[Array]:
    """Return `theta` with each component in turn moved to where it explains the data worst.

    That place is the window between two quantiles whose surplus of observations is least
    likely under `theta`. Random starts seldom land on a small, separate cluster.
    """
    n = sample.n_obs
    ranks = np.linspace(0, n - 1, min(n // 3, _WINDOW_EDGES - 1) + 1).astype(int)
    edges = sample.at(ranks)
    below = model.distribution(theta).cdf(edges)
    low, high = np.triu_indices(ranks.size, 1)
    seen, expected = (ranks[high] - ranks[low]) / n, (below[high] - below[low]).clip(1e-9, 1 - 1e-9)
    surprise = rel_entr(seen, expected) + rel_entr(1 - seen, 1 - expected)
    worst = np.argmax(surprise * ((expected < seen) & (seen < 0.5) & (edges[low] < edges[high])))
    weight = max(seen[worst] - expected[worst] / 2, 1 / n)
    half_width = (edges[high[worst]] - edges[low[worst]]) / 2
    seat = [weight, edges[low[worst]] + half_width, max(half_width, _MIN_START_SCALE), 2.0]

    starts = []
    for k in range(model.n_components):
        start = theta.copy()
        start[WEIGHT, k] = 0.0
        start[WEIGHT] *= (1 - weight) / start[WEIGHT].sum()
        start[:, k] = seat
        start[SHAPE] = start[SHAPE].clip(*((4, 20) if model.family == "t" else (1, 3)))
        starts.append(model.constrain(start))
    return starts
