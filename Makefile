PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test bench thesis signatures clean

run: .venv/installed
	$(BIN)/dpcutfinder solve data/uniform300.tsp

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q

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

clean:
	rm -rf .venv build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
