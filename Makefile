# Each target makes its own virtual environment. It needs Python 3.11 or later, and nothing else.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo

.PHONY: demo test lint benchmark

demo: $(VENV)/installed-board
	rm -rf $(DEMO)
	$(BIN)/twrelay compare --out $(DEMO)/compare
	$(BIN)/twrelay vectors export --out $(DEMO)/vectors
	$(BIN)/twrelay vectors check $(DEMO)/vectors
	$(BIN)/twrelay hil --port emu://microbit --ebn0 4:1:6 --precision 0.3 --out $(DEMO)/hil
	@echo
	@echo "That was the three jobs: what fixed point loses, test vectors, and an emulated board in the loop."
	@echo "The plots are $(DEMO)/compare/bler.png and $(DEMO)/hil/bler.png."
	@echo "To run your own, enter 'source $(BIN)/activate' and then 'twrelay --help'."
	@echo "With two radios at hand, go on to docs/walkthroughs/radio.md."

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile $(PYTEST_FLAGS)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed-benchmark
	$(BIN)/python -m benchmarks.speed

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'twrelay needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
