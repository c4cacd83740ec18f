# Each target sets up what it needs in .venv. It takes Python 3.10 or later, and Rust.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test lint bench-setup

demo: $(VENV)/built
	$(BIN)/scvrpsd solve examples/heating_oil.csv --capacity 9000 --recourse restock \
		--output route.csv --plot route.png

test: $(VENV)/built $(VENV)/dev
	cargo test --locked -p scvrpsd-core
	$(BIN)/pytest

lint: $(VENV)/built $(VENV)/dev
	cargo fmt --all --check
	PYO3_PYTHON=$(abspath $(BIN))/python cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest scvrpsd._core

bench-setup: $(VENV)/built $(VENV)/bench

$(BIN)/maturin:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet maturin

INSTALL := PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --no-build-isolation --editable

$(VENV)/built: $(SOURCES) | $(BIN)/maturin
	$(INSTALL) ".[plot]"
	touch $@

$(VENV)/dev $(VENV)/bench: pyproject.toml | $(VENV)/built
	$(INSTALL) ".[$(@F)]"
	touch $@
