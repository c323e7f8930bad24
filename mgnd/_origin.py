"""Which commit this copy of the package is, and where its repository lives, if that is known.

The build hook runs this file by itself, so it imports nothing of the package.
"""

import json
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

STAMP = "_origin.json"  # beside this file, in a wheel or an sdist
# Hosts whose remotes count as public, each with the path to a file at a commit.
_HOSTS = {
    "github.com": "blob",
    "gitlab.com": "-/blob",
    "codeberg.org": "src/commit",
    "bitbucket.org": "src",
}
_REMOTE = r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?([\w.-]+)(?::\d+)?[:/]((?:[\w.-]+/)+[\w.-]+?)"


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
        view = _HOSTS.get(self.url.split("/")[2], "blob")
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


def public_address(remote: str) -> str | None:
    """Return the web address of a remote on a public host, without any credential."""
    found = re.fullmatch(_REMOTE + r"(?:\.git)?/?", remote)
    return f"https://{found[1]}/{found[2]}" if found and found[1] in _HOSTS else None


def _address(root: Path) -> str | None:
    # Someone else's workflow may install us, and its repository is not ours.
    in_ours = Path(os.environ.get("GITHUB_WORKSPACE", root)).resolve() == root.resolve()
    if in_ours and (name := os.environ.get("GITHUB_REPOSITORY")):
        return public_address(f"{os.environ.get('GITHUB_SERVER_URL', 'github.com')}/{name}")
    return public_address(_git(root, "remote", "get-url", "origin"))


def find(package: Path = Path(__file__).parent) -> Origin:
    """Return the origin that was stamped into the package, or else that of its checkout."""
    try:
        return Origin(**json.loads((package / STAMP).read_bytes()))
    except (OSError, ValueError, TypeError):
        root = package.parent
    # A repository that merely holds a copy of the package says nothing about it.
    if not ((root / ".git").exists() and _git(root, "ls-files", "book/citing.md")):
        return Origin()
    commit = _git(root, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
    return Origin(commit or None, _address(root))
