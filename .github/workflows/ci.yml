# Needs no secrets and no data: the tests of public data files skip, and say so.
name: CI
on: [push, pull_request, workflow_dispatch]
permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: sudo apt-get update && sudo apt-get install -y libcdd-dev libgmp-dev
      - run: pip install -e ".[exact,test]"
      - run: pytest -n auto

  lowest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y libcdd-dev libgmp-dev
      - run: .ci/lowest

  style-and-manual:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -e ".[lint,docs]"
      - run: pre-commit run --all-files
      - run: sphinx-build -W -c docs . site
