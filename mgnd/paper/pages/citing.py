"""The chapter "Cite, verify, rebuild"."""

from collections.abc import Iterable

import pandas as pd

from ... import _origin
from ..checks import verify
from ..layout import common, page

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


def citation() -> None:
    """Show the BibTeX entries."""
    build = page.BUILD if page.chapter else page.build_name()
    url = (page.chapter and page.chapter.site) or _origin.find().url
    address = f",\n  url    = {{{url}}}" if url else ""
    page.show("~~~bibtex" + _ENTRIES.replace("BUILD", build).replace("ADDRESS", address) + "~~~")


def tolerances() -> None:
    """Show how far `mgnd verify` lets a value move."""
    columns = {"what": ("Values", None), "limit": ("May differ by", None), "why": ("Why", None)}
    rows = [(rule.what, rule.limit_text, rule.why) for rule in verify.TOLERANCES]
    content = common.simple(pd.DataFrame(rows, columns=list(columns)), columns)
    page.table("tolerances", content, "What `mgnd verify` allows.", "32 24 44", folded="Tolerances")


def versions(pairs: Iterable[tuple[str, str]]) -> None:
    """Show the software that computed the pages."""
    table = pd.DataFrame(pairs, columns=["package", "version"])
    content = common.simple(table, {"package": ("Package", None), "version": ("Version", None)})
    page.table("versions", content, "The software behind these pages.", folded="Versions")
