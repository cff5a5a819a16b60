PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: search test test-all bench lint install

search: install
	$(BIN)/rkdesign search searches/weno5-energy-5-3.toml

test: install
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-all: install
	$(BIN)/pip install --quiet --editable ".[dev,cluster]" diffrax
	$(BIN)/pytest -n auto --dist worksteal

bench: install
	$(BIN)/python -m tests.benchmarks $(ROWS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rkdesign needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
