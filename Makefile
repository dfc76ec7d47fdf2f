PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal
PRODUCT := .venv/.product
INSTALLED := .venv/.installed

.PHONY: demo test test-long test-all lint install-check wheel-check lowest-check benchmarks docs reference guides

demo: $(PRODUCT)
	$(BIN)/cpuestd demo

test: $(INSTALLED)
	$(PYTEST) -m "not long"

test-long: $(INSTALLED)
	$(PYTEST) -m long

test-all: $(INSTALLED)
	CPUESTD_TEST_EVERYTHING=1 $(PYTEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check:
	$(PYTHON) .ci/check_install.py wheel

install-check: wheel-check
	$(PYTHON) .ci/check_install.py git

lowest-check:
	$(PYTHON) .ci/check_lowest.py

benchmarks: $(PRODUCT)
	$(PIP) ".[benchmarks]"
	$(BIN)/python benchmarks/run_all.py

docs: $(INSTALLED)
	$(BIN)/mkdocs build --strict

reference guides: $(INSTALLED)
	$(BIN)/python -m tools.$@

$(PRODUCT): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) .
	touch $@

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) ".[dev]"
	touch $(PRODUCT) $@
