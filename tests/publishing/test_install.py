import os
import re
import subprocess
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

import mgnd
from mgnd import _origin
from mgnd._cli import main
from mgnd._publishing import install, notebooks, sources
from mgnd.paper.checks.manifest import PINS, WHEEL


def make(folder, files):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return Path(folder)


def contents(folder):
    files = (p for p in Path(folder).rglob("*") if p.is_file() and p.name != install.RECORD)
    return {p.relative_to(folder).as_posix(): p.read_text("utf-8") for p in files}


def test_a_rebuild_replaces_its_own_files_and_keeps_the_users():
    out = make("out", {"notes.txt": "mine"})
    install.publish(make("first", {"index.html": "1", "a/gone": "1", "a/edited": "1"}), out)
    make("out", {"a/edited": "mine"})
    install.publish(make("second", {"index.html": "2"}), out)
    assert contents(out) == {"notes.txt": "mine", "a/edited": "mine", "index.html": "2"}


@pytest.mark.parametrize("name", ["book/page.html", "book", "book/page.html/inner"])
def test_nothing_is_written_if_a_users_file_is_in_the_way(name):
    out = make("out", {name: "mine"})
    with pytest.raises(ValueError, match="would overwrite a file of yours"):
        install.publish(make("site", {"a.html": "new", "book/page.html": "new"}), out)
    assert contents(out) == {name: "mine"}


def test_an_edited_page_counts_as_the_users():
    install.publish(make("site", {"index.html": "1"}), Path("out"))
    make("out", {"index.html": "edited"})
    with pytest.raises(ValueError, match=r"index\.html"):
        install.publish(Path("site"), Path("out"))


def test_the_command_refuses_before_it_builds(capsys):
    make("out", {"index.html": "mine"})
    assert main(["book", "out"]) == 1
    assert "would overwrite" in capsys.readouterr().err
    assert contents("out") == {"index.html": "mine"}


def test_lab_keeps_an_edited_notebook():
    make("notebooks", {"model.ipynb": "mine"})
    notebooks.write_missing(Path("notebooks"))
    written = contents("notebooks")
    assert written.pop("model.ipynb") == "mine"
    assert "simulation.ipynb" in written
    for name in written:
        cells = nbformat.read(f"notebooks/{name}", 4).cells
        prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not re.findall(r"\{[\w:]+\}`|:::|```\{|\.md\)", prose), name


def test_the_citation_has_the_packages_version():
    citation = (install.source_folder() / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {mgnd.__version__}\n" in citation


@pytest.mark.parametrize("held", ["b.csv", "gone.csv"])
def test_after_an_export_was_held_open_the_next_build_succeeds(held, monkeypatch):
    def site(number):
        return make(f"site{number}", dict.fromkeys(["a.csv", "b.csv", "c.csv"], str(number)))

    def refusing(action):
        def refuse(*paths, **options):
            if Path(paths[-1]).name == held:
                raise PermissionError(13, "Permission denied")
            return action(*paths, **options)

        return refuse

    install.publish(make(site(1), {"gone.csv": "1"}), Path("out"))
    with monkeypatch.context() as patch, pytest.raises(OSError, match=f"{held}.*Close any"):
        patch.setattr(os, "replace", refusing(os.replace))
        patch.setattr(Path, "unlink", refusing(Path.unlink))
        install.publish(site(2), Path("out"))
    install.publish(site(3), Path("out"))
    assert contents("out") == contents("site3")


def set_up_cell(monkeypatch, origin):
    monkeypatch.setattr(_origin, "find", lambda: origin)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")])
    text = notebooks.standalone(notebook, "book/mine", [], "")
    return nbformat.reads(text.decode(), 4).cells[0].source


def test_the_first_cell_is_silent_unless_the_version_differs(monkeypatch, capsys):
    cell, names = set_up_cell(monkeypatch, _origin.Origin()), {}
    monkeypatch.setattr(subprocess, "run", None)
    exec(cell, names)
    assert capsys.readouterr().out == "" and names["page"].__name__ == "mgnd.paper.layout.page"
    monkeypatch.setattr(mgnd, "__version__", "9.9.9")
    exec(cell, {})
    said = capsys.readouterr().out
    assert "but 9.9.9 is installed" in said and WHEEL in said


class Machine:
    """A Python without mgnd, whose installer fails with each of `errors` in turn."""

    def __init__(self, monkeypatch, versions=(), errors=(), tools=("pip",), replaces=None):
        self.commands, self.versions, errors = [], dict(versions), list(errors)

        def run(command, **options):
            self.commands.append(command)
            if errors:
                return subprocess.CompletedProcess(command, 1, "", errors.pop(0))
            self.versions |= replaces or {}
            return subprocess.CompletedProcess(command, 0)

        def distributions():
            return [SimpleNamespace(name=name, version=v) for name, v in self.versions.items()]

        monkeypatch.setattr("importlib.util.find_spec", lambda name: name in tools or None)
        monkeypatch.setattr("importlib.metadata.distributions", distributions)
        monkeypatch.setattr("shutil.which", lambda name: name in tools or None)
        monkeypatch.setattr(subprocess, "run", run)


def test_the_first_cell_takes_the_wheel_or_the_commit_or_says_what_to_download(monkeypatch):
    origins = _origin.Origin(), _origin.Origin("abc-dirty", "https://github.com/a/b")
    unknown, known = (set_up_cell(monkeypatch, origin) for origin in origins)
    machine = Machine(monkeypatch)
    with pytest.raises(ModuleNotFoundError, match=f"Download {WHEEL}"):
        exec(unknown, {})
    exec(known, {})
    make(".", {WHEEL: "", PINS: ""})
    exec(known, {})
    asked = [command[4:] for command in machine.commands]
    assert asked == [["git+https://github.com/a/b@abc"], [WHEEL, "-c", PINS]]


@pytest.fixture
def first_cell(monkeypatch):
    make(".", {WHEEL: "", PINS: ""})
    return set_up_cell(monkeypatch, _origin.Origin())


@pytest.mark.parametrize("tool", ["pip", "uv"])
def test_the_readers_libraries_stay_if_they_will_do(monkeypatch, first_cell, tool):
    machine = Machine(monkeypatch, {"NumPy": "2.1.3", "other": "1"}, tools=[tool])
    exec(first_cell, {})
    (command,) = machine.commands
    assert command[-2:] == [WHEEL, "numpy==2.1.3"] and tool in command


@pytest.mark.parametrize(
    ("machine", "advice"),
    [
        ({"tools": []}, "ensurepip"),
        ({"errors": ["externally-managed-environment"]}, "belongs to the system.*venv"),
        ({"errors": ["No route to host"]}, "No route to host\nCheck the connection"),
    ],
)
def test_each_failure_says_what_to_do(monkeypatch, first_cell, machine, advice):
    Machine(monkeypatch, **machine)
    with pytest.raises(RuntimeError, match=advice):
        exec(first_cell, {})


def test_a_replaced_library_stops_the_cell_until_the_kernel_restarts(monkeypatch, first_cell):
    kernel = {}
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match=r"numpy\. Restart"):
        Machine(patch, {"numpy": "1.26"}, errors=["conflict"], replaces={"numpy": "2.4"})
        exec(first_cell, kernel)
    with pytest.raises(RuntimeError, match="Restart"):
        exec(first_cell, kernel)
    exec(first_cell, {})


def test_an_old_python_is_named(monkeypatch, first_cell):
    Machine(monkeypatch)
    with pytest.raises(RuntimeError, match=r"Python 3\.11 or later"):
        exec(first_cell.replace("sys.version_info", "(3, 10)"), {})


def test_a_folder_that_cannot_be_written_to_is_refused_before_the_build(monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # for root, none is read-only
    monkeypatch.setattr(subprocess, "run", None)
    monkeypatch.setattr(install, "_BOOK_EXTRA", ())
    assert main(["book", "out"]) == 1 and "cannot be written to" in capsys.readouterr().err


def test_a_wheel_gets_the_listed_pages_and_what_they_show_and_no_other_file_of_their_folder():
    page = "```{code-cell}\n:load: step.py\n\npd.read_csv('patients.csv')\n```\n![A](img/a.png)"
    contents = "root: book/index\nchapters:\n- file: 'book/a.md' # A\n- glob: book/more/*\n"
    wanted = {"_toc.yml": contents + "# - file: book/draft\n", "book/a.md": page}
    wanted["_config.yml"] = "bibtex_bibfiles: [book/works.bib] # not book/old.bib"
    shown = "index.md step.py img/a.png more/b.ipynb works.bib _static/book.css"
    private = "patients.csv draft.md old.bib more/b.csv more/.b.md img/b.png _static/patients.csv"
    wanted |= {f"book/{name}": "" for name in shown.split()}
    make("project", wanted | {f"book/{name}": "" for name in private.split()})
    assert sources.files(Path("project")) == set(wanted)
