PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEWEST := 3.14
TYPE_CHECKS := types-linux types-win32 types-darwin
REAL_TIME_TESTS = $(shell grep -rl --include="*.py" mark.real_time tests)

.PHONY: demo test test-packages check compiled lint $(TYPE_CHECKS) bench lowest newest

demo: $(VENV)/.installed
	@bash .ci/install-packages $$(cat apt-packages.txt) \
		|| echo "The Qt libraries in apt-packages.txt are not all installed; trying without."
	$(BIN)/fnirs-bci demo --console

# More workers than cores, since many tests wait on a device or a window. They give way to the
# tests that run in real time.
test: compiled test-packages
	$(BIN)/pytest --quiet -p no:cacheprovider -m real_time $(REAL_TIME_TESTS) & \
	nice -n 5 $(BIN)/pytest --numprocesses 5 --dist loadgroup -m 'not real_time'; \
	others=$$?; wait $$! && exit $$others

test-packages: | $(BIN)/pip  # which may need apt too
	@bash .ci/install-packages $$(cat apt-packages.txt tests/apt-packages.txt)

check: lint compiled
	@bash .ci/install-packages $$(cat apt-packages.txt) g++
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadgroup -m 'not slow'

compiled: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q fnirs_bci drivers paradigms  # once, for all child processes

lint: $(TYPE_CHECKS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

$(TYPE_CHECKS): types-%: $(VENV)/.installed-dev
	$(BIN)/mypy --strict --platform $* --cache-dir .mypy_cache/$*

bench: $(VENV)/.installed-dev
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks

# The demo, and a file of each kind, with every dependency at its lower bound.
lowest: $(VENV)/.installed-dev
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --reinstall-package fnirs-bci \
		--resolution lowest-direct '.[nidaq,soundcard]'
	cd build && QT_QPA_PLATFORM=offscreen lowest/bin/python ../tests/stand_ins/round_trip.py

# The quick tests on the newest Python: the one that is installed, or else conda-forge's.
newest: build/newest/.installed
	@bash .ci/install-packages $$(cat apt-packages.txt) g++
	@build/newest/bin/python -m compileall -q fnirs_bci drivers paradigms
	build/newest/bin/pytest --quiet --numprocesses 2 --dist loadgroup -m 'not slow'

build/newest/.installed: pyproject.toml
	@python=python$(NEWEST); \
	if ! $$python -c 'import ensurepip' 2>/dev/null; then \
		command -v micromamba >/dev/null || { echo "Install Python $(NEWEST), or micromamba."; exit 1; }; \
		micromamba create --yes --quiet --prefix "$$PWD/build/python" --channel conda-forge \
			python=$(NEWEST) || exit; \
		python=build/python/bin/python; \
	fi; \
	$$python -m venv --clear build/newest
	build/newest/bin/pip install --quiet --editable '.[dev]'
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || bash .ci/install-packages python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed
