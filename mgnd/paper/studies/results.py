"""The chapters' studies, for the summary pages. Those that have run come from the cache."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..._estimation.fit import fit
from ..._estimation.result import Fit
from ..._studies.many import fit_many
from ..._studies.sampling import draw_samples
from .. import designs
from . import contest, ecms_map, market, prices, simulation
from .comparison import Comparison, error_ratios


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
        count = min(count, self.n_samples) if self.reduced else count
        return simulation.run(cells, methods, count, title, cache=self._cache)

    def _fit(self, returns: pd.DataFrame, methods: designs.Variants, title: str) -> pd.DataFrame:
        series = returns[self.data.series]
        options: dict[str, Any] = {"cache": self._cache, "progress": title, "warn": False}
        return fit_many(series, methods, designs.SEED, set_aside=(), **options)

    @cached_property
    def example(self) -> dict[str, Fit]:
        """The fits of Table 1."""
        x = draw_samples(designs.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
        return {m: fit(x, warn=False, **options) for m, options in designs.AUTHORS.items()}

    @cached_property
    def as_run(self) -> simulation.Studies:
        """The paper's study as the authors ran it, but matched by values."""
        return self._run(designs.PAPER, designs.AUTHORS, self.n_samples, "Tables 5 and 6")

    @cached_property
    def authors(self) -> simulation.Studies:
        """The same, matched by parameters as the paper's tables are."""
        return simulation.as_labelled_in_print(self.as_run)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """Tables 5 and 6 by the authors' protocol, beside the printed ones."""
        return simulation.beside_printed(simulation.summary(self.authors, every_weight=True))

    @cached_property
    def control(self) -> pd.DataFrame:
        """The same from the next seeds, to show what matches the printed tables by chance."""
        count = self.n_samples
        both = simulation.run(
            designs.PAPER, designs.AUTHORS, 2 * count, "Control", cache=self._cache
        )
        later = simulation.samples_from(both, count, count)
        ours = simulation.summary(simulation.as_labelled_in_print(later), every_weight=True)
        return simulation.beside_printed(ours)

    @cached_property
    def converged(self) -> simulation.Studies:
        return self._run(designs.PAPER, designs.CONVERGED, self.n_samples, "Both to convergence")

    @cached_property
    def race(self) -> Comparison:
        """ECMs against ECM, both converged."""
        return error_ratios(self.converged, "ecms", "ecm")

    @cached_property
    def stopped_on_likelihood(self) -> simulation.Studies:
        """The authors' run with only ECM's stop changed, where the paper finds that ECMs gains."""
        methods = designs.AUTHORS | {"ecm": designs.AUTHORS["ecm"] | designs.STOP_ON_LIKELIHOOD}
        cells = designs.with_claimed_gain(designs.PAPER)
        return self._run(cells, methods, self.n_samples, "ECM stops on the likelihood")

    @cached_property
    def swapped(self) -> simulation.Studies:
        """The authors' run with the weights swapped, matched by values."""
        cells = designs.with_weights_swapped(designs.PAPER)
        options: dict[str, Any] = {"cache": self._cache, "warn": False}  # its table counts them
        return simulation.run(cells, designs.AUTHORS, self.n_samples, "Weights swapped", **options)

    @cached_property
    def swapped_race(self) -> Comparison:
        """ECMs against ECM in that run, matched by parameters as the authors do."""
        return error_ratios(simulation.as_labelled_in_print(self.swapped), "ecms", "ecm")

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return simulation.diagnostics(self.converged)

    @cached_property
    def authors_diagnostics(self) -> pd.DataFrame:
        return simulation.diagnostics(self.authors)

    @cached_property
    def spillover(self) -> pd.DataFrame:
        return simulation.spillover(self.converged)

    @cached_property
    def settling(self) -> pd.DataFrame:
        small = [design for design in designs.PAPER if design.n == 250]
        return simulation.settling(small, min(designs.N_SETTLING_SAMPLES, self.n_samples))

    @cached_property
    def on_map(self) -> simulation.Studies:
        """ECM and ECMs in each cell of the map."""
        small, methods = [design for design in designs.MAP if design.n <= 250], designs.MAP_METHODS
        large = [design for design in designs.MAP if design not in small]
        studies = {
            **self._run(small, methods, designs.N_SMALL_MAP_SAMPLES, "The map"),
            **self._run(large, methods, designs.N_MAP_SAMPLES, "The map"),
        }
        return {design: studies[design] for design in designs.MAP}

    @cached_property
    def map_cells(self) -> pd.DataFrame:
        return ecms_map.cells(self.on_map)

    @cached_property
    def data(self) -> prices.Market:
        return prices.load(self.path)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return market.statistics(self.data.padded_returns[self.data.series])

    @cached_property
    def as_published(self) -> pd.DataFrame:
        methods = market.AS_PUBLISHED if self.data.follows_paper else market.CONTEST
        return self._fit(self.data.padded_returns, methods, "Tables 8 and 9")

    @cached_property
    def by_teigen(self) -> pd.DataFrame:
        return self._fit(self.data.padded_returns, market.TEIGEN, "As teigen fits")

    @cached_property
    def maximized(self) -> pd.DataFrame:
        return self._fit(self.data.returns, market.CONTEST, "All maximized")

    @cached_property
    def leads(self) -> dict[tuple[str, str], pd.DataFrame]:
        """MGND's lead over each rival, with every family maximized."""
        return {
            ("mstd", "maximized"): contest.vuong(self.maximized, self.data.returns, "mstd"),
            ("mnd", "maximized"): contest.likelihood_ratio(self.maximized, self.data.returns),
        }

    def so_far(self) -> dict[str, Any]:
        """Return the studies and fits that have been asked for, by name."""
        names = "example authors converged swapped settling on_map as_published by_teigen maximized"
        return {name: vars(self)[name] for name in names.split() if name in vars(self)}
