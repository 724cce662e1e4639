PYTHON ?= python3
BIN := .venv/bin
PYTEST := bin/pytest -n auto --maxprocesses 4 --dist loadfile -q
DERIVATIONS := $(wildcard derivations/[0-9]*.py)

.PHONY: test test-slow reproduce lint derivations docs gallery oldest $(DERIVATIONS)

test: .venv/has-test
	.venv/$(PYTEST) -m "not slow"

test-slow: .venv/has-test
	.venv/$(PYTEST) -m slow

# make reproduce ARGS="--runs 2e7" gives the paper's statistics.
reproduce: .venv/has-kpzsym
	$(BIN)/kpzsym reproduce $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --warn-unused-ignores --follow-imports=silent tests/typing/script.py

derivations: $(DERIVATIONS)

$(DERIVATIONS): .venv/has-kpzsym
	$(BIN)/python $@

docs: .venv/has-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir .venv/doctrees docs site
	@echo "Open site/index.html"

gallery: reproduce
	cp results/peaks-alpha-2-3.png docs/peaks.png
	cp results/collapse-alpha-2-q-0.3.png docs/corrected.png
	cp results/effective-lambda.png docs/
	cd docs/gallery && for script in ../../examples/*.py; do ../../$(BIN)/python $$script || exit; done

oldest: | .venv/has-python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --python .venv/oldest --resolution lowest-direct --editable ".[test]"
	.venv/oldest/$(PYTEST)

# An environment that an older Python made is replaced.
IS_NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
.venv/has-python:
	@$(PYTHON) $(IS_NEW_ENOUGH) || { echo "kpzsym needs Python 3.11 or later, and $(PYTHON) is \
	$$($(PYTHON) -V 2>&1); choose another, as in: make PYTHON=python3.11" >&2; exit 1; }
	@$(BIN)/python $(IS_NEW_ENOUGH) 2>/dev/null || $(PYTHON) -m venv --clear .venv
	touch $@

.venv/has-kpzsym: pyproject.toml | .venv/has-python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# Compiling every installed module would double the time; Python compiles and keeps those it uses.
unexport PYTHONDONTWRITEBYTECODE
.venv/has-%: pyproject.toml | .venv/has-python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[$*]"
	touch $@ .venv/has-kpzsym .venv/has-test
