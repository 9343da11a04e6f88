PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test notebook benchmark benchmark-full

demo: .venv/core.installed
	@$(BIN)/sbp-gb demo

test: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest

notebook: .venv/notebook.installed
	$(BIN)/jupyter lab notebooks

benchmark: .venv/benchmark.installed
	$(BIN)/python -m benchmarks quick

benchmark-full: .venv/benchmark.installed
	$(BIN)/python -m benchmarks full

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
