"""What all location-scale mixtures share, whatever the family of their components."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from .._validation import (
    MOST_VALUES,
    Array,
    Seed,
    as_numbers,
    generator,
    true_or_false,
    whole_number,
)


class Mixture(ABC):
    """An immutable finite mixture of symmetric location-scale components."""

    _parameters: dict[str, Array]

    def __init__(self, **parameters: ArrayLike) -> None:
        arrays = {name: np.atleast_1d(as_numbers(v, name)) for name, v in parameters.items()}
        size = arrays["weights"].size
        for name, array in arrays.items():
            if array.ndim != 1 or array.size != size or size == 0:
                raise ValueError(
                    f"{name} must list one value per component: its shape is {array.shape} "
                    f"and there are {size} weights"
                )
            if not np.isfinite(array).all():
                raise ValueError(f"{name} must be finite, not {array.tolist()}")
            if name != "loc" and (array <= 0).any():
                raise ValueError(f"{name} must be positive, not {array.tolist()}")
        total = math.fsum(arrays["weights"])
        if abs(total - 1) > 1e-6:
            raise ValueError(f"weights must sum to 1, not {total:.8g}")
        if abs(total - 1) > 1e-14:
            arrays["weights"] = arrays["weights"] / total
        # An array over bytes cannot be made writable again.
        frozen = {name: np.frombuffer(array.tobytes()) for name, array in arrays.items()}
        object.__setattr__(self, "_parameters", frozen)

    # The standardized components. `u` and `p` have the components on their last axis.

    @abstractmethod
    def _log_density(self, u: Array) -> Array: ...

    @abstractmethod
    def _log_tail(self, u: Array) -> Array:
        """Return log P(U > u) for u >= 0."""

    @abstractmethod
    def _tail_quantile(self, p: Array) -> Array:
        """Return the u with P(U > u) = p, for p <= 1/2."""

    @abstractmethod
    def _log_absolute_moment(self, order: int) -> Array: ...

    @abstractmethod
    def _draw(self, labels: Any, rng: np.random.Generator) -> Array: ...

    def _remoteness(self, u: Array) -> Array:
        """Return a score that orders the components where all their densities vanish."""
        return np.abs(u)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._parameters.values())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((type(self), *(tuple(v) for v in self._parameters.values())))

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={values}" for name, values in self.to_dict().items())
        return f"{type(self).__name__}({fields})"

    @property
    def weights(self) -> Array:
        """The components' weights."""
        return self._parameters["weights"]

    @property
    def loc(self) -> Array:
        """The components' locations."""
        return self._parameters["loc"]

    @property
    def scale(self) -> Array:
        """The components' scales."""
        return self._parameters["scale"]

    @property
    def n_components(self) -> int:
        """The number of components."""
        return self.weights.size

    def to_dict(self) -> dict[str, list[float]]:
        """Return the constructor's arguments, as lists."""
        return {name: values.tolist() for name, values in self._parameters.items()}

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters as a table with a row per component, numbered from 1."""
        index = pd.RangeIndex(1, self.n_components + 1, name="component")
        return pd.DataFrame(self.to_dict(), index=index).rename(columns={"weights": "weight"})

    def _standardize(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return (as_numbers(x, "x")[..., None] - self.loc) / self.scale

    def _log_terms(self, x: ArrayLike) -> Array:
        """Return the log of each weighted component density."""
        with np.errstate(over="ignore"):
            log_density = self._log_density(self._standardize(x))
        return log_density + np.log(self.weights) - np.log(self.scale)

    def _log_beyond(self, u: Array) -> Any:
        """Return the log probability that a draw exceeds each component's `u`."""
        with np.errstate(all="ignore"):
            tail = self._log_tail(np.abs(u))
            terms = np.where(u >= 0, tail, np.log1p(-np.exp(tail)))
            total = np.logaddexp.reduce(terms + np.log(self.weights), axis=-1)
            # Near probability 1 the complement is the accurate one.
            rest = np.where(u >= 0, -np.expm1(tail), np.exp(tail)) @ self.weights
            return np.where(rest < 0.5, np.log1p(-rest), total)[()]

    def _log_interval_terms(self, x: Array, widths: Array) -> Array:
        """Return the log of each weighted component's probability of the interval around `x`.

        A width of 0 gives the density at `x`, and -inf and inf all that is below and above it.
        """
        signed, widths = self._standardize(x), np.reshape(widths, (-1, 1))
        u, half = np.abs(signed), widths / self.scale / 2
        with np.errstate(all="ignore"):
            near, far = self._log_tail(np.abs(u - half)), self._log_tail(u + half)
            aside = np.where(np.isneginf(near), near, near + np.log(-np.expm1(far - near)))
            terms = np.where(u < half, np.log1p(-np.exp(near) - np.exp(far)), aside)
            # The two tails of so thin an interval would cancel.
            thin = self._log_density(u) + np.log(np.where(widths == 0, 1, widths) / self.scale)
            terms = np.where(half < 1e-6, thin, terms)
            if np.isinf(widths).any():
                tail = self._log_tail(u)
                beyond = np.where(signed * np.sign(widths) >= 0, tail, np.log1p(-np.exp(tail)))
                terms = np.where(np.isinf(widths), beyond, terms)
        return np.asarray(terms + np.log(self.weights))

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log density at `x`, in the shape of `x`."""
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(self._log_terms(x), axis=-1)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at `x`."""
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X <= x), which stays finite far into the tail."""
        return self._log_beyond(-self._standardize(x))

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X > x), which stays finite far into the tail."""
        return self._log_beyond(self._standardize(x))

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x)."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x)."""
        return np.exp(self.logsf(x))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantiles at the probabilities `q`, which lie in [0, 1]."""
        return self._quantile(q, 1.0)

    def isf(self, q: ArrayLike) -> Any:
        """Return the values that are exceeded with the probabilities `q`."""
        return self._quantile(q, -1.0)

    def median(self) -> float:
        """Return the median."""
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """Return the ends of the range that holds this probability and leaves equal tails."""
        confidence = as_numbers(confidence, "confidence")
        if ((confidence < 0) | (confidence > 1)).any():
            raise ValueError("confidence must lie between 0 and 1")
        return self.ppf((1 - confidence) / 2), self.isf((1 - confidence) / 2)

    def support(self) -> tuple[float, float]:
        """Return the ends of the range of possible values."""
        return -math.inf, math.inf

    def _quantile(self, q: ArrayLike, direction: float) -> Any:
        from scipy.optimize import elementwise  # slow to import, and a fit does not need it

        q = as_numbers(q, "q")
        if ((q < 0) | (q > 1)).any():
            raise ValueError("q must lie between 0 and 1")
        side, tail = np.where(q > 0.5, direction, -direction), np.minimum(q, 1 - q)

        def excess(x: Array, side: Array, tail: Array) -> Any:
            return np.exp(self._log_beyond(side[..., None] * self._standardize(x))) / tail - 1

        with np.errstate(all="ignore"):
            # The mixture's quantile lies between those of its components.
            ends = self.loc + side[..., None] * self.scale * self._tail_quantile(tail[..., None])
            low, high = ends.min(axis=-1), ends.max(axis=-1)
            root = elementwise.find_root(excess, (low, high), args=(side, tail))
            # Rounding can put the root just outside, and the search then declines.
            nearer = np.abs(excess(low, side, tail)) < np.abs(excess(high, side, tail))
        return np.where(root.success, root.x, np.where(nearer, low, high))[()]

    def posterior(self, x: ArrayLike) -> Array:
        """Return the probability that each `x` came from each component (the last axis)."""
        terms, u = self._log_terms(x), self._standardize(x)
        lost = np.isneginf(terms).all(axis=-1)
        if lost.any():
            with np.errstate(divide="ignore"):
                remoteness = self._remoteness(np.clip(u[lost], -1e308, 1e308))
            nearest = remoteness == remoteness.min(axis=-1, keepdims=True)
            terms[lost] = np.where(nearest, np.log(self.weights), -np.inf)
        shares = np.exp(terms - terms.max(axis=-1, keepdims=True))
        return np.asarray(shares / shares.sum(axis=-1, keepdims=True))

    def rvs(
        self, size: int | tuple[int, ...] = 1, rng: Seed = None, *, fixed_counts: bool = False
    ) -> Array:
        """Draw a sample by composition: first a component, then a value from it.

        Parameters
        ----------
        size : int or tuple of int
            The shape of the sample.
        rng : int, Generator or None
            The source of randomness.
        fixed_counts : bool
            Give each component its rounded share of the sample, not a random one.
        """
        sizes = [whole_number(n, "size", 0) for n in (size if isinstance(size, tuple) else [size])]
        random, total = generator(rng), whole_number(math.prod(sizes), "size", 0, MOST_VALUES)
        if true_or_false(fixed_counts, "fixed_counts"):
            counts = np.diff(np.round(total * np.cumsum(self.weights)), prepend=0).astype(int)
            labels = random.permutation(np.repeat(np.arange(self.n_components), counts))
        else:
            labels = random.choice(self.n_components, total, p=self.weights)
        return (self.loc[labels] + self.scale[labels] * self._draw(labels, random)).reshape(sizes)

    def mean(self) -> float:
        """Return the mean."""
        exists = np.isfinite(self._log_absolute_moment(1)).all()
        return float(self.weights @ self.loc) if exists else math.nan

    def central_moment(self, order: int) -> float:
        """Return E[(X - E X)**order]; where it diverges, inf (even order) or NaN (odd)."""
        return self._moment_about(self.mean(), order)

    def moment(self, order: int) -> float:
        """Return E[X**order]; where it diverges, inf (even order) or NaN (odd)."""
        return self._moment_about(0.0, order)

    def _moment_about(self, centre: float, order: int) -> float:
        order = whole_number(order, "order", 0, most=10_000)
        if not np.isfinite(self._log_absolute_moment(order)).all():
            return math.nan if order % 2 else math.inf
        offset = self.loc - centre
        total = np.zeros(self.n_components)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            for i in range(0, order + 1, 2):  # a component's own odd moments vanish
                log_size = math.log(math.comb(order, i)) + self._log_absolute_moment(i)
                log_size += i * np.log(self.scale)
                if i < order:
                    log_size += (order - i) * np.log(np.abs(offset))
                total += np.sign(offset) ** (order - i) * np.exp(log_size)
            return float(self.weights @ total)

    def var(self) -> float:
        """Return the variance."""
        return self.central_moment(2)

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def skewness(self) -> float:
        """Return the third standardized moment."""
        return self.central_moment(3) / self.std() ** 3

    def kurtosis(self) -> float:
        """Return the fourth standardized moment, which is 3 for a normal distribution."""
        return self.central_moment(4) / self.var() ** 2

    def entropy(self) -> float:
        """Return the differential entropy, in nats, by numerical integration."""
        x, probabilities = self._quadrature(20)
        counted = probabilities > 0
        return float(-probabilities[counted] @ self.logpdf(x[counted]))

    def _landmarks(self) -> Array:
        """Return quantiles of every component, from its centre to far into both tails."""
        tails = np.concatenate([expit(np.linspace(-24, 0, 49)), 0.5 - np.geomspace(1e-4, 0.1, 10)])
        reach = self.scale * self._tail_quantile(tails[:, None])
        return np.unique([self.loc - reach, self.loc + reach])

    def _quadrature(self, order: int) -> tuple[Array, Array]:
        """Return Gauss-Legendre nodes between the landmarks, and their probabilities."""
        edges, (nodes, weights) = self._landmarks(), np.polynomial.legendre.leggauss(order)
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (1 + nodes)).ravel()
        return x, (half * weights).ravel() * self.pdf(x)
