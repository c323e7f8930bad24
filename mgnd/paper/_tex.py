"""Name what `make pdf` needs and this machine lacks: `python -m mgnd.paper._tex`."""

import shutil
import subprocess
import sys

# Debian's package for each program, and for a file that only that package holds.
_PROGRAMS = {"xelatex": "texlive-xetex", "latexmk": "latexmk"}
_FILES = {
    "tabulary.sty": "texlive-latex-extra",
    "pzdr.tfm": "texlive-fonts-recommended",
    "FreeSerif.otf": "fonts-freefont-otf",
}


def _has_file(name: str) -> bool:
    finder = shutil.which("kpsewhich")
    return bool(finder and subprocess.run([finder, name], capture_output=True, check=False).stdout)


def missing_packages() -> list[str]:
    """Return the Debian packages to install."""
    programs = [package for name, package in _PROGRAMS.items() if not shutil.which(name)]
    return programs + [package for name, package in _FILES.items() if not _has_file(name)]


if __name__ == "__main__" and (missing := missing_packages()):
    sys.exit(
        f"The PDF needs TeX. On Debian or Ubuntu: apt-get install {' '.join(missing)}\n"
        "Elsewhere, a full TeX Live has it all."
    )
