name: tests

on:
  push:
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup component add clippy rustfmt
      - run: pip install --editable ".[dev]"
      - name: Linters
        run: |
          cargo fmt --all --check
          cargo clippy --locked --workspace --all-targets -- -D warnings
          ruff check .
          ruff format --check .
          lint-imports --no-cache
          mypy
          python -m mypy.stubtest scvrpsd._core
      - name: Tests
        run: |
          cargo test --locked -p scvrpsd-core
          pytest
      - name: Manual and crate
        if: runner.os == 'Linux'
        run: make docs check-crate

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: make test-lowest
