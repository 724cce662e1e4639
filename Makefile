PYTHON ?= python3
BIN := .venv/bin
PYTEST := bin/pytest -n auto --maxprocesses 4 --dist loadfile -q
DERIVATIONS := $(wildcard derivations/[0-9]*.py)

.PHONY: test reproduce lint derivations notebook oldest $(DERIVATIONS)

test: .venv/has-test
	.venv/$(PYTEST)

# make reproduce ARGS="--runs 2e7" gives the paper's statistics.
reproduce: .venv/has-kpzsym
	$(BIN)/kpzsym reproduce $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

derivations: $(DERIVATIONS)

$(DERIVATIONS): .venv/has-kpzsym
	$(BIN)/python $@

notebook: .venv/has-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter execute docs/tour.ipynb

oldest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --python .venv/oldest --resolution lowest-direct --editable ".[test]"
	.venv/oldest/$(PYTEST)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-kpzsym: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@ .venv/has-kpzsym .venv/has-test
