"""Run the chapters in this process, so that they share their imports, compiled code and workers."""

import contextlib
import copy
import io
import itertools
import os
import sys
import warnings
from base64 import b64encode
from collections.abc import Iterator
from typing import Any

import nbformat
import numpy as np
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import mgnd

from .._kernel import jit
from .._studies.runner import Task, run_tasks
from ..paper.page import IN_BOOK
from . import findings


def _compile(methods: list[str]) -> None:
    x = np.linspace(0, 1, 30) ** 2
    for method in methods:
        options = {"family": "t"} if method == "em" else {"fixed_shape": [1, None]}
        mgnd.fit(x, method=method, n_starts=1, rng=0, warn=False, **options)


def compile_kernel() -> None:
    """Compile each part of the kernel once, on two cores, if that is still to be done."""
    if not jit.has_cached("iterate", "maximize"):
        announce("Compiling the estimators")
        tasks = [Task((["ecms", "em"],)), Task((["penalized"],))]
        run_tasks(_compile, tasks, n_jobs=None, progress=False)


def announce(text: str) -> None:
    """Say what the build is doing, above the progress bar."""
    if os.environ.get("MGND_PROGRESS") != "0":
        print(text, file=sys.stderr, flush=True)


class _Outputs(io.TextIOBase):
    """A cell's printed and displayed output, in its order."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.items: list[nbformat.NotebookNode] = []

    def write(self, text: str) -> int:
        if self.items and self.items[-1].output_type == "stream":
            self.items[-1].text += text
        elif text:
            self.items.append(nbformat.v4.new_output("stream", text=text))
        return len(text)

    def show(self, data: dict[str, Any], metadata: Any = None) -> None:
        data = {k: b64encode(v).decode() if isinstance(v, bytes) else v for k, v in data.items()}
        self.items.append(nbformat.v4.new_output("display_data", data, metadata=metadata or {}))


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *unused: Any, **options: Any) -> None:
        _Shell.instance().outputs.show(data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        _Shell.instance().outputs.items.clear()


class _LastValue(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _Shell.instance().outputs.show(format_dict, md_dict)


class _Shell(InteractiveShell):
    """Keeps the outputs, and each error that IPython would only print, such as one in a display."""

    outputs: _Outputs
    errors: list[BaseException]

    def init_virtualenv(self) -> None:
        """Leave the path alone, whatever other environment is active."""

    def enable_gui(self, gui: Any = None) -> None:
        """Do nothing, since inline figures need no event loop."""

    def showtraceback(self, exc_tuple: Any = None, *arguments: Any, **options: Any) -> None:
        error = (exc_tuple or sys.exc_info())[1]
        self.errors.append(error or RuntimeError("a cell failed"))
        super().showtraceback(exc_tuple, *arguments, **options)


def run(notebook: nbformat.NotebookNode) -> list[warnings.WarningMessage]:
    """Fill a notebook's outputs and roles, and return the warnings that a reader would see.

    An error in a cell, or in the display of a value, is raised.
    """
    settings = Config({"HistoryManager": {"enabled": False}})
    shell = _Shell.instance(
        config=settings, display_pub_class=_Publisher, displayhook_class=_LastValue, separate_out=""
    )
    shell.reset()
    shell.enable_matplotlib("inline")
    shell.errors, raised = [], []
    for cell in [cell for cell in notebook.cells if cell.cell_type == "code"]:
        shell.outputs = _Outputs()
        with contextlib.redirect_stdout(shell.outputs), _as_in_a_notebook() as own:
            result = shell.run_cell(cell.source, store_history=True)  # where IPython sees a ";"
        cell.outputs = shell.outputs.items
        if shell.errors or not result.success:
            print(*(output.get("text", "") for output in cell.outputs), file=sys.stderr)
            result.raise_error()
            raise shell.errors[0]
        raised += own
    findings.fill(notebook, shell.user_ns)
    shown = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(shown, start=1):
        cell.execution_count = count
    return raised


@contextlib.contextmanager
def _as_in_a_notebook() -> Iterator[list[warnings.WarningMessage]]:
    """Record warnings under Python's default filters, whatever the build has set."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default")
        for kind in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", kind)
        warnings.filterwarnings("default", category=DeprecationWarning, module="__main__")
        yield raised


def for_reader(notebook: nbformat.NotebookNode, in_book: bool) -> Any:
    """Return a copy with each output in the book's form, or else in a plain notebook's."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        for output in list(cell.get("outputs", [])):
            markdown = output.get("data", {}).pop(IN_BOOK, None)
            if in_book and markdown is not None:
                output["data"] = {"text/markdown": markdown}
            if markdown is not None and not any(output["data"].values()):
                cell.outputs.remove(output)
    for code, text in list(itertools.pairwise(notebook.cells)):
        if in_book and findings.has_tag(text, ["solution"]):  # it folds with the code above it
            code.outputs.append(
                nbformat.v4.new_output("display_data", {"text/markdown": text.source})
            )
            notebook.cells.remove(text)
    return notebook
