name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11"]
        include:
          - { os: ubuntu-latest, python: "3.15" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: astral-sh/setup-uv@v7
        with:
          python-version: ${{ matrix.python }}
      - run: uv sync
      - name: Lint and check types
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: |
          uv run ruff check .
          uv run ruff format --check .
          uv run lint-imports
          uv run mypy
      - name: Compile the kernels
        run: uv run python -c "from mclpq.solvers.warm_up import warm_up; warm_up()"
      # The browser tests use the Chrome that each runner comes with.
      - run: uv run pytest
      - run: uv run pytest -m long

  # Each dependency at the lower bound that pyproject.toml gives it.
  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: astral-sh/setup-uv@v7
        with:
          python-version: "3.11"
      - run: uv venv
      - run: uv pip install --resolution lowest-direct --editable ".[test]"
      - name: Compile the kernels
        run: uv run --no-sync python -c "from mclpq.solvers.warm_up import warm_up; warm_up()"
      - run: uv run --no-sync pytest
