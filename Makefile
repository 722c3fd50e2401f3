PYTHON ?= python3
BIN := .venv/bin
# tsplib95 holds the environment at NetworkX 2. These tests also run on the versions that users keep.
GRAPH_TESTS := $(sort tests/formats/tsplib/test_tsplib.py $(shell grep -rl --include='test_*.py' networkx tests/formats tests/plots tests/separation))
# It compiles every kernel once more, which takes as long as half of the other tests.
BOUNDS_TEST := tests/compiled/test_bounds.py

.PHONY: run test test-bounds test-windows bench thesis signatures clean

run: .venv/installed
	$(BIN)/dpcutfinder solve data/uniform300.tsp

test: .venv/installed .venv/networkx3
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m compileall -q dpcutfinder scripts
	$(BIN)/dpcutfinder compile --quiet
	$(BIN)/pytest -q -n 2 --ignore $(BOUNDS_TEST)
	PYTHONPATH=.venv/networkx3 $(BIN)/python -c 'import networkx; assert networkx.__version__ >= "3"'
	PYTHONPATH=.venv/networkx3 $(BIN)/pytest -q $(GRAPH_TESTS)

test-bounds: .venv/installed
	$(BIN)/pytest -q $(BOUNDS_TEST)

# Wine's own C library lacks functions that NumPy calls, so the one beside that Python comes first.
# Dask cannot start there: it waits for a clock as coarse as that of Windows.
test-windows: export WINEPREFIX ?= $(abspath .wine)
test-windows: export WINEDLLOVERRIDES := ucrtbase=n,b;mscoree,mshtml=
test-windows: export WINEDEBUG := -all
test-windows: export MPLBACKEND := agg
test-windows:
	$(if $(WINDOWS_PYTHON),,$(error give a Python: make test-windows WINDOWS_PYTHON=FOLDER/python.exe))
	wine winecfg -v win10
	wine "$(WINDOWS_PYTHON)" -m dpcutfinder compile --quiet
	wine "$(WINDOWS_PYTHON)" -m pytest -q -m 'not dask' --ignore $(BOUNDS_TEST) $(ARGS)

bench: .venv/installed
	@$(BIN)/python -m scripts.bench $(if $(TSPLIB),--tsplib "$(TSPLIB)") $(if $(POINTS),--points "$(POINTS)") $(ARGS)

thesis: .venv/installed
	@$(BIN)/python scripts/thesis.py "$(or $(TSPLIB),$(error give a folder: make thesis TSPLIB=FOLDER))" $(ARGS)

signatures: .venv/installed
	$(BIN)/python -m scripts.signatures

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv/networkx3: .venv/installed
	$(BIN)/pip install --quiet --no-deps --upgrade --target $@ 'networkx>=3' 'tabulate>=0.9'
	touch $@

clean:
	rm -rf .venv .wine build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
