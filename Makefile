PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
BUILT := _build/html/.built
SOURCES := ris_core.py _config.yml _toc.yml $(shell find book -type f -not -path '*/.*' -not -name '*.pyc')

# The matrices are small, so extra BLAS threads only get in each other's way.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test lint lab pdf refresh bench wheel-check clean

book: $(BUILT)
	@echo "Open file://$(CURDIR)/_build/html/index.html"

# The browser tests read the built site, so it is built first if it is missing or out of date.
test: $(BUILT)
	$(BIN)/python -m pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab book

# This reuses the outputs of the site's build.
pdf: $(BUILT)
	$(BIN)/jupyter-book build . -W --keep-going --builder singlehtml
	$(BIN)/python -m ris_book.publish.pdf _build/singlehtml _build/ris-book.pdf

NOTEBOOKS ?= $(wildcard book/*.ipynb)
refresh: $(READY)
	$(BIN)/python -m ris_book.publish.refresh $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	$(BIN)/python -m benchmarks

wheel-check: $(READY)
	$(BIN)/python -m pytest tests/installed_package.py

clean:
	rm -rf _build build dist

# Without --all, a change to ris_core.py would run no notebook again.
$(BUILT): $(READY) $(SOURCES)
	rm -f $@
	$(BIN)/jupyter-book build . -W --keep-going --all
	touch $@

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@
