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


FULL_SAMPLES = 250  # a run with fewer gives no verdict on the paper
N_SAMPLES = _size(FULL_SAMPLES, 10)
N_SETTLING_SAMPLES = _size(40, 2)
N_SMALL_MAP_SAMPLES = _size(300, 10)  # up to 250 values, where a few runaway fits rule a ratio
N_MAP_SAMPLES = _size(40, 2)  # above that
N_COVERAGE_SAMPLES = _size(100, 10)
N_CONTEST_STARTS = _size(20, 2)
N_STOCKS = _size(10**6, 6)  # at most


def is_reduced(n_samples: int) -> bool:
    """Tell whether a run is smaller than the published one."""
    return QUICK or n_samples < FULL_SAMPLES


def degenerate_above(truth: MGND) -> float:
    """Return the fitted shape beyond which a fit counts as degenerate."""
    return max(DEGENERATE, 2 * float(truth.shape.max()))


# On two cores with nothing cached, from a new processor to an old one.
BUILD_TIME, PAPER_TIME, QUICK_TIME = "10 to 50 minutes", "3 to 15 minutes", "2 to 8 minutes"
DEGENERATE = 10  # twice the largest true shape in the paper
SEED = 0  # of every single fit, and of our starts on the paper's samples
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


def flat_and_small(cells: Iterable[Design]) -> list[Design]:
    """Return the smallest designs that have a flat-topped group, or else all the smallest."""
    cells = list(cells)
    small = [design for design in cells if design.n == min(other.n for other in cells)]
    return [design for design in small if design.truth.shape.max() > 2] or small


def with_claimed_gain(cells: Iterable[Design]) -> list[Design]:
    """Return those, and the first scenario's largest: where the paper finds that ECMs gains."""
    cells = list(cells)
    first = [design for design in cells if design.scenario == cells[0].scenario]
    return list(dict.fromkeys([*flat_and_small(cells), max(first, key=lambda design: design.n)]))


def with_weights_swapped(cells: Iterable[Design]) -> list[Design]:
    """Return the designs of the paper's supplement: the same, with the weights in reverse."""
    swapped = []
    for design in cells:
        truth = design.truth
        swapped.append(
            design._replace(truth=MGND(truth.weights[::-1], truth.loc, truth.scale, truth.shape))
        )
    return swapped


SIZES = (250, 1000)
PAPER = cross(SCENARIOS, SIZES)


# The two ways of running, and the variants of the algorithm, as options of `fit`.
Variants = dict[str, dict[str, Any]]
AUTHORS: Variants = {m: {"method": m, "protocol": "paper"} for m in ("ecm", "ecms")}
CONVERGED: Variants = {m: {"method": m, "max_iter": 20_000} for m in ("ecm", "ecms")}

STOP_ON_LIKELIHOOD = {"stop": "loglik", "max_iter": 20_000}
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
