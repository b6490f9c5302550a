name: tests
on: [push, pull_request]
permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.12", "3.13", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - run: git config --global core.autocrlf false  # stored fixtures must keep their bytes
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: bash .ci/install-packages $(cat apt-packages.txt tests/apt-packages.txt)
      - run: python -m pip install --editable ".[dev]"
      # The public recordings are not in the repository, so the tests that need them are skipped.
      - run: python -m pytest --numprocesses 3 --dist loadgroup -m "not real_time"
      - run: python -m pytest -m real_time
