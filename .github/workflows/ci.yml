name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: make lint, make docs, the wheel with bounds checks, and make test
        run: .ci/run

  platforms:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {system: macos-latest, python: "3.11"}
          - {system: macos-latest, python: "3.x"}
          - {system: ubuntu-latest, python: "3.x"}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install libgl1 libx11-6 libxext6 libxrender1 libatomic1 libexpat1
      - run: make sim DENSITY=200
      - run: make test

  docker:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - run: make docker-sim DENSITY=200
      - run: test -s results/paper-200-seed1/report.html
      - run: make docker-sim DENSITY=50 STRATEGY=examples/keep_right.py:KeepRight EXTRAS=tune,rl
