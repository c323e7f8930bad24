"""The chapters' studies, as the verdicts need them. Those that have run come from the cache."""

from functools import cached_property
from pathlib import Path

import pandas as pd

from .._estimation.fit import fit
from .._estimation.result import Fit
from .._studies.many import fit_many
from . import designs, ecms_map, firmness, market, prices, simulation
from .comparison import Comparison, Estimate, compare


class Results:
    """Each result is computed when it is first asked for."""

    def __init__(
        self,
        n_samples: int = designs.N_SAMPLES,
        path: str | Path | None = None,
        *,
        cache: bool = True,
    ) -> None:
        self.n_samples, self.path, self._cache = n_samples, path, cache

    @property
    def reduced(self) -> bool:
        """Whether the run is smaller than the published one."""
        return designs.is_reduced(self.n_samples)

    def _run(
        self, cells: list[designs.Design], methods: designs.Variants, count: int, title: str
    ) -> simulation.Studies:
        return simulation.run(cells, methods, count, title, cache=self._cache)

    def _fit(self, returns: pd.DataFrame, methods: designs.Variants, title: str) -> pd.DataFrame:
        series = returns[self.data.series]
        return fit_many(series, methods, designs.SEED, cache=self._cache, progress=title)

    @cached_property
    def example(self) -> dict[str, Fit]:
        """The fits of Table 1."""
        x = designs.SCENARIOS[1].rvs(250, rng=designs.EXAMPLE_SEED, fixed_counts=True)
        return {m: fit(x, method=m, rng=designs.SEED, warn=False) for m in ("ecm", "ecms")}

    @cached_property
    def authors(self) -> simulation.Studies:
        return self._run(designs.PAPER, designs.AUTHORS, self.n_samples, "Tables 5 and 6")

    @cached_property
    def compared(self) -> pd.DataFrame:
        """Tables 5 and 6 by the authors' protocol, beside the printed ones."""
        labelled = simulation.as_labelled_in_print(self.authors)
        return simulation.beside_printed(simulation.summary(labelled))

    @cached_property
    def converged(self) -> simulation.Studies:
        return self._run(designs.PAPER, designs.CONVERGED, self.n_samples, "Both to convergence")

    @cached_property
    def race(self) -> Comparison:
        """ECMs against ECM, both converged."""
        return compare(self.converged, "ecms", "ecm")

    @cached_property
    def swapped_race(self) -> Comparison:
        small = [d for d in designs.SWAPPED if d.n == 250]
        studies = self._run(small, designs.CONVERGED, self.n_samples, "Swapped weights")
        return compare(studies, "ecms", "ecm")

    @cached_property
    def penalized(self) -> Comparison:
        """The penalized estimator against converged ECMs."""
        studies = self._run(designs.PAPER, designs.AGAINST_PENALTY, self.n_samples, "Penalized")
        return compare(studies, "penalized", "ecms")

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return simulation.diagnostics(self.converged)

    @cached_property
    def spillover(self) -> pd.DataFrame:
        return simulation.spillover(self.converged)

    @cached_property
    def settling(self) -> pd.DataFrame:
        small = [d for d in designs.PAPER if d.n == 250]
        return simulation.settling(small, designs.N_SETTLING_SAMPLES)

    @cached_property
    def variants(self) -> simulation.Studies:
        small = [d for d in designs.PAPER if d.n == 250]
        return self._run(small, designs.VARIANTS, designs.N_ABLATION_SAMPLES, "Variants of ECMs")

    @cached_property
    def _mapped(self) -> simulation.Studies:
        return self._run(designs.MAP, designs.MAP_METHODS, designs.N_MAP_SAMPLES, "The map")

    @cached_property
    def map(self) -> pd.DataFrame:
        return ecms_map.table(self._mapped)

    @cached_property
    def overlap(self) -> dict[str, Estimate]:
        return ecms_map.overlap_effects(self._mapped)

    @cached_property
    def data(self) -> prices.Market:
        return prices.load(self.path)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return market.statistics(self.data.padded_returns[self.data.series])

    @cached_property
    def protocol(self) -> pd.DataFrame:
        return self._fit(self.data.padded_returns, market.PROTOCOL, "Tables 8 and 9")

    @cached_property
    def contest(self) -> pd.DataFrame:
        return self._fit(self.data.returns, market.CONTEST, "All maximized")

    @cached_property
    def leads(self) -> dict[tuple[str, str], pd.DataFrame]:
        data = self.data
        return firmness.in_sample(self.protocol, self.contest, data.padded_returns, data.returns)

    @cached_property
    def later_leads(self) -> dict[tuple[str, str], pd.DataFrame]:
        earlier, _ = market.split(self.data.returns)
        trained = self._fit(earlier, market.HELD_OUT, "The earlier years")
        return firmness.on_later_years(trained, self.data.returns)
