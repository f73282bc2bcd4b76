PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest

.PHONY: demo test test-lowest lint docs bench

demo: $(VENV)/.installed
	$(BIN)/sleepspin simulate demo/night.edf --hours 2 --coupling-phase -30 --force
	$(BIN)/sleepspin detect demo/night.edf --hypnogram demo/night-hyp.txt --coupling --out demo
	$(BIN)/sleepspin evaluate --gold demo/night-truth.csv --channel C3 --out demo
	$(BIN)/sleepspin report demo/night.auto.events.csv

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

# Old libraries warn of what their own newer dependencies have deprecated, which is no fault of ours.
test-lowest: $(VENV)/.installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[cluster,mne,staging]"
	$(BIN)/uv pip install --quiet --python $(LOWEST) pytest hypothesis
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest -W ignore::DeprecationWarning \
		tests/lowest_versions.py tests/evaluation/test_subject_agreement.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	bash scripts/lint-js.sh

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --quiet

# make bench ARGS="night.edf --scaling"
bench: $(VENV)/.installed-dev
	$(BIN)/python scripts/benchmark.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed
