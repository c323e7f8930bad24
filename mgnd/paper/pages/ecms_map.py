"""The chapter "Where ECMs helps"."""

import pandas as pd

from ..layout import common, page, ratios
from ..studies.comparison import Estimate
from .fair_race import BRACKETS


def grid(values: pd.DataFrame) -> None:
    """Show the map, and its numbers."""
    estimates = values[["closer", "closer_low", "closer_high"]].to_numpy()
    closer = pd.Series([Estimate(*row).text(".0%", "–") for row in estimates], values.index)
    runaways = (values["ecm_runaways"] / values["n_samples"]).map("ECM runs away: {:.0%}".format)
    n_stopped = values[["ecms_stopped", "ecm_stopped"]].to_numpy().sum()
    page.figure(
        "ecms-map",
        ratios.map_figure(values, closer + "\n" + runaways, ("ECMs", "ECM"), "mostly closer"),
        f"""The share of samples in which ECMs's first shape is closer to the truth than ECM's.
        {BRACKETS} {page.stops(n_stopped, 2 * values["n_samples"].sum())}""",
        alt=ratios.map_text(values["outcome"], ("ECMs", "ECM"), "mostly closer"),
    )
    columns = {
        "overlap": ("Groups", None),
        "shape": ("Shape", "{:g}".format),
        "n": ("$N$", 0),
        "n_samples": ("Samples", 0),
        "ecms_too_low": ("ECMs too low", "{:.0%}".format),
        "ecm_runaways": ("ECM runs away", 0),
        "ecms_runaways": ("ECMs runs away", 0),
        "ecm_stopped": ("ECM unfinished", 0),
        "ecms_stopped": ("ECMs unfinished", 0),
    }
    content = common.simple(values, columns)
    content.cells.insert(4, "ECMs closer", closer)
    page.table("map-cells", content, f"The map's cells. {BRACKETS}", folded="The map's numbers")
