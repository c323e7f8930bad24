"""k-means on a line, where a cluster is a stretch of the sorted data."""

import numpy as np
from numpy.typing import NDArray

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
def kmeans(x: Array, centres: Array, max_iter: int) -> Array:
    """Run Lloyd's algorithm from sorted `centres`; return shares, means and deviations."""
    edges = np.zeros(centres.size + 1, np.int64)
    edges[-1] = x.size
    clusters = np.zeros((3, centres.size))
    means = clusters[1]
    for k in range(centres.size):
        means[k] = centres[k]
    for _ in range(max_iter):
        moved = _edges(x, means, edges)
        for k in range(centres.size):
            if edges[k + 1] > edges[k]:
                means[k] = x[edges[k] : edges[k + 1]].mean()
        if not moved:
            break
    for k in range(centres.size):
        count = edges[k + 1] - edges[k]
        squares = 0.0
        for n in range(edges[k], edges[k + 1]):
            squares += (x[n] - means[k]) ** 2
        clusters[0, k] = max(count, 1) / x.size
        clusters[2, k] = (squares / max(count - 1, 1)) ** 0.5
    return clusters
