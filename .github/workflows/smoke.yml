name: Smoke grids
on: [push, pull_request]
permissions:
  contents: read

jobs:
  smoke:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/requirements-dev.txt
      - run: make lint docs DOCS_OPTIONS=--check
      - run: .venv/bin/crabmse doctor
      - name: One grid of each stock, through the DAG
        run: >-
          .venv/bin/crabmse run zheng-1997/current-and-robust zheng-2002/table1 siddeek-2020/base
          kruse-2000/rebuilding bechtol-2009 --set replicates=32
      - run: make lowest
      - run: make test
