"""The chapter "Race your own estimator". The first method of a study is the baseline."""

import numpy as np

from .. import designs, page, simulation
from ..comparison import Comparison, compare
from ..layout import ratios
from ..layout import simulation as layout
from ..page import listing, series_of, when
from ..style import name_of
from .simulation import SHARED_SAMPLES


def _methods(studies: simulation.Studies) -> list[str]:
    return list(next(iter(studies.values()))["method"].unique())


def _comparisons(studies: simulation.Studies) -> dict[str, Comparison]:
    baseline, *rivals = _methods(studies)
    return {name_of(method): compare(studies, method, baseline) for method in rivals}


def _n_samples(studies: simulation.Studies) -> int:
    return int(min(study["sample"].nunique() for study in studies.values()))


def _size(studies: simulation.Studies) -> str:
    count = _n_samples(studies)
    return when(
        count < designs.FULL_SAMPLES, f"A demonstration, on {count} samples of each design."
    )


def _endings(studies: simulation.Studies, method: str) -> str:
    """Say how one method's fits ended, and how long they took."""
    fits = simulation.stack(studies)
    fits = fits[(fits["method"] == method) & (fits["component"] == 1)]
    causes = fits["error"][fits["error"] != ""]
    stopped = (~fits["converged"]).sum() - len(causes)
    cause = when(len(causes), f", most often with “{listing(causes.mode()[:1])}”")
    text = f"**{listing([name_of(method)])}** failed on {len(causes) or 'none'} of {len(fits)} "
    text += f"samples{cause}. {when(stopped, f'On {stopped} it stopped before it converged.')} "
    seconds: dict[int, list[float]] = {}
    for design, study in studies.items():
        seconds.setdefault(design.n, []).append(study.attrs.get("seconds", {}).get(method, np.nan))
    times = {n: 1000 * np.median(values) for n, values in seconds.items()}
    timed = [f"{ms:.0f} ms at $N$ = {n}" for n, ms in times.items() if ms >= 0.5]
    return text + when(timed, f"A typical fit took {series_of(timed)}.")


def results(studies: simulation.Studies) -> None:
    """Show the ratios, the means and RMSEs, the failures and the times."""
    comparisons, summary = _comparisons(studies), simulation.summary(studies)
    baseline = listing([name_of(_methods(studies)[0])])
    caption = f"""RMSE over that of {baseline}, on the samples that both fitted. Below 1 beats
    {baseline}. {_size(studies)}"""
    page.figure(
        "race-ratios",
        ratios.dots(comparisons),
        f"{caption} A triangle lies beyond the axis.",
        alt="Dots with intervals for each design: the median ratio, and the ratio for each shape.",
    )
    medians = {name: own.by_design() for name, own in comparisons.items()}
    page.table("race-medians", ratios.medians(medians), f"The typical parameter's {caption}")
    folded = "The ratio for every parameter"
    page.table("race-ratios", ratios.by_parameter(comparisons), caption, folded=folded)
    page.table(
        "race",
        layout.results(summary),
        f"Means, their standard errors (SE) and RMSEs. {SHARED_SAMPLES} {_size(studies)}",
        folded="The means and RMSEs",
    )
    page.say("\n".join(f"- {_endings(studies, method)}" for method in _methods(studies)))


def answer(studies: simulation.Studies) -> None:
    """Show the chapter's answer."""
    baseline, sentences = listing([name_of(_methods(studies)[0])]), []
    for name, own in _comparisons(studies).items():
        fitted = own.where(n_samples=[n for n in own.cells["n_samples"] if n])
        failed = when(own.total("n_failed"), f", leaving out {own.total('n_failed')} failures")
        sentences.append(
            f"""For a typical parameter, “{listing([name])}” has {fitted.median()} times the error
            of {baseline}{failed}."""
            if len(fitted.cells)
            else f"“{listing([name])}” failed on every sample."
        )
    page.answer(
        "Write it as a function of a sample, or save its estimates as a table, and "
        f"`mgnd.monte_carlo` scores it beside ours. {' '.join(' '.join(sentences).split())}"
    )
    if _size(studies):
        text = f"""This chapter runs {_n_samples(studies)} of each design's {designs.FULL_SAMPLES}
        samples. Set `N_SAMPLES = {designs.FULL_SAMPLES}` before you cite its numbers."""
        page.box("A demonstration", " ".join(text.split()), "note opening")
