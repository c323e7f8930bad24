"""The three mixture families."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._validation import Array
from .mixture import Mixture


class MGND(Mixture):
    r"""A mixture of generalized normal distributions.

    Component :math:`k` has the density
    :math:`\nu_k \exp(-|(x - \mu_k)/\sigma_k|^{\nu_k}) / (2 \sigma_k \Gamma(1/\nu_k))`.
    Instances are immutable.

    Parameters
    ----------
    weights : array_like
        Positive, and summing to 1.
    loc : array_like
        The locations :math:`\mu_k`.
    scale : array_like
        The scales :math:`\sigma_k`. At shape 2 a scale is :math:`\sqrt 2` standard deviations.
    shape : array_like
        The shapes :math:`\nu_k`: 1 is Laplace, 2 is normal, and large is nearly uniform.

    Examples
    --------
    >>> d = mgnd.MGND(weights=[0.7, 0.3], loc=[1, 5], scale=[3, 1], shape=[5, 1.5])
    >>> round(d.mean(), 3), round(d.var(), 3)
    (2.2, 5.625)
    >>> d.posterior(4.0).round(2)
    array([0.43, 0.57])
    """

    def __init__(
        self, weights: ArrayLike, loc: ArrayLike, scale: ArrayLike, shape: ArrayLike
    ) -> None:
        super().__init__(weights=weights, loc=loc, scale=scale, shape=shape)

    @property
    def shape(self) -> Array:
        """The components' shapes."""
        return self._parameters["shape"]

    def _log_density(self, u: Array) -> Any:
        return -(np.abs(u) ** self.shape) - special.gammaln(1 + 1 / self.shape) - math.log(2)

    def _log_tail(self, u: Array) -> Array:
        # |U|**shape is gamma distributed. SciPy's incomplete gamma covers the middle.
        a, t = 1 / self.shape, u**self.shape
        middle = np.log(special.gammaincc(a, t))
        # At a large shape t underflows, but then the density is flat up to u.
        centre = np.log1p(-u / special.gamma(1 + a))
        # Far out the probability underflows, and the asymptotic series takes over.
        series = np.ones_like(t)
        for j in range(16 if (middle < -600).any() else 0, 0, -1):
            series = 1 + (a - j) / t * series
        far = (a - 1) * np.log(t) - t + np.log(series) - special.gammaln(a)
        regions = [t < 1e-17, np.isinf(t), middle < -600]
        return np.select(regions, [centre, -np.inf, far], middle) - math.log(2)

    def _tail_quantile(self, p: Array) -> Array:
        a = 1 / self.shape
        flat = (1 - 2 * p) * special.gamma(1 + a)
        return np.where(flat**self.shape < 1e-17, flat, special.gammainccinv(a, 2 * p) ** a)

    def _log_absolute_moment(self, order: int) -> Any:
        return special.gammaln((order + 1) / self.shape) - special.gammaln(1 / self.shape)

    def _draw(self, labels: Any, rng: np.random.Generator) -> Any:
        # A uniform of random width: unlike Gamma(1/shape), this gamma never underflows.
        a = 1 / self.shape[labels]
        return rng.standard_gamma(1 + a) ** a * rng.uniform(-1, 1, a.size)

    def _remoteness(self, u: Array) -> Any:
        return self.shape * np.log(np.abs(u))


class NormalMixture(Mixture):
    """A mixture of normal distributions, with the methods of `MGND`.

    Parameters
    ----------
    weights, loc : array_like
        As for `MGND`.
    scale : array_like
        The standard deviations.

    Examples
    --------
    >>> round(mgnd.NormalMixture([1], [0], [2]).kurtosis(), 6)
    3.0
    """

    def __init__(self, weights: ArrayLike, loc: ArrayLike, scale: ArrayLike) -> None:
        super().__init__(weights=weights, loc=loc, scale=scale)

    def _log_density(self, u: Array) -> Array:
        return -0.5 * u**2 - 0.5 * math.log(2 * math.pi)

    def _log_tail(self, u: Array) -> Any:
        return special.log_ndtr(-u)

    def _tail_quantile(self, p: Array) -> Any:
        return -special.ndtri(p)

    def _log_absolute_moment(self, order: int) -> Array:
        value = order / 2 * math.log(2) + math.lgamma((order + 1) / 2) - math.lgamma(0.5)
        return np.full(self.n_components, value)

    def _draw(self, labels: Any, rng: np.random.Generator) -> Any:
        return rng.standard_normal(labels.size)


class StudentMixture(Mixture):
    """A mixture of Student's t distributions, with the methods of `MGND`.

    Parameters
    ----------
    weights, loc : array_like
        As for `MGND`.
    scale : array_like
        The scales, as in ``scipy.stats.t``.
    df : array_like
        The degrees of freedom.

    Examples
    --------
    >>> round(mgnd.StudentMixture([1], [0], [1], df=[4]).var(), 6)
    2.0
    """

    def __init__(self, weights: ArrayLike, loc: ArrayLike, scale: ArrayLike, df: ArrayLike) -> None:
        super().__init__(weights=weights, loc=loc, scale=scale, df=df)

    @property
    def df(self) -> Array:
        """The components' degrees of freedom."""
        return self._parameters["df"]

    def _log_density(self, u: Array) -> Any:
        constant = special.betaln(0.5, self.df / 2) + 0.5 * np.log(self.df)
        return -(self.df + 1) * np.log(np.hypot(1, u / np.sqrt(self.df))) - constant

    def _log_tail(self, u: Array) -> Any:
        direct = np.log(special.stdtr(self.df, -u))
        # Where that underflows: the density times a hypergeometric factor.
        factor = special.hyp2f1((self.df + 1) / 2, 1, self.df / 2 + 1, 1 / (1 + u**2 / self.df))
        far = self._log_density(u) + np.log(u / self.df * factor)
        return np.where((direct < -600) & np.isfinite(u), far, direct)

    def _tail_quantile(self, p: Array) -> Any:
        return np.where(p == 0, np.inf, -special.stdtrit(self.df, p))

    def _log_absolute_moment(self, order: int) -> Array:
        ratio = special.betaln((order + 1) / 2, (self.df - order) / 2)
        value = order / 2 * np.log(self.df) + ratio - special.betaln(0.5, self.df / 2)
        return np.where(order < self.df, value, np.inf)

    def _draw(self, labels: Any, rng: np.random.Generator) -> Any:
        return rng.standard_t(self.df[labels])


MIXTURE_CLASSES: dict[str, type[MGND | NormalMixture | StudentMixture]] = {
    "mgnd": MGND,
    "normal": NormalMixture,
    "t": StudentMixture,
}
