"""The files from which the book can be built again, which a wheel carries.

The build hook runs this file by itself, so it imports nothing of the package.
"""

import re
from pathlib import Path

_PROJECT = "_config.yml _toc.yml CITATION.cff LICENSE README.md pyproject.toml requirements.txt"
_LOOKS = ("**/*.css", "**/*.js", "icon.svg", "vendor/LICENSES.txt")  # in book/_static
_LISTED = re.compile(r"""(?m)^[^#\n]*?\b(?:root|file|glob):\s*["']?([^"'#,}\n]+)""")
# A file whose content a page shows or offers. One that its code merely reads may be private.
_SHOWN = re.compile(
    r"(?::load:|\{(?:(?:literal)?include|image|figure)\}|!\[.*?\]\(|\{download\}`(?:[^`]*<)?)"
    r' *([^\s)>`"\\]+)'
)


def pages(root: Path) -> list[Path]:
    """Return the pages that `_toc.yml` lists."""
    entries = _LISTED.findall((root / "_toc.yml").read_text("utf-8"))
    stems = [re.sub(r"\.(md|ipynb)$", "", entry.strip()) for entry in entries]
    found = (
        path for stem in stems for end in ("md", "ipynb") for path in root.glob(f"{stem}.{end}")
    )
    return [path for path in found if not path.name.startswith(".")]


def files(root: Path) -> set[str]:
    """Return the project's settings, the listed pages and what they show, by their paths."""
    root = root.resolve()
    paths = [*pages(root), *(path for look in _LOOKS for path in root.glob(f"book/_static/{look}"))]
    for page in pages(root):
        for name in _SHOWN.findall(page.read_text("utf-8")):
            paths.append(
                (root / name[1:] if name.startswith("/") else page.parent / name).resolve()
            )
    config = re.sub("#.*", "", (root / "_config.yml").read_text("utf-8"))
    paths += [root / name for name in (*re.findall(r"book/[\w./-]+", config), *_PROJECT.split())]
    inside = (path for path in paths if path.is_relative_to(root) and path.is_file())
    return {path.relative_to(root).as_posix() for path in inside}
