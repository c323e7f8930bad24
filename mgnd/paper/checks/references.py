"""Our results against those of the R packages cmgnd and teigen."""

import numpy as np
import pandas as pd

from ..._studies.many import fit_many
from .. import designs, printed
from ..studies import market, prices, simulation
from ..studies.results import Results
from . import digits

FOLDER = printed.DATA / "reference"


def ecms_shortfalls() -> pd.Series:
    """Return cmgnd's log-likelihood less that of our ECMs, on each sample that it fitted."""
    theirs = pd.read_csv(FOLDER / "cmgnd_fits.csv", index_col="sample")["loglik"]
    samples = {name: pd.read_csv(FOLDER / "samples" / name).iloc[:, 0] for name in theirs.index}
    return theirs - fit_many(samples, rng=designs.SEED, warn=False).set_index("series")["loglik"]


def ecm_distances(ours: pd.DataFrame) -> pd.Series:
    """Return how many standard errors each mean of ECM in a summary lies from cmgnd's."""
    theirs = pd.read_csv(FOLDER / "cmgnd_ecm.csv")
    both = ours.query("method == 'ecm'").merge(theirs, on=simulation.CELL)
    return (both["avg_x"] - both["avg_y"]).abs() / np.hypot(both["avg_se_x"], both["avg_se_y"])


def fits_in_r() -> simulation.Studies:
    """Return ECM's fits of scenario 2's small samples by the authors' own code, as a study."""
    fits = pd.read_csv(FOLDER / "r_ecm_fits.csv").drop(columns=["scenario", "start"])
    names = list(printed.SCENARIOS[2].to_frame())
    study = pd.wide_to_long(fits, names, "sample", "component", sep="_").sort_index().reset_index()
    study = study.assign(sample=study["sample"] - 1, method="ecm", error="", at_bound=False)
    (design,) = designs.cross({2: printed.SCENARIOS[2]}, [250])
    return simulation.as_labelled_in_print({design: study.assign(converged=study["n_iter"] < 1000)})


def compared_in_r() -> pd.DataFrame:
    """Return the summary of those fits, beside the printed values."""
    return simulation.beside_printed(simulation.summary(fits_in_r(), every_weight=True))


def gaps_to_r(studies: simulation.Studies) -> pd.Series:
    """Return the log-likelihoods of our ECM less those in R, for the samples that both have."""
    ((design, theirs),) = fits_in_r().items()
    ours = studies[design].query("method == 'ecm'")
    ours, theirs = (study.groupby("sample")["loglik"].first() for study in (ours, theirs))
    return (ours - theirs).dropna()


def teigen_gaps(fits: pd.DataFrame) -> pd.DataFrame:
    """Return our log-likelihoods less teigen's, for the series that it fitted."""
    theirs = pd.read_csv(FOLDER / "teigen_fits.csv", index_col="series")[["mnd", "mstd"]]
    return (market.scores(fits, "loglik")[["mnd", "mstd"]] - theirs).dropna()


def checks(results: Results) -> pd.DataFrame:
    """Return a row for each check, in words."""
    short, distances = ecms_shortfalls(), ecm_distances(results.compared)
    to_r, in_r = gaps_to_r(results.authors).abs(), digits.simulations(compared_in_r())
    rows = [
        (
            "The authors' code of April 2025, in R 4.6.1: ECM",
            f"The log-likelihoods of our ECM on scenario 2's {len(to_r)} small samples",
            f"{(to_r < 0.01).sum()} are within 0.01. In R, {in_r.n_exact} of these samples' "
            f"{in_r.n_printed} numbers in Table 5 have the printed digits",
        ),
        (
            "cmgnd 0.1.1: ECMs, 10 starts, its defaults",
            f"The log-likelihood of our ECMs on the same {len(short)} simulated samples",
            f"Ours is at most {short.max():.2f} lower and at most {-short.min():.2f} higher",
        ),
        (
            "cmgnd 0.1.1: its undamped mode, 100 samples of each design",
            "The means of our ECM, run by the authors' protocol on the paper's samples",
            f"{(distances < 3).sum()} of {len(distances)} are within three standard errors",
        ),
    ]
    if prices.locate(results.path) == prices.PACKAGED:
        gaps = teigen_gaps(results.by_teigen).abs()
        rows.append(
            (
                "teigen 2.2.2: k-means start, unscaled, its defaults",
                f"The log-likelihoods of our EM for MND and MSTD on {len(gaps)} series. teigen had "
                "the returns before they were rounded",
                f"The largest difference is {gaps.max(axis=None):.3f}",
            )
        )
    return pd.DataFrame(rows, columns=["software", "compared", "result"])
