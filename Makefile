PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: run test lint openapi bench

run: .venv/installed
	$(BIN)/stochrate serve $(ARGS)

# One process more than two cores need, since the tests of jobs spend much of their time waiting.
test: .venv/dev .venv/compiled
	$(BIN)/pytest --numprocesses=3 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/dev .venv/compiled
	$(BIN)/python -m scripts.mirrors
	$(BIN)/python -m scripts.write_openapi

bench: .venv/dev .venv/compiled
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q app stochrate
	touch $@

.venv/dev: .venv/installed
	$(INSTALL) --editable '.[dev]'
	touch $@

.venv/compiled: .venv/installed
	$(BIN)/python -m stochrate compile
	touch $@
