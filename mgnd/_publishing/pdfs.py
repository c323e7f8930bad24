"""Export the figures as PDF on another core, while the build goes on."""

from concurrent.futures import Future
from pathlib import Path

from joblib.externals.loky import ProcessPoolExecutor
from matplotlib.figure import Figure

from ..paper import page


def _write(drawing: Figure, path: Path) -> None:
    path.write_bytes(page.render(drawing, "pdf"))


class Exporter:
    """Takes each chapter's figures when the chapter has run."""

    def __init__(self) -> None:
        self._worker = ProcessPoolExecutor(1)
        self._jobs: list[Future[None]] = []

    def take_figures(self, folder: Path) -> None:
        """Start on the figures that have been shown since the last call."""
        for name, drawing in page.FIGURES.items():
            drawing.set_layout_engine("none")  # the layout of the PNG stays
            self._jobs.append(self._worker.submit(_write, drawing, folder / f"figure-{name}.pdf"))
        page.FIGURES.clear()

    def wait(self) -> None:
        """Return when every file is written, and raise any error."""
        for job in self._jobs:
            job.result()
