PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export MGND_CACHE ?= $(CURDIR)/.cache

BUILD := "$(BIN)/jupyter-book" build . -W --keep-going --all -q
PYTEST := "$(BIN)/python" -m pytest -n logical --maxprocesses 4 --dist loadgroup
TEX := texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf latexmk

.PHONY: book paper quick verify record pdf lab data returns test test-generic test-lowest check-book lint bench clear-cache afresh
.NOTPARALLEL:

book: .venv/has-book
	@$(BUILD)

paper: .venv/has-book
	@$(BUILD) --builder custom --custom-builder paper

quick: .venv/has-book
	@MGND_QUICK=1 $(BUILD)

verify: .venv/has-mgnd
	@"$(BIN)/mgnd" verify $(if $(FOLDER),"$(FOLDER)")

record: .venv/has-book
	@MGND_QUICK=0 MGND_PRICES=packaged $(BUILD)
	@"$(BIN)/python" -m mgnd.paper.checks.record _build/html

pdf: .venv/has-book
	@(command -v xelatex && command -v latexmk && kpsewhich tabulary.sty pzdr.tfm FreeSerif.otf) \
	  >/dev/null 2>&1 || { echo "The PDF needs TeX Live. On Debian: apt-get install $(TEX)"; exit 1; }
	@$(BUILD) --builder latex
	cd _build/latex && latexmk -pdf -dvi- -ps- -halt-on-error -interaction=nonstopmode -silent mgnd.tex
	@echo "The book is at _build/latex/mgnd.pdf"

lab: .venv/has-lab
	"$(BIN)/python" -m mgnd._publishing.notebooks notebooks
	@"$(BIN)/jupyter" lab notebooks $(LAB_OPTIONS)

data: .venv/has-download
	"$(BIN)/mgnd" download

returns: .venv/has-mgnd
	"$(BIN)/python" -m mgnd.paper.studies.prices $(if $(PRICES),"$(PRICES)")

test: .venv/has-test
	$(PYTEST) $(TESTS)

# The authors' run once more, compiled for a processor that rounds otherwise.
test-generic: .venv/has-test
	NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR="$(CURDIR)/_build/generic" \
	  MGND_CACHE="$(CURDIR)/_build/generic" "$(BIN)/python" -m pytest \
	  tests/estimation/test_authors_run.py tests/paper/studies/test_reproduction.py

# All tests, on the lowest version of each package that pyproject.toml names.
test-lowest: .venv/has-uv
	"$(BIN)/uv" venv --quiet --clear --python "$(BIN)/python" _build/lowest
	"$(BIN)/uv" pip install --quiet --python _build/lowest --resolution lowest-direct -e ".[test]"
	_build/lowest/bin/python -m pytest

check-book: .venv/has-browser
	@$(PYTEST) -m built_book $(or $(TESTS),tests/book)

lint: .venv/has-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	rm -rf _build/lint && mkdir -p _build/lint && cp book/*.md _build/lint
	"$(BIN)/jupytext" --quiet --from md:myst --to ipynb _build/lint/*.md
	"$(BIN)/ruff" check _build/lint/*.ipynb
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

bench: .venv/has-test
	@"$(BIN)/python" benchmarks/speed.py
	@"$(BIN)/python" benchmarks/default.py
	@"$(BIN)/python" benchmarks/reading.py
	@"$(BIN)/python" benchmarks/intervals.py
	@"$(BIN)/python" benchmarks/intervals.py --many

clear-cache: .venv/has-mgnd
	"$(BIN)/mgnd" clear-cache
	rm -rf _build/.jupyter_cache

# Each command installs its own extra, at the versions that requirements.txt pins. The project
# itself is installed first and alone, so "mgnd" below means this folder.
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c requirements.txt

# An environment is stale if it came from another folder, or if another Python is named. One that
# make made is then made afresh, and any other is left alone.
WHICH := -c 'import sys; print(sys.base_prefix, sys.version)'
STALE := $(shell grep -s '^command = ' .venv/pyvenv.cfg | grep -vF " $$(pwd -P)/.venv")
ifneq ($(origin PYTHON),file)
STALE += $(shell [ ! -d .venv ] || [ "$$($(PYTHON) $(WHICH))" = "$$(.venv/bin/python $(WHICH))" ] || echo other)
endif

.venv/has-mgnd: requirements.txt pyproject.toml $(if $(strip $(STALE)),afresh)
	@$(PYTHON) -c 'import sys; sys.exit("Needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
ifneq ($(strip $(STALE)),)
	@[ -f .venv/made-by-make ] && [ ! -L .venv ] || { echo "make did not make .venv, which is from another folder or Python: move it away."; exit 1; }
	$(PYTHON) -m venv --clear .venv && touch .venv/made-by-make
endif
	@[ -e .venv ] || { $(PYTHON) -m venv .venv && touch .venv/made-by-make; }
	@[ -f .venv/pyvenv.cfg ] || $(PYTHON) -m venv .venv
	$(INSTALL) editables hatchling
	$(INSTALL) --no-build-isolation --no-deps -e .
	$(INSTALL) mgnd
	@touch $@

.venv/has-uv: .venv/has-mgnd
	$(INSTALL) uv
	@touch $@

.venv/has-%: .venv/has-mgnd
	$(INSTALL) "mgnd[$*]"
	@touch $@
