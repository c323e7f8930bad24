PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/installed
export MGND_CACHE ?= $(CURDIR)/.cache

# Without --all, an edit to the package would leave stale numbers in the pages.
BUILD := "$(BIN)/jupyter-book" build . -W --keep-going --all

# Chosen when a recipe runs, so that `make data book` sees the download.
WITH_PRICES := for folder in data/prices ../shared/prices; do \
	  if [ -z "$$MGND_PRICES" ] && ls "$$folder" 2>/dev/null | grep -qiE '\.(csv|tsv|xlsx)$$'; \
	  then export MGND_PRICES="$$PWD/$$folder"; fi; \
	done;

.PHONY: book quick pdf lab data test check-book lint bench clear-cache
.NOTPARALLEL:

book: $(READY)
	@$(WITH_PRICES) $(BUILD)

quick: $(READY)
	@$(WITH_PRICES) MGND_QUICK=1 $(BUILD)

pdf: $(READY)
	@"$(BIN)/python" -m mgnd.paper._tex
	@$(WITH_PRICES) $(BUILD) --builder latex
	cd _build/latex && latexmk -pdf -dvi- -ps- -halt-on-error -interaction=nonstopmode -silent mgnd.tex
	@echo "The book is at _build/latex/mgnd.pdf"

lab: $(READY)
	"$(BIN)/python" -m mgnd.paper._notebooks notebooks
	@$(WITH_PRICES) "$(BIN)/jupyter" lab notebooks $(LAB_OPTIONS)

data: $(READY)
	"$(BIN)/mgnd" download

test: $(READY)
	"$(BIN)/python" -m pytest

check-book: $(READY)
	@$(WITH_PRICES) "$(BIN)/python" -m pytest -m built_book tests/book

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	rm -rf _build/lint && "$(BIN)/python" -m mgnd.paper._notebooks _build/lint
	"$(BIN)/ruff" check _build/lint/*.ipynb
	"$(BIN)/mypy"

bench: $(READY)
	@$(WITH_PRICES) "$(BIN)/python" benchmarks/speed.py

clear-cache: $(READY)
	"$(BIN)/mgnd" clear-cache

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet -r requirements.txt
	"$(BIN)/python" -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
