"""Which commit this copy of the package is, and where its repository lives, if that is known.

The build hook runs this file by itself, so it imports nothing of the package.
"""

import json
import os
import subprocess
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

STAMP = "_origin.json"  # beside this file, in a wheel or an sdist
CONFIGURED = "MGND_REPOSITORY"  # the variable in which a build passes on what _config.yml says
_FILE_VIEWS = {"gitlab.com": "-/blob", "codeberg.org": "src/commit", "bitbucket.org": "src"}


class Origin(NamedTuple):
    """A commit, which ends in "-dirty" if files were edited, and the repository's address."""

    commit: str | None = None
    url: str | None = None

    def describe(self) -> str:
        """Spell the commit."""
        if not self.commit:
            return "commit unknown"
        edited = ", with local changes" if self.commit.endswith("-dirty") else ""
        return f"commit {self.commit[:12]}{edited}"

    def link(self, path: str) -> str | None:
        """Return the address of one of the repository's files at the commit."""
        if not (self.url and self.commit):
            return None
        view = _FILE_VIEWS.get(self.url.split("/")[2], "blob")
        return f"{self.url}/{view}/{self.commit.removesuffix('-dirty')}/{path}"

    def requirement(self) -> str | None:
        """Return what pip needs to install the commit."""
        if not (self.url and self.commit):
            return None
        return f"git+{self.url}@{self.commit.removesuffix('-dirty')}"

    def binder(self, path: str) -> str | None:
        """Return the address at which Binder opens a file of the commit's set-up in JupyterLab."""
        if not (self.url and self.commit):
            return None
        name = self.url.removeprefix("https://github.com/")
        repository = f"gh/{name}" if name != self.url else f"git/{quote(self.url, safe='')}"
        commit, target = self.commit.removesuffix("-dirty"), quote(f"lab/tree/{path}", safe="")
        return f"https://mybinder.org/v2/{repository}/{commit}?urlpath={target}"

    def stamp(self) -> bytes:
        """Return the content of the file that a wheel or an sdist carries."""
        return json.dumps(self._asdict()).encode()


def _git(root: Path, *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout.decode(errors="replace").strip()


def _published_at(root: Path) -> str | None:
    """Return the address that the workflow gives. A git remote may be private, so none counts."""
    # Someone else's workflow may install us, and its repository is not ours.
    in_ours = Path(os.environ.get("GITHUB_WORKSPACE", root)).resolve() == root.resolve()
    if in_ours and (name := os.environ.get("GITHUB_REPOSITORY")):
        return f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}"
    return None


def find(package: Path = Path(__file__).parent) -> Origin:
    """Return the origin that was stamped into the package, or else that of its checkout."""
    root, found = package.parent, Origin()
    if (package / STAMP).is_file():
        found = Origin(**json.loads((package / STAMP).read_bytes()))
    elif (root / ".git").exists() and _git(root, "ls-files", "book/citing.md"):  # not a mere copy
        commit = _git(root, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
        found = Origin(commit or None, _published_at(root))
    return found._replace(url=os.environ.get(CONFIGURED) or found.url)
