import subprocess
from pathlib import Path

import pytest

import mgnd
from mgnd import _origin
from mgnd._cli import main


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", *identity, *arguments], text=True).strip()


@pytest.fixture
def package(monkeypatch):
    for name in ("GITHUB_REPOSITORY", "GITHUB_SERVER_URL", "GITHUB_WORKSPACE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("mgnd/__init__.py", "book/citing.md"):
        Path(name).parent.mkdir()
        Path(name).touch()
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "First")
    return Path("mgnd").resolve()


def test_a_checkout_knows_its_commit_its_edits_and_its_source_but_never_its_remote(
    package, monkeypatch
):
    commit = git("rev-parse", "HEAD")
    assert _origin.find(package) == (commit, None) and not _origin.find(package).link("a.md")
    git("remote", "add", "origin", "git@github.com:a/b.git")
    assert _origin.find(package) == (commit, None)
    monkeypatch.setenv(_origin.CONFIGURED, "https://github.com/a/b")
    Path("book/citing.md").write_text("edited")
    found = _origin.find(package)
    assert found.describe() == f"commit {commit[:12]}, with local changes"
    assert found.link("book/a.md") == f"https://github.com/a/b/blob/{commit}/book/a.md"


def test_the_workflow_names_its_own_checkout_only(package, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "a/b")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(package.parent))
    assert _origin.find(package).url == "https://github.com/a/b"
    monkeypatch.setenv("GITHUB_WORKSPACE", "elsewhere")
    assert _origin.find(package).url is None


def test_a_copy_in_another_repository_is_unknown_unless_it_is_stamped(package):
    git("rm", "-q", "book/citing.md")
    assert _origin.find(package).describe() == "commit unknown"
    (package / _origin.STAMP).write_bytes(_origin.Origin("abc").stamp())
    assert _origin.find(package).commit == "abc"


def test_the_command_shows_the_commit(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"mgnd {mgnd.__version__}, {_origin.find().describe()}\n"


@pytest.mark.parametrize(
    ("url", "repository"),
    [
        ("https://github.com/a/b", "gh/a/b"),
        ("https://gitlab.com/a/sub/b", "git/https%3A%2F%2Fgitlab.com%2Fa%2Fsub%2Fb"),
    ],
)
def test_binder_links_have_the_documented_form(url, repository):
    # /v2/<provider>/<spec>, as in BinderHub's API reference, and JupyterLab's /lab/tree/<path>.
    link = _origin.Origin("abc-dirty", url).binder("notebooks/x.ipynb")
    assert (
        link == f"https://mybinder.org/v2/{repository}/abc?urlpath=lab%2Ftree%2Fnotebooks%2Fx.ipynb"
    )
    assert _origin.Origin("abc").binder("x") is _origin.Origin(None, url).binder("x") is None
