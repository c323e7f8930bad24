"""The chapter "Where ECMs helps"."""

import pandas as pd

from .. import designs, ecms_map, page
from ..ecms_map import BETTER, LIMITED, WORSE
from ..layout import ratios as layout
from ..page import checked, stops
from ..simulation import Studies

_FIGURE = "figure-ecms-map"


def _is_reduced(values: pd.DataFrame) -> bool:
    return designs.is_reduced(values["n_samples"].min(), designs.FULL_MAP_SAMPLES)


def _is_published(studies: Studies, values: pd.DataFrame) -> bool:
    return [d[:3] for d in studies] == [d[:3] for d in designs.MAP] and not _is_reduced(values)


def _count(values: pd.DataFrame, outcome: str, column: str = "outcome") -> int:
    return int((values[column] == outcome).sum())


def _stops(values: pd.DataFrame, other: str) -> str:
    count = values[["ecms_stopped", f"{other}_stopped"]].to_numpy().sum()
    return stops(count, 2 * values["n_samples"].sum())


def against_ecm(studies: Studies) -> None:
    """Show the map, and read it."""
    values = ecms_map.table(studies)
    published, reduced = _is_published(studies, values), _is_reduced(values)
    stopped = _stops(values, "ecm")
    page.figure(
        "ecms-map",
        layout.map_figure(values, "", ("ECMs", "ECM")),
        f"""The RMSE of ECMs over that of ECM in the log of the first shape, with its 95% interval,
        from {values["n_samples"].max()} samples in each cell. {stopped}""",
        alt="Two grids of ratios, by true shape and sample size, coloured by the better method.",
        reduced=reduced,
    )
    tiny, small, large = (values[values["n"] == n] for n in (100, 250, 1000))
    modest, flat = large[large["shape"] <= 3], large[large["shape"] >= 8]
    effects = ecms_map.overlap_effects(studies)
    findings = [
        checked(
            published and _count(tiny, BETTER) >= 10 and (tiny["n_at_bound"] > 0).sum() >= 10,
            f"""**With 100 values ECMs helps, whatever the shape.** It is clearly better in
            {_count(tiny, BETTER)} of the {len(tiny)} cells. How small those ratios are depends
            on our bound of 1000 for shapes, which {tiny["n_at_bound"].sum()} fits reached there.
            A higher bound would make ECM look worse still.""",
            _FIGURE,
        ),
        checked(
            published and (small["ratio"] < 1).all() and _count(small, BETTER),
            f"""**With 250 values it does no harm that we can see.** Every ratio is below 1, but
            so few samples make only {_count(small, BETTER)} of the {len(small)} clear.""",
            _FIGURE,
        ),
        checked(
            published and (modest["ratio"] > 0.75).all() and _count(flat, WORSE),
            f"""**With 1000 values it can lose.** Up to a shape of 3 it gains a little at most. For
            shapes of 8 and 12 it is clearly worse in {_count(flat, WORSE)} of the {len(flat)}
            cells, and {_count(flat, LIMITED)} others say more about the limit than about the
            method.""",
            _FIGURE,
        ),
        checked(
            published and effects["ecm"].above(1.1) and effects["ratio"].above(0.9),
            f"""**Overlap makes the shape harder to estimate, but we find no wider gain.** In the
            median cell with a shape above 2, it multiplies ECM's error by {effects["ecm"]}, and
            the ratio by {effects["ratio"]}.""",
            _FIGURE,
        ),
    ]
    page.say("\n\n".join(dict.fromkeys(findings)))
    page.table(
        "ecms-map",
        layout.map_table(values),
        f"The ratios of both maps, and the fits that stopped at the limit. {stopped}",
        folded="The numbers behind the maps",
        reduced=reduced,
    )


def penalized(studies: Studies) -> None:
    """Show the same map for the penalized estimator against ECMs."""
    values = ecms_map.table(studies)
    page.figure(
        "penalized-map",
        layout.map_figure(values, "penalized_", ("penalized", "ECMs")),
        f"""The RMSE of the penalized estimator over that of ECMs, on the same samples.
        {_stops(values, "penalized")}""",
        alt="Two grids of ratios, by true shape and sample size, coloured by the better method.",
        reduced=_is_reduced(values),
    )
    column = "penalized_outcome"
    modest, flat = values.query("shape <= 3 and n <= 250"), values.query("shape >= 5")
    page.say(
        checked(
            _is_published(studies, values)
            and not _count(modest, WORSE, column)
            and not _count(flat, BETTER, column),
            f"""The penalty draws shapes towards 2, which pays only where that is near the truth.
            For shapes up to 3 and at most 250 values it is clearly better in
            {_count(modest, BETTER, column)} of {len(modest)} cells, and never clearly worse. For
            shapes of 5 or more it is clearly worse in {_count(flat, WORSE, column)} of
            {len(flat)}, and clearly better in none that the limit does not rule.""",
            "figure-penalized-map",
        )
    )


def answer(studies: Studies) -> None:
    """Show the chapter's answer."""
    values = ecms_map.table(studies)
    small, flat = values.query("n <= 250"), values.query("n == 1000 and shape >= 8")
    page.answer(
        checked(
            _is_published(studies, values) and not _count(small, WORSE) and _count(flat, WORSE),
            f"""In small samples, yes. With 100 or 250 values ECMs estimates a shape clearly better
            than ECM in {_count(small, BETTER)} of our {len(small)} cases, and clearly worse in
            none. With 1000 values it gains little, and for a shape of 8 or more it can be the
            worse of the two. {_stops(values, "ecm")}""",
            _FIGURE,
        ),
        reduced=_is_reduced(values),
    )
