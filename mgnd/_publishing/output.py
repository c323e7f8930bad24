"""What a build writes beside its pages, once every chapter has run."""

import atexit
import json
import re
import shutil
import zipfile
from pathlib import Path
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .. import _origin, minimal
from .._files import empty_folder
from ..paper import printed
from ..paper.checks import manifest, verify
from . import chapters, install, notebooks

_MINIMAL_HEAD = """<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="_static/icon.svg"><style>pre { overflow-x: auto; }</style></head>"""
_MINIMAL_LINKS = """<body><p><a href="index.html">Back to the book</a> ·
<a href="minimal.py" download>Download this file</a></p>"""
_finished: list[Any] = []


def keep_last_good(app: Any) -> None:
    """Copy what the last build wrote, to put it back unless this one succeeds."""
    site, copy = Path(app.outdir), Path(f"{app.outdir}.last-good")

    def restore() -> None:
        if copy.is_dir():
            shutil.rmtree(site, ignore_errors=True)
            copy.rename(site)

    def settle() -> None:
        if app in _finished and not app.statuscode:  # which Sphinx sets after its last event
            shutil.rmtree(copy, ignore_errors=True)
        restore()

    restore()  # if a build was killed
    if any((site / folder / manifest.NAME).is_file() for folder in ("exports", "")):
        Path(shutil.copytree(site, f"{site}.copying", dirs_exist_ok=True)).rename(copy)
    atexit.register(settle)


def _citation(path: Path) -> bytes:
    """Return the citation file, with the commit and the repository where they are known."""
    known = zip(("commit", "repository-code"), _origin.find(), strict=True)
    return path.read_bytes() + "".join(f'{k}: "{v}"\n' for k, v in known if v).encode()


def _offer_minimal(site: Path) -> None:
    """Copy minimal.py to the site, with a page on which each function's name is an anchor."""
    source = Path(shutil.copyfile(minimal.__file__, site / "minimal.py")).read_text("utf-8")
    look = HtmlFormatter(full=True, title="minimal.py", linenos="inline", encoding="utf-8")
    shown = highlight(source, PythonLexer(), look).decode()
    anchored = re.sub(r'<span class="nf">(\w+)<', r'<span class="nf" id="\1">\1<', shown)
    anchored = anchored.replace("</head>", _MINIMAL_HEAD).replace("<body>", _MINIMAL_LINKS)
    (site / "minimal.html").write_bytes(anchored.encode())


def _offer_notebooks(app: Any, site: Path) -> None:
    """Write each notebook, and the bundle of them all with the package that they need."""
    for old in site.glob("mgnd-*.whl"):
        old.unlink()
    install.build_wheel(site)
    shutil.copyfile(Path(app.srcdir, install.REQUIREMENTS), site / manifest.PINS)
    listed = [re.sub(r"\.(md|ipynb)$", "", name) for name in app.config.external_site_map]
    lines = ["Open this folder in JupyterLab, and read in this order.\n"]
    with zipfile.ZipFile(site / manifest.NOTEBOOKS, "w", zipfile.ZIP_DEFLATED) as bundle:
        data = sorted(p for p in site.glob("exports/*.csv") if not p.name.startswith("table-"))
        for path in (site / manifest.WHEEL, site / manifest.PINS, site / "minimal.py", *data):
            bundle.write(path, path.name)
        for name in sorted(chapters.downloads, key=[*listed, *chapters.downloads].index):
            (site / f"_sources/{name}.ipynb").write_bytes(chapters.downloads[name])
            bundle.writestr(notebooks.file_name(name), chapters.downloads[name])
            lines.append(f"- {notebooks.file_name(name)}: {app.env.titles[name].astext()}")
        bundle.writestr("README.md", "\n".join(lines) + "\n")


def finish(app: Any, error: Exception | None) -> None:
    """Write the exports with their manifest and, for a site, all else that it offers."""
    if error is not None:
        return
    exports, site = chapters.exports(app), Path(app.outdir)
    described = manifest.describe(exports, chapters.runs)
    (exports / manifest.NAME).write_text(json.dumps(described, indent=1) + "\n")
    if app.builder.name == "paper":
        empty_folder(site)
        shutil.copytree(exports, site, dirs_exist_ok=True)
        print(verify.paper_report(site))
    elif app.builder.format == "html":
        empty_folder(site / "exports")
        shutil.copytree(exports, site / "exports", dirs_exist_ok=True)
        (site / "CITATION.cff").write_bytes(_citation(Path(app.srcdir, "CITATION.cff")))
        shutil.copyfile(printed.DATA / "NOTICE.md", site / "NOTICE.txt")
        shutil.copyfile(printed.DATA / "price_sources.csv", site / "price_sources.csv")
        _offer_minimal(site)
        _offer_notebooks(app, site)
    _finished.append(app)
