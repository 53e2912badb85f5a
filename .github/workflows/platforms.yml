# What .ci/run cannot reach: other systems, and the oldest versions that pyproject.toml allows.
name: Platforms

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

defaults:
  run:
    shell: bash

jobs:
  library:
    name: Library on ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.10", "3.13"]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --prefer-binary --editable '.[dev]'
      - run: python -m pytest --numprocesses 2 --dist loadgroup -m 'not slow'

  oldest:
    name: Oldest dependencies
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: make test-oldest

  plugin:
    name: Plugin in ${{ matrix.package }} on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, package: qgis-ltr }
          - { os: windows-latest, package: qgis }
          - { os: macos-latest, package: qgis }
    env:
      PACKAGE: ${{ matrix.package }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python -m pip install --prefer-binary --editable '.[dev]'
      - name: Set up from QGIS's own Python, and make a map
        if: runner.os == 'Windows'
        run: |
          choco install "$PACKAGE" --yes --no-progress
          launchers=("/c/Program Files"/QGIS*/bin/qgis_process-qgis*.bat)
          python scripts/try_plugin.py "$(cygpath --windows "${launchers[0]}")"
      - name: Set up from the machine's Python, and make a map
        if: runner.os == 'macOS'
        run: |
          brew install --cask "$PACKAGE"
          python scripts/try_plugin.py "$(find /Applications/QGIS*.app -name qgis_process -print -quit)"
