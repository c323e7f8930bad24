"""Checks of a built book. `make check-book` runs them after `make book`."""

import functools
import http.server
import json
import os
import pickle
import re
import shutil
import threading
from pathlib import Path
from typing import NamedTuple

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

BEFORE = """%reset -f
__import__("os").chdir({folder!r})
for kept in ("TABLES", "FIGURES"):
    getattr(__import__("sys").modules.get("mgnd.paper.layout.page"), kept, {{}}).clear()
"""
AFTER = """import pathlib, pickle, mgnd.paper.layout.page
pathlib.Path({file!r}).write_bytes(pickle.dumps(mgnd.paper.layout.page.TABLES));
"""


class Shown(NamedTuple):
    """What the cells of a notebook gave."""

    text: str
    tables: dict


@pytest.fixture(scope="session")
def site(pytestconfig):
    folder = Path(pytestconfig.rootpath, "_build/html")
    assert (folder / "book/index.html").is_file(), "run `make book` first"
    return folder


@pytest.fixture(scope="session")
def is_default(site):
    """Whether this is the full build on the packaged returns."""
    manifest = json.loads((site / "exports/manifest.json").read_text())
    return manifest["data"]["packaged"] and not manifest["settings"]["reduced"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def address(site):
    handler = functools.partial(QuietHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def visit(browser, address):
    """Open a page; fail on a request that leaves the site or finds nothing, or any error."""
    context, problems = browser.new_context(), []

    def gate(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            problems.append(f"outside request: {route.request.url}")
            route.abort()

    def open_page(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda said: said.type != "error" or problems.append(said.text))
        page.on("response", lambda reply: reply.status < 400 or problems.append(reply.url))
        page.goto(address + path)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    context.route("**/*", gate)
    yield open_page
    context.close()
    assert not problems


@pytest.fixture(scope="session")
def rerun_cache(tmp_path_factory):
    """Under make, the book's cache: a study that the build or another worker ran is not rerun."""
    return os.path.abspath(os.environ.get("MGND_CACHE") or tmp_path_factory.mktemp("rerun-cache"))


@pytest.fixture(autouse=True)
def _one_cache(_isolated, rerun_cache, monkeypatch):
    monkeypatch.setenv("MGND_CACHE", rerun_cache)


@pytest.fixture(scope="session")
def kernel(rerun_cache, tmp_path_factory):
    """One Jupyter kernel with small studies, whose imports and workers the notebooks share."""
    outside = {name: value for name, value in os.environ.items() if not name.startswith("MGND_")}
    settings = outside | {"MGND_QUICK": "1", "MGND_CACHE": rerun_cache}
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)(env=settings, cwd=str(tmp_path_factory.mktemp("kernel")))
    yield manager
    run_sync(manager.shutdown_kernel)()


@pytest.fixture
def run(kernel, tmp_path_factory):
    """Run a notebook in the test's folder, with no names left from the last one."""

    def run_notebook(notebook, allowed=None):
        expected = f"(?! {allowed})" if allowed else ""
        file = tmp_path_factory.mktemp("tables") / "tables.pickle"
        before, after = BEFORE.format(folder=os.getcwd()), AFTER.format(file=str(file))
        first, last = map(nbformat.v4.new_code_cell, (before, after))
        notebook.cells = [first, *notebook.cells, last]
        client = NotebookClient(notebook, kernel, timeout=900)
        try:
            client.execute()
        finally:
            client.kc.stop_channels()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        parts = [o.get("text") or o.get("data", {}).get("text/markdown", "") for o in outputs]
        text = " ".join("\n".join(parts).replace("\n> ", " ").split())
        assert not re.findall(r"\bnan\b|Warning:" + expected, text)
        return Shown(text, pickle.loads(file.read_bytes()))

    return run_notebook


@pytest.fixture
def downloaded(site):
    """Return a chapter as a reader downloads it, with lines added to its parameters."""

    def read(name, *edits):
        notebook = nbformat.read(site / f"_sources/book/{name}.ipynb", 4)
        if edits:
            parameters = next(cell for cell in notebook.cells if cell.metadata.get("tags"))
            parameters.source = "\n".join([parameters.source, *edits])
        return notebook

    return read
