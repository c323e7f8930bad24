"""k-means on a line: Lloyd's on sorted data, and Hartigan's on data in their own order."""

import numpy as np
from numpy.typing import NDArray

from . import DEVIATION, MEAN, SHARE
from .jit import Array, compiled, entry


@compiled
def _edges(x: Array, centres: Array, edges: NDArray[np.int64]) -> bool:
    """Cut `x` halfway between the centres; return whether a cut moved."""
    moved = False
    for k in range(1, centres.size):
        middle = 0.5 * (centres[k - 1] + centres[k])
        low, high = edges[k - 1], x.size
        while low < high:
            probe = (low + high) // 2
            if x[probe] <= middle:
                low = probe + 1
            else:
                high = probe
        moved |= low != edges[k]
        edges[k] = low
    return moved


@entry
def kmeans(x: Array, counts: Array, centres: Array, max_iter: int) -> Array:
    """Run Lloyd's algorithm from sorted `centres`; return shares, means and deviations."""
    edges = np.zeros(centres.size + 1, np.int64)
    edges[-1] = x.size
    clusters = np.zeros((3, centres.size))
    means = clusters[MEAN]
    for k in range(centres.size):
        means[k] = centres[k]
    for _ in range(max_iter):
        moved, n_obs = _edges(x, means, edges), 0.0
        for k in range(centres.size):
            size = total = 0.0
            for n in range(edges[k], edges[k + 1]):
                count = counts[n] if counts.size else 1.0
                size, total = size + count, total + count * x[n]
            clusters[SHARE, k], means[k] = size, total / size if size else means[k]
            n_obs += size
        if not moved:
            break
    for k in range(centres.size):
        squares, size = 0.0, clusters[SHARE, k]
        for n in range(edges[k], edges[k + 1]):
            squares += (counts[n] if counts.size else 1.0) * (x[n] - means[k]) ** 2
        clusters[SHARE, k] = max(size, 1.0) / n_obs
        clusters[DEVIATION, k] = (squares / max(size - 1.0, 1.0)) ** 0.5
    return clusters


@entry
def hartigan(x: Array, labels: NDArray[np.int64], size: int) -> float:
    """Move values, in their order, while that tightens the clusters; return the sum of squares."""
    counts, sums = np.zeros(size), np.zeros(size)
    for n in range(x.size):
        counts[labels[n]] += 1.0
        sums[labels[n]] += x[n]
    moved, squares = True, 0.0
    while moved:
        moved, squares = False, 0.0
        for n in range(x.size):
            current = best = labels[n]
            square = (x[n] - sums[current] / counts[current]) ** 2
            squares += square
            if counts[current] == 1.0:
                continue
            least = square * counts[current] / (counts[current] - 1.0) * (1.0 - 1e-12)  # ties stay
            for k in range(size):
                cost = (x[n] - sums[k] / counts[k]) ** 2 * counts[k] / (counts[k] + 1.0)
                if k != current and cost < least:
                    best, least = k, cost
            if best != current:
                labels[n], moved = best, True
                counts[current], sums[current] = counts[current] - 1.0, sums[current] - x[n]
                counts[best], sums[best] = counts[best] + 1.0, sums[best] + x[n]
    return squares
