"""What a build writes beside its pages, once every chapter has run."""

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
from .._files import read_record
from ..paper import printed
from ..paper.checks import manifest, verify
from . import chapters, install, notebooks

_MINIMAL_HEAD = """<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="_static/icon.svg"><style>pre { overflow-x: auto; }</style></head>"""
_MINIMAL_LINKS = """<body><p><a href="index.html">Back to the book</a> ·
<a href="minimal.py" download>Download this file</a></p>"""


def _citation(path: Path) -> bytes:
    """Return the citation file, with the commit and the repository where they are known."""
    text = path.read_text("utf-8")
    for key, value in zip(("commit", "repository-code"), _origin.find(), strict=True):
        if value:
            text = re.sub(rf"(?m)^{key}:.*\n?", "", text).rstrip() + f'\n{key}: "{value}"\n'
    return text.encode()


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
    install.build_wheel(site)
    shutil.copyfile(Path(app.srcdir, "requirements.txt"), site / manifest.PINS)
    lines = ["Open this folder in JupyterLab, and read in this order.\n"]
    with zipfile.ZipFile(site / manifest.NOTEBOOKS, "w", zipfile.ZIP_DEFLATED) as bundle:
        tables = chapters.scratch(app, "exports").glob("*.csv")
        data = sorted(p for p in tables if not p.name.startswith("table-"))
        for path in (site / manifest.WHEEL, site / manifest.PINS, site / "minimal.py", *data):
            bundle.write(path, path.name)
        for name in sorted(chapters.downloads, key=[*chapters.numbers, *chapters.downloads].index):
            (site / f"_sources/{name}.ipynb").write_bytes(chapters.downloads[name])
            bundle.writestr(notebooks.file_name(name), chapters.downloads[name])
            lines.append(f"- {notebooks.file_name(name)}: {app.env.titles[name].astext()}")
        bundle.writestr("README.md", "\n".join(lines) + "\n")


def write_exports(app: Any, env: Any) -> None:
    """Replace the last build's exports and manifest, before any page is written."""
    if app.builder.name not in ("html", "paper"):
        return
    exports, site = chapters.scratch(app, "exports"), Path(app.outdir)
    described = manifest.describe(exports, chapters.runs)
    (exports / manifest.NAME).write_text(json.dumps(described, indent=1) + "\n")
    folder = site if app.builder.name == "paper" else site / "exports"
    earlier = read_record(folder / manifest.NAME)
    ours = earlier.get("outputs", {})
    if "outputs" in earlier:
        ours[manifest.NAME] = manifest.checksum(folder / manifest.NAME)
    try:
        install.replace_files(exports, folder, ours)
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    if folder != site and earlier.get("version") not in (None, described["version"]):
        (site / f"mgnd-{earlier['version']}-py3-none-any.whl").unlink(missing_ok=True)


def finish(app: Any, error: Exception | None) -> None:
    """Write all else that a site offers, or report on the paper's tables."""
    site = Path(app.outdir)
    if error is None and app.builder.name == "paper":
        print(verify.paper_report(site))
    elif error is None and app.builder.name == "html":
        (site / "CITATION.cff").write_bytes(_citation(Path(app.srcdir, "CITATION.cff")))
        shutil.copyfile(printed.DATA / "NOTICE.md", site / "NOTICE.txt")
        shutil.copyfile(printed.DATA / "price_sources.csv", site / "price_sources.csv")
        _offer_minimal(site)
        _offer_notebooks(app, site)
