# Every target sets up .venv by itself, with the versions in constraints.txt.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
SOURCES := algorithms protos lsmo_cli lsmo_client lsmo_server

.PHONY: install demo test lint stubs bench

install: .venv/installed

demo: .venv/installed-demo
	$(BIN)/python examples/plate/demo.py demo

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal --quiet

lint: .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	PYTHON=$(PYTHON) protos/generate.sh --check

stubs:
	PYTHON=$(PYTHON) protos/generate.sh

bench: .venv/installed-bench
	$(ONE_THREAD) $(BIN)/python -m benchmarks.speed
	$(ONE_THREAD) $(BIN)/python -m benchmarks.scaling
	$(ONE_THREAD) $(BIN)/python -m benchmarks.linear
	$(ONE_THREAD) $(BIN)/python -m benchmarks.startup
	$(ONE_THREAD) $(BIN)/python -m benchmarks.service_speed
	$(ONE_THREAD) $(BIN)/python -m benchmarks.load
	$(ONE_THREAD) $(BIN)/python -m benchmarks.longevity
	$(ONE_THREAD) $(BIN)/python -m benchmarks.scheduling

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lsmo needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q $(SOURCES)
	@touch $@

# A dependency group of pyproject.toml, on top of lsmo itself.
.venv/installed-%: .venv/installed
	$(INSTALL) --group $*
	@touch $@

.PRECIOUS: .venv/installed-%
