PYTHON ?= python3
BIN := .venv/bin
OTHER := .venv/other-python
PYTEST := $(BIN)/python -m pytest --numprocesses logical --maxprocesses 8 --dist worksteal

.PHONY: run test test-long test-browser test-lowest test-manual lint bench pictures

run: .venv/.run
	$(BIN)/grape6-sim run plummer.yaml

test: .venv/.dev
	$(PYTEST) -m "not long"

test-long: .venv/.dev $(OTHER)/ready
	OTHER_PYTHON=$$(test -e $(OTHER)/ready && echo "$(CURDIR)/$(OTHER)/bin/python") $(PYTEST) -m long

test-browser: .venv/.browser
	$(PYTEST) tests/browser

test-manual: .venv/.dev
	$(BIN)/python -m pytest tests/manual

test-lowest:
	PYTHON=$(PYTHON) tests/lowest.sh

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.run
	$(BIN)/python benchmarks/kernel.py

pictures: .venv/.browser
	$(BIN)/python docs/images/remake.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "grape6-sim needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@ .venv/.run

.venv/.browser: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[browser]"
	touch $@

$(OTHER)/ready: .venv/.dev
	tests/other_python.sh "$(CURDIR)/$(OTHER)"
