PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-compile
# On every core, and without the packages' own tests. A file that one of them cannot compile is no error.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib || true

.PHONY: run test lint docs benchmark lowest pins

run: .venv/runs
	$(BIN)/crabmse run zheng-1997

test: .venv/installed
	$(BIN)/python -m pytest -n 3 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/docs. Any warning is an error.
docs: .venv/installed
	$(BIN)/python docs/reference.py $(DOCS_OPTIONS)
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky --fresh-env docs build/docs
	@echo "The manual: build/docs/index.html"

benchmark: .venv/installed
	$(BIN)/python benchmarks/run.py

# Install the lowest versions that pyproject.toml allows, and run a small study of each kind with them.
lowest: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --editable .
	build/lowest/bin/crabmse run --help >/dev/null
	build/lowest/bin/crabmse run siddeek-2020/base bechtol-2009/other-curves --set replicates=320 --out build/lowest/results
	build/lowest/bin/crabmse rerun build/lowest/results/other-curves

# Rewrite the pinned requirements from pyproject.toml.
pins: .venv/installed
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --no-header --no-annotate pyproject.toml -o envs/requirements.txt
	$(BIN)/uv pip compile --quiet --no-header --no-annotate pyproject.toml --extra dev \
		-c envs/requirements.txt -o envs/requirements-dev.txt

# What running needs.
.venv/runs: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) -r envs/requirements.txt
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q src
	$(COMPILE)
	touch $@

# With the tools for tests and checks.
.venv/installed: .venv/runs envs/requirements-dev.txt
	$(INSTALL) -r envs/requirements-dev.txt
	$(COMPILE)
	touch $@
