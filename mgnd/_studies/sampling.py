"""The samples of a study: from a seed of ours, or as the paper's authors drew them."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma, gammaincinv

from .._distributions import MGND, MIXTURE_CLASSES, Mixture
from .._estimation.data import Data
from .._kernel import twister
from .._validation import (
    MOST_SAMPLES,
    MOST_VALUES,
    Array,
    Seed,
    generator,
    one_of,
    true_or_false,
    usual_errors,
    whole_number,
)

WILD = 9  # standard deviations from its mean, beyond which a value makes the authors draw again
_SECOND_SEEDS = 1000  # added to the seed of such a sample


class Sampler(NamedTuple):
    """How the samples of a study are drawn."""

    truth: Mixture
    n: int
    fixed_counts: bool
    seed: int
    like: Data | None = None  # data whose counting and grouping the samples imitate
    sampling: str | None = None

    def draw(self, sample: int, resolution: float | None = None) -> Data:
        """Return a sample, rounded to any resolution that its fit will assume."""
        if self.like is not None:
            return self.like.redraw(self.truth, self.stream(sample, 0))
        if self.sampling == "paper":
            x = authors_draw(self.truth, self.n, sample + 1)
            if is_wild(x):
                x = authors_draw(self.truth, self.n, sample + 1 + _SECOND_SEEDS)
        else:
            x = self.truth.rvs(self.n, self.stream(sample, 0), fixed_counts=self.fixed_counts)
        return Data.check(resolution * np.round(x / resolution) if resolution else x)

    def as_record(self, n_samples: int) -> dict[str, Any]:
        """Return what is drawn, as plain values."""
        drawn = {"truth": self.truth.to_dict(), "n": self.n, "n_samples": int(n_samples)}
        return drawn | {
            "sampling": self.sampling,
            "fixed_counts": self.fixed_counts,
            "seed": self.seed,
        }

    def refuse_copies(self, n_samples: int) -> None:
        """Raise if a second draw of the authors' is the first draw of a later sample."""

        def is_replaced(seed: int) -> bool:
            return is_wild(authors_draw(self.truth, self.n, seed))

        seeds = range(1, n_samples - _SECOND_SEEDS + 1) if self.sampling == "paper" else ()
        if count := sum(is_replaced(s) and not is_replaced(s + _SECOND_SEEDS) for s in seeds):
            raise ValueError(
                f"{count} of the {n_samples} samples would be copies, as the authors' second "
                f"draws use the seeds of later samples. Draw at most {_SECOND_SEEDS}, or leave out "
                "sampling"
            )

    def stream(self, sample: int, purpose: int) -> np.random.Generator:
        """Return random numbers that depend on the seed, the sample and the purpose alone."""
        return generator(np.random.SeedSequence(self.seed, spawn_key=(sample, purpose)))


def is_wild(x: Array) -> bool:
    """Tell whether the authors would draw a sample again."""
    with np.errstate(all="ignore"):  # a sample that overflows is refused later
        return x.size > 1 and bool((np.abs(x - x.mean()) > WILD * x.std(ddof=1)).any())


def _counts(weights: Array, n: int) -> list[int]:
    """Round each component's share of n, or else the running totals, which always add up."""
    counts = np.round(n * weights)
    if counts.sum() != n:
        counts = np.diff(np.round(n * np.cumsum(weights)), prepend=0)
    return [int(count) for count in counts]


def authors_draw(truth: Any, n: int, seed: int) -> Array:
    """Return the values that the authors' code draws with this seed of R's."""
    stream, parts, counts = twister.seeded(seed), [], _counts(truth.weights, n)
    for count, loc, scale, shape in zip(counts, truth.loc, truth.scale, truth.shape, strict=True):
        sizes, signs = twister.uniforms(stream, count), twister.uniforms(stream, count)
        powers = gammaincinv(1 / shape, sizes)
        # Where that underflows, the distribution function is u = distance / Gamma(1 + 1/shape).
        distances = np.where(powers > 1e-300, powers ** (1 / shape), sizes * gamma(1 + 1 / shape))
        parts.append(loc + scale * np.where(signs < 0.5, distances, -distances))
    return np.concatenate(parts)[twister.pick(stream, n, n)]


def checked_sampler(
    truth: Mixture,
    n: int,
    fixed_counts: bool,
    seed: int,
    sampling: str | None,
    like: Data | None = None,
) -> Sampler:
    """Return the sampler that a study's arguments describe."""
    fixed_counts = true_or_false(fixed_counts, "fixed_counts")
    if sampling is not None and one_of(sampling, "sampling", ["paper"]):
        if not isinstance(truth, MGND):
            raise ValueError(f"sampling='paper' needs a mgnd.MGND, not {type(truth).__name__}")
        fixed_counts = True
    n = whole_number(n, "n", most=MOST_VALUES if like is None else np.inf)  # counts take no room
    return Sampler(truth, n, fixed_counts, seed, like, sampling)


def root_seed(rng: Seed) -> tuple[int, bool]:
    """Return an integer seed, and whether a later call could ask for the same one."""
    random = generator(rng)
    if isinstance(rng, numbers.Integral):
        return int(rng), True
    return int(random.integers(2**63)), False


def options_for(truth: Mixture) -> dict[str, Any]:
    """Return the fit options that a true mixture implies."""
    if not isinstance(truth, Mixture):
        raise ValueError(f"distribution must be a mixture such as mgnd.MGND, not {truth!r}")
    family = next(name for name, kind in MIXTURE_CLASSES.items() if isinstance(truth, kind))
    return {"family": family, "n_components": truth.n_components}


@usual_errors
def draw_samples(
    truth: Mixture,
    n: int = 250,
    n_samples: int = 250,
    fixed_counts: bool = False,
    rng: Seed = None,
    *,
    sampling: str | None = None,
) -> Array:
    """Return the samples that `monte_carlo` fits with the same arguments.

    Parameters
    ----------
    truth : MGND, NormalMixture or StudentMixture
        The mixture to draw from.
    n, n_samples, fixed_counts, rng, sampling
        As for `monte_carlo`. Give both the same integer seed, or ``sampling="paper"``.

    Returns
    -------
    ndarray
        A row of `n` values for each sample.

    Examples
    --------
    >>> truth = mgnd.MGND([0.7, 0.3], loc=[1, 5], scale=[3, 1], shape=[5, 1.5])
    >>> mgnd.draw_samples(truth, 100, 3, True, 0).shape
    (3, 100)
    """
    options_for(truth)
    sampler = checked_sampler(truth, n, fixed_counts, root_seed(rng)[0], sampling)
    count = whole_number(n_samples, "n_samples", most=min(MOST_SAMPLES, MOST_VALUES // n))
    sampler.refuse_copies(count)
    return np.array([sampler.draw(i).values for i in range(count)])
