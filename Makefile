PYTHON ?= python3
BIN := .venv/bin

.PHONY: app demo test lint bench install

demo: .venv/.base  ## Play a round and write its report
	@$(BIN)/fairco run seed-grants

app: .venv/.app  ## Open the product in a browser
	@$(BIN)/fairco app

test: .venv/.dev
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-logo

bench: .venv/.bench  ## Measure speed and memory, and fail if clearly worse than stated
	$(BIN)/python benchmarks/run.py

install: .venv/.base

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.app .venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ .venv/.base
