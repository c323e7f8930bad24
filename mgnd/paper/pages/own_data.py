"""The chapters "Fit your own data" and "Cite, verify, rebuild"."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.figure import Figure

from ... import _origin
from ..._estimation.result import FAMILY_NAMES, Fit
from .. import designs, manifest, page, style, verify
from ..layout import beyond as layout
from ..layout import common

_ENTRIES = """
@article{duttilo2025,
  author  = {Duttilo, Pierdomenico and Gattone, Stefano Antonio},
  title   = {Enhancing parameter estimation in finite mixture of
             generalized normal distributions},
  journal = {Computational Statistics},
  year    = {2025},
  doi     = {10.1007/s00180-025-01638-x},
  note    = {Preprint: arXiv:2410.21559v1}
}

@misc{mgnd,
  author = {{The mgnd contributors}},
  title  = {mgnd: an executable companion to {Duttilo} and {Gattone} (2025)},
  year   = {2026},
  note   = {Version BUILD}ADDRESS
}
"""


def ranking(table: pd.DataFrame) -> None:
    """Show what `compare` returned."""
    best = table.iloc[0]
    page.table(
        "faithful-ranking",
        layout.ranking(table),
        rf"""Models for {best["fit"].n_obs} values, ranked by BIC. $\Delta$ is the distance from the
        best model.""",
    )
    page.say(
        f"""
        BIC prefers the {best["n_components"]}-component {FAMILY_NAMES[best["family"]]} mixture.
        Each component is symmetric, so a skewed group can draw an extra one without being two
        groups.
        """
    )


def plots(figure: Figure) -> None:
    """Show the plots of a fit."""
    figure.set(size_inches=(style.WIDTH, 3.2), layout_engine="constrained")
    figure.axes[0].legend(loc="upper right", fontsize="small", frameon=False, ncols=2)
    page.figure(
        "faithful-fit",
        figure,
        "The histogram with the fit, and each sorted value against where the fit expects it.",
        alt="A histogram with a fitted mixture, beside a plot of quantiles.",
    )


def intervals(table: pd.DataFrame) -> None:
    """Show what `intervals` returned."""
    page.table(
        "faithful-intervals", layout.intervals(table), "Estimates, standard errors and intervals."
    )


def answer(fit: Fit) -> None:
    """Show the chapter's answer."""
    d = fit.distribution
    groups = [
        f"{weight:.0%} near {page.number(loc, 1)}"
        for weight, loc in zip(d.weights, d.loc, strict=True)
    ]
    page.answer(
        f"""
        Rank models with `mgnd.compare`, fit one with `mgnd.fit`, check it with `mgnd.plot_fit`, and
        report `mgnd.intervals`. The example below has {" and ".join(groups)}. Read every note that
        a fit prints: it names the problem and the remedy.
        """
    )


def citation() -> None:
    """Show the BibTeX entries, and the answer of the page on citing."""
    build, url = manifest.build_name(), _origin.find().url
    address = f",\n  url    = {{{url}}}" if url else ""
    page.say("~~~bibtex" + _ENTRIES.replace("BUILD", build).replace("ADDRESS", address) + "~~~")
    page.answer(
        f"""
        Cite the paper for the method, and this companion, with its version and commit, for anything
        computed here. These pages were built from version {build}. One command, `mgnd verify`,
        checks the paper's tables on your machine.
        """
    )


def wheel() -> None:
    """Show where to get the package that built the pages, and how to verify them with it."""
    name = manifest.WHEEL
    page.say(
        f"""
        The package is not on PyPI. This site carries the wheel that built it,
        <a href="../{name}" download>{name}</a>. Download it and run

        ~~~bash
        pip install {name}
        mgnd verify
        ~~~

        That computes the paper's nine tables afresh, in one to three minutes on two cores, and
        compares them with the published ones. It prints a line for each table, and names any cell
        that differs. To check a build that someone cites, give its folder: `mgnd verify FOLDER`.
        Another processor rounds differently, which now and then changes where a fit ends, so the
        comparison allows for this much:
        """
    )
    columns = {"what": ("Values", None), "limit": ("May differ by", None), "why": ("Why", None)}
    rows = [(rule.what, rule.limit_text, rule.why) for rule in verify.TOLERANCES]
    content = common.simple(pd.DataFrame(rows, columns=list(columns)), columns)
    page.table("tolerances", content, "The tolerances of `mgnd verify`.", "32 24 44")


def rebuild(pairs: Iterable[tuple[str, str]]) -> None:
    """Show how to build the book again, and the software that built it this time."""
    url = _origin.find().url
    source = f"a copy of [the project's source]({url})" if url else "a copy of the project's source"
    page.say(
        f"""
        In {source}, type `make book`. The wheel holds the book's source too:

        ~~~bash
        pip install "{manifest.WHEEL}[book]"
        mgnd book my-book
        ~~~

        On two cores the first build takes {designs.BUILD_TIME}, depending on the processor.
        """
    )
    versions(pairs)


def versions(pairs: Iterable[tuple[str, str]]) -> None:
    """Show the software that computed the pages."""
    table = pd.DataFrame(pairs, columns=["package", "version"])
    columns = {"package": ("Package", None), "version": ("Version", None)}
    page.table("versions", common.simple(table, columns), "The software that computed these pages.")
