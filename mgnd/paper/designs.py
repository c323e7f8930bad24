"""The mixtures, sizes and seeds of the book's studies. The seeds were fixed before any run."""

import itertools
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .._distributions import MGND
from .._estimation.options import PENALTY as PENALTY
from . import printed, released_names

__getattr__ = released_names(__name__)
QUICK = os.environ.get("MGND_QUICK", "0") not in ("", "0")


def _size(full: int, quick: int) -> int:
    return quick if QUICK else full


FULL_SAMPLES = 250  # a run with fewer gives no verdict on the paper
N_SAMPLES = _size(FULL_SAMPLES, 10)
N_SWAPPED_SAMPLES = _size(60, 4)  # but the fair race has N_SAMPLES of its small ones
N_VARIANT_SAMPLES = _size(10, 4)
N_CONVENTION_SAMPLES = _size(10, 4)
N_SETTLING_SAMPLES = _size(40, 2)
N_SMALL_MAP_SAMPLES = _size(300, 10)  # up to 250 values, where a few runaway fits rule a ratio
N_MAP_SAMPLES = _size(40, 2)  # above that, and for the penalized estimator
N_GRID_SAMPLES = _size(20, 2)
N_LARGE_GRID_SAMPLES = _size(10, 2)  # at the largest size, where ECMs often meets its limit
N_COVERAGE_SAMPLES = _size(100, 10)
N_CONTEST_STARTS = _size(20, 2)
N_STOCKS = _size(10**6, 6)  # at most


def is_reduced(n_samples: int) -> bool:
    """Tell whether a run is smaller than the published one."""
    return QUICK or n_samples < FULL_SAMPLES


def degenerate_above(truth: MGND) -> float:
    """Return the fitted shape beyond which a fit counts as degenerate."""
    return max(DEGENERATE, 2 * float(truth.shape.max()))


BUILD_TIME = "10 to 60 minutes"  # on two cores, nothing cached, from a new processor to an old one
DEGENERATE = 10  # twice the largest true shape in the paper
SEED = 0  # of every single fit, and of our starts on the paper's samples
STUDY_SEED, EXAMPLE_SEED = 2025, 45  # of the samples in the notebooks of 0.1.0 to 0.4.0
EXAMPLE = 8  # Table 1's sample, among those of scenario 1 at N = 250, counted from 1

SCENARIOS = {**printed.SCENARIOS}  # a scenario that is added here joins every chapter


class Design(NamedTuple):
    """One cell of a study."""

    scenario: Any  # the paper's number, or a name
    n: int
    truth: MGND
    seed: int
    sampling: str | None = None


def cross(
    scenarios: Mapping[Any, MGND], sizes: Iterable[int], seed: int | None = None
) -> list[Design]:
    """Return a design for each scenario and size: on the authors' samples, or else from a seed."""
    cells, sizes = [], list(sizes)
    if seed is None:
        return [
            Design(name, n, truth, SEED, "paper")
            for name, truth in scenarios.items()
            for n in sizes
        ]
    for i, (scenario, truth) in enumerate(scenarios.items()):
        number = scenario if isinstance(scenario, int) else 5 + i
        cells += [Design(scenario, n, truth, seed + 10 * number + (n == 1000)) for n in sizes]
    return cells


def swap_weights(cells: Iterable[Design]) -> list[Design]:
    """Return the designs with their weights in reverse order, as in the paper's supplement."""
    swapped = []
    for scenario, n, mixture, seed, sampling in cells:
        truth = MGND(mixture.weights[::-1], mixture.loc, mixture.scale, mixture.shape)
        swapped.append(Design(scenario, n, truth, seed if sampling else seed + 100, sampling))
    return swapped


SIZES = (250, 1000)
PAPER = cross(SCENARIOS, SIZES)
SWAPPED = swap_weights(PAPER)


# The two ways of running, and the variants of the algorithm, as options of `fit`.
Variants = dict[str, dict[str, Any]]
AUTHORS: Variants = {m: {"method": m, "protocol": "paper"} for m in ("ecm", "ecms")}
CONVERGED: Variants = {m: {"method": m, "max_iter": 20_000} for m in ("ecm", "ecms")}
VARIANTS: Variants = {
    "ECM": {"method": "ecm"},
    "Gate alone": {"step": "full"},
    "Step size alone": {"gate": "off", "stop": "loglik"},
    "ECMs": {},
    "ECMs, printed threshold": {"eta": printed.ETA},
    "ECMs, signed gate": {"gate": "signed"},
    "ECMs as printed": {"eta": printed.ETA, "gate": "signed", "guard": False},
}

# Beyond the paper. None of these mixtures had a part in choosing the penalty.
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
COVERAGE_SEED = 4000


def map_cells(
    overlaps: Mapping[str, float], shapes: Iterable[float], sizes: Iterable[int], seed: int
) -> list[Design]:
    """Return scenario 1 with other first shapes, and the second location of each overlap."""
    first, cells = SCENARIOS[1], []
    places = list(itertools.product(shapes, sizes))
    for name, loc in overlaps.items():
        for i, (shape, n) in enumerate(places):
            truth = MGND(first.weights, [first.loc[0], loc], first.scale, [shape, first.shape[1]])
            cells.append(Design(name, n, truth, seed + i))
    return cells


MAP = map_cells({"apart": 7, "overlapping": 3.5}, (1, 2, 3, 5, 8, 12), (100, 250, 1000), 5000)
_ON_MAP = {"n_starts": 3, "max_iter": 5000}  # ten starts give the map the same findings
MAP_METHODS: Variants = {m: {"method": m, **_ON_MAP} for m in ("ecm", "ecms")}
PENALIZED_MAP_METHODS: Variants = {m: {"method": m, **_ON_MAP} for m in ("ecms", "penalized")}
