# Each target sets up what it needs in .venv. It takes Python 3.10 or later, and Rust.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test test-lowest lint docs check-wheel check-crate bench-setup

demo: $(VENV)/built
	$(BIN)/scvrpsd schedule examples/heating_oil.xlsx --date 2026-04-20 \
		--output week.xlsx --output map.html --output week.json

test: $(VENV)/built $(VENV)/dev
	cargo test --locked -p scvrpsd-core
	$(BIN)/pytest

# Runs the Python tests on the lowest version of each dependency that pyproject.toml allows. Those
# versions have wheels for the oldest Python that it allows, so set PYTHON to that one.
test-lowest:
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; \
	$(PYTHON) -m venv "$$place"; "$$place/bin/pip" install --quiet packaging tomli; \
	"$$place/bin/python" .github/lowest.py > "$$place/lowest.txt"; \
	"$$place/bin/pip" install --quiet --constraint "$$place/lowest.txt" ".[dev]"; \
	"$$place/bin/pytest"

lint: $(VENV)/built $(VENV)/dev
	cargo fmt --all --check
	PYO3_PYTHON=$(abspath $(BIN))/python cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest scvrpsd._core

docs: $(VENV)/built $(VENV)/dev
	$(BIN)/mkdocs build --strict

# Builds the wheel, installs it in a new environment outside the checkout, and solves a file.
check-wheel: $(VENV)/built
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; \
	$(BIN)/maturin build --quiet --locked --interpreter $(BIN)/python --release --out "$$place"; \
	cd "$$place"; $(abspath $(BIN))/python -m venv env; env/bin/pip install --quiet ./*-abi3-*.whl; \
	env/bin/scvrpsd solve "$(CURDIR)/examples/heating_oil.xlsx" --output drivers.xlsx

check-crate:
	PYTHON=$(PYTHON) .ci/check-crate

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
