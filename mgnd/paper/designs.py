"""The mixtures, sizes and seeds of the book's studies. The seeds were fixed before any run."""

import itertools
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .._distributions import MGND
from .._estimation.options import PENALTY as PENALTY
from . import printed

QUICK = os.environ.get("MGND_QUICK", "0") not in ("", "0")


def _size(full: int, quick: int) -> int:
    return quick if QUICK else full


FULL_SAMPLES, FULL_MAP_SAMPLES, FULL_STARTS = 250, 40, 20  # a run with fewer is reduced
N_SAMPLES = _size(FULL_SAMPLES, 10)
N_SWAPPED_SAMPLES = _size(100, 4)  # the authors' way; the fair race has N_SAMPLES
N_ABLATION_SAMPLES = _size(40, 4)
N_CONVENTION_SAMPLES = _size(20, 4)
N_SETTLING_SAMPLES = _size(40, 2)
N_MAP_SAMPLES = _size(FULL_MAP_SAMPLES, 2)
N_GRID_SAMPLES = _size(30, 2)
N_LARGE_GRID_SAMPLES = _size(8, 2)  # at the largest size, where ECMs often meets its limit
N_COVERAGE_SAMPLES = _size(160, 10)
N_INFORMATION_COVERAGE_SAMPLES = _size(60, 10)
N_BOOTSTRAP_COVERAGE_SAMPLES = _size(20, 2)
N_BOOTSTRAP = 39
N_CONTEST_STARTS = _size(FULL_STARTS, 2)
N_STOCKS = _size(10**6, 6)  # at most


def is_reduced(size: int, full: int = FULL_SAMPLES) -> bool:
    """Tell whether a run is smaller than the published one, and so gives no verdict."""
    return QUICK or size < full


BUILD_TIME = "6 to 15 minutes"  # on two cores, with nothing cached
DEGENERATE = 10  # a fitted shape above this counts as degenerate; no scenario has one above 5
SEED = 0  # of every single fit
STUDY_SEED = 2025
# Picked: the first sample of scenario 1 that behaves like the paper's motivating example.
EXAMPLE_SEED = 45

# The paper's Table 2, and its supplement.
SCENARIOS = {
    1: MGND([0.7, 0.3], [1, 5], [3, 1], [5, 1.5]),
    2: MGND([0.7, 0.3], [0, 0], [1, 3], [5, 1.5]),
    3: MGND([0.7, 0.3], [1, 5], [1, 3], [2, 0.8]),
    4: MGND([0.7, 0.3], [0, 0], [1, 3], [2, 0.8]),
}


class Design(NamedTuple):
    """One cell of a study."""

    scenario: Any  # the paper's number, or a name
    n: int
    truth: MGND
    seed: int


def cross(scenarios: Mapping[Any, MGND], sizes: Iterable[int], seed: int) -> list[Design]:
    """Return a design for each scenario and sample size."""
    sizes, numbers = (
        list(sizes),
        [s if isinstance(s, int) else 5 + i for i, s in enumerate(scenarios)],
    )
    return [
        Design(scenario, n, truth, seed + 10 * number + (n == 1000))
        for number, (scenario, truth) in zip(numbers, scenarios.items(), strict=True)
        for n in sizes
    ]


def swap_weights(cells: Iterable[Design]) -> list[Design]:
    """Return the designs with their weights in reverse order, as in the paper's supplement."""
    return [
        Design(scenario, n, MGND(d.weights[::-1], d.loc, d.scale, d.shape), seed + 100)
        for scenario, n, d, seed in cells
    ]


SIZES = (250, 1000)
PAPER = cross(SCENARIOS, SIZES, STUDY_SEED)
SWAPPED = swap_weights(PAPER)


def are_papers(cells: Iterable[Design]) -> bool:
    """Tell whether these are the paper's eight designs, with any seeds."""
    return [design[:3] for design in cells] == [design[:3] for design in PAPER]


# The two protocols, and the variants of the algorithm, as options of `fit`.
Variants = dict[str, dict[str, Any]]
AUTHORS: Variants = {m: {"method": m, "protocol": "cmgnd"} for m in ("ecm", "ecms")}
CONVERGED: Variants = {m: {"method": m, "max_iter": 20_000} for m in ("ecm", "ecms")}
AGAINST_PENALTY: Variants = {"ecms": {"max_iter": 20_000}, "penalized": {"method": "penalized"}}
VARIANTS: Variants = {
    "ECM": {"method": "ecm"},
    "Gate alone": {"step": "full"},
    "Step size alone": {"gate": "off", "stop": "loglik"},
    "ECMs": {},
    "ECMs, printed threshold": {"eta": printed.ETA},
    "ECMs, signed gate": {"gate": "signed"},
    "ECMs as printed": {"eta": printed.ETA, "gate": "signed", "guard": False},
}
# What the notebooks of version 0.1.0 run.
ABLATIONS = VARIANTS | {"ECM, stopped on parameters": {"method": "ecm", "stop": "parameters"}}

# Beyond the paper. None of these mixtures had a part in choosing the penalty.
FLAT_AND_POINTED = "Flat and pointed"
MIXTURES = {
    "One, peaked": MGND([1], [0], [1], [0.5]),
    "One, flat": MGND([1], [0], [1], [8]),
    FLAT_AND_POINTED: MGND([0.6, 0.4], [0, 6], [2, 1], [12, 1.5]),
    "Two, peaked": MGND([0.5, 0.5], [0, 6], [0.5, 1], [0.5, 1]),
    "Two, nested": MGND([0.6, 0.4], [0, 0], [1, 4], [8, 1]),
    "Two, one of 5%": MGND([0.95, 0.05], [0, 5], [1.5, 0.7], [1.2, 3]),
    "Three": MGND([0.5, 0.3, 0.2], [-5, 0, 5], [1.5, 1, 1.5], [8, 1, 3]),
    "Three, one of 5%": MGND([0.6, 0.35, 0.05], [0, 5, 10], [2, 0.7, 1], [4, 0.7, 2]),
}
GRID = [
    Design(name, n, truth, 3000 + 10 * i + j)
    for i, (name, truth) in enumerate(MIXTURES.items())
    for j, n in enumerate((100, 600, 4000))
]
COVERAGE = [Design(s, 1000, truth, 4000 + s) for s, truth in SCENARIOS.items()]


def map_cells(
    overlaps: Mapping[str, float], shapes: Iterable[float], sizes: Iterable[int], seed: int
) -> list[Design]:
    """Return scenario 1 with other first shapes, and the second location of each overlap."""
    first, places = SCENARIOS[1], list(itertools.product(shapes, sizes))
    return [
        Design(name, n, MGND(first.weights, [1, loc], first.scale, [shape, 1.5]), seed + i)
        for name, loc in overlaps.items()
        for i, (shape, n) in enumerate(places)
    ]


MAP = map_cells({"apart": 7, "overlapping": 3.5}, (1, 2, 3, 5, 8, 12), (100, 250, 1000), 5000)
MAP_LIMIT = 5000  # iterations
MAP_METHODS: Variants = {
    m: {"method": m, "max_iter": MAP_LIMIT} for m in ("ecm", "ecms", "penalized")
}
