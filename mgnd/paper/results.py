"""The chapters' computations, repeated for the report. In a build they come from the cache."""

from functools import cached_property

import pandas as pd

from .._monte_carlo import monte_carlo
from .._selection import fit_many
from . import designs, market, prices, simulation


def _studies(cells: list[designs.Design], methods: list[str]) -> simulation.Studies:
    return {d: monte_carlo(d.truth, d.n, designs.N_SAMPLES, methods, True, d.seed) for d in cells}


class Results:
    """Each result is computed when it is first asked for."""

    @cached_property
    def studies(self) -> simulation.Studies:
        return _studies(designs.PAPER, ["ecm", "ecms"])

    @cached_property
    def compared(self) -> pd.DataFrame:
        return simulation.beside_printed(simulation.summary(self.studies))

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return simulation.diagnostics(self.studies)

    @cached_property
    def swapped(self) -> pd.DataFrame:
        return simulation.summary(_studies(designs.SWAPPED, ["ecm", "ecms"]))

    @cached_property
    def variants(self) -> simulation.Studies:
        size, variants = designs.N_ABLATION_SAMPLES, designs.ABLATIONS
        return {d: monte_carlo(d.truth, d.n, size, variants, True, d.seed) for d in designs.PAPER}

    @cached_property
    def data(self) -> prices.Market:
        return prices.load()

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return market.statistics(self.data.padded_returns[self.data.series])

    @cached_property
    def protocol(self) -> pd.DataFrame:
        returns = self.data.padded_returns[self.data.series]
        return fit_many(returns, market.PROTOCOL, designs.SEED)

    @cached_property
    def contest(self) -> pd.DataFrame:
        return fit_many(self.data.returns[self.data.series], market.CONTEST, designs.SEED)
