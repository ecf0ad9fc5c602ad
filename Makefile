PYTHON ?= python3.11
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo install test test-slow lint benchmarks pins

demo: install  ## the monthly job on a synthetic sample
	$(BIN)/rxforecast demo

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

test-slow: .venv/installed-dev  ## a real Airflow scheduler, killed runs, and installs from a wheel and from git
	$(BIN)/pytest -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev  ## needs REFERENCE_DIR; see docs/benchmarks.md
	$(BIN)/python -m benchmarks

pins:  ## record the versions in .venv
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip | sed 's/+cpu$$//' > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@echo "Installing into .venv and compiling the models. This takes a few minutes, once."
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	$(BIN)/python -m forecasting.warm_up
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) ".[airflow,prophet,remote,dev]"
	touch $@
