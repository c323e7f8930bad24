"""The chapter "Where ECMs helps"."""

import pandas as pd

from .. import released_names
from ..layout import page
from ..layout import ratios as ratios_layout
from .fair_race import BRACKETS

__getattr__ = released_names(__name__)


def cells(values: pd.DataFrame) -> None:
    """Show the map."""
    n_stopped = values[["ecms_stopped", "ecm_stopped"]].to_numpy().sum()
    page.figure(
        "ecms-map",
        ratios_layout.map_figure(values, "", ("ECMs", "ECM")),
        f"""The RMSE of ECMs over that of converged ECM, in the log of the first shape. {BRACKETS}
        {page.when(values["n_at_bound"].any(), "At †, the ratio depends on our bound.")}
        {page.stops(n_stopped, 2 * values["n_samples"].sum())}""",
        alt=ratios_layout.map_text(values["outcome"], ("ECMs", "ECM")),
    )
