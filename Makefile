PYTHON ?= python3
BIN := .venv/bin
PIP := $(PYTHON) -m pip --disable-pip-version-check --python $(BIN)/python
SOURCES := pyproject.toml CMakeLists.txt $(wildcard build_backend/*.*) \
	$(shell find cpp tests/cpp python examples/bike-shop -name __pycache__ -prune -o -print)
CPP := $(sort $(shell find cpp build_backend bench tests/cpp -name '*.[ch]pp'))
BINDINGS := $(filter cpp/bindings/%.cpp,$(CPP))
ODE := $(filter cpp/serial/ode/%.cpp,$(CPP))
CORE := $(filter-out $(BINDINGS) $(ODE),$(filter cpp/%.cpp,$(CPP)))
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal
READERS ?= csv history xlsx ods xls toml json page

.PHONY: run test test-long browser lint format bench installs stress sanitize fuzz limits matrix docs clean

run: .venv/installed .venv/extra-page
	@$(BIN)/python examples/tour.py

test: .venv/installed .venv/extra-test
	build/core/test_core
	$(PYTEST) -m "not long"

test-long: .venv/installed .venv/extra-test
	$(PYTEST) -m long

browser: .venv/installed .venv/extra-test .venv/extra-browser
	tests/browser/install.sh $(BIN)/python
	$(BIN)/python -m pytest -q tests/browser $(ARGS)

bench: .venv/installed .venv/extra-test build/bench/stockpyl/installed \
		build/bench/statsforecast/installed
	$(BIN)/python bench/run.py $(ARGS)

installs: .venv/installed .venv/extra-package
	$(BIN)/python tests/checks/installs.py build/wheel/*.whl $(ARGS)

stress: .venv/installed .venv/extra-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/checks/stress.py $(ARGS)

limits: .venv/installed .venv/extra-xlsx
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/checks/limits.py $(ARGS)

sanitize: .venv/installed .venv/extra-test .venv/extra-check
	tests/checks/sanitize.sh $(abspath $(BIN))/python address
	tests/checks/sanitize.sh $(abspath $(BIN))/python thread

fuzz: .venv/installed .venv/extra-test .venv/extra-check
	printf '%s\n' $(READERS) | xargs -P 2 -I {} $(BIN)/python tests/checks/fuzz.py {} \
		-artifact_prefix=build/fuzz-{}- -max_total_time=300 $(ARGS)

matrix: .venv/installed .venv/extra-test
	WHOLE_MATRIX=1 $(PYTEST) tests/acceptance/test_*matrix.py $(ARGS)

docs: .venv/installed .venv/extra-docs
	$(BIN)/sphinx-build -q -W -E docs build/docs
	@echo 'The manual is at build/docs/index.html.'

# clang-tidy spends most of its time in system headers, so it gets the core in three units. Its
# analyzer looks into included files only under this name.
lint: .venv/installed .venv/extra-test .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	printf '#include "%s"\n' $(CORE) > build/UnifiedSource-core.cpp
	printf '#include "%s"\n' $(ODE) > build/UnifiedSource-ode.cpp
	printf '#include "%s"\n' $(BINDINGS) > build/UnifiedSource-bindings.cpp
	printf '%s\n' build/UnifiedSource-*.cpp $(filter-out cpp/% %.hpp,$(CPP)) | \
		xargs -P 2 -I {} $(BIN)/clang-tidy --quiet {} -- \
		-std=c++17 -I. -Icpp -DBASESTOCK_COMPILER='""' -DBASESTOCK_BOOST_SOURCE='""' \
		-isystem "$$($(BIN)/python -c 'import libboost_headers as b; print(b.get_include())')" \
		-isystem "$$($(BIN)/python build_backend/eigen.py)" \
		$$($(BIN)/python -m pybind11 --includes | sed 's/-I/-isystem /g')

format: .venv/extra-lint
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

clean:
	rm -rf .venv build

# Debian's Python has no ensurepip, so the environment borrows the system's pip.
$(BIN)/python:
	$(PYTHON) -m venv --without-pip .venv

# The same build makes the tests of the core, which stay out of the wheel.
.venv/installed: $(SOURCES) | $(BIN)/python
	rm -rf build/wheel build/core
	SKBUILD_BUILD_DIR=build/core SKBUILD_CMAKE_DEFINE=BASESTOCK_TESTS=ON \
		$(PIP) wheel --quiet --no-deps --wheel-dir build/wheel .
	$(PIP) install --quiet --force-reinstall --no-deps build/wheel/*.whl
	$(PIP) install --quiet build/wheel/*.whl
	@touch $@

# Stockpyl needs NumPy 1, and its own requirements would bring in documentation tools.
build/bench/stockpyl/installed:
	$(PYTHON) -m venv --without-pip $(@D)
	$(PYTHON) -m pip --python $(@D)/bin/python install --quiet --no-deps stockpyl==1.0.2
	$(PYTHON) -m pip --python $(@D)/bin/python install --quiet --no-warn-conflicts 'numpy<2' \
		scipy networkx tabulate tqdm jsonpickle matplotlib setuptools
	@touch $@

build/bench/statsforecast/installed:
	$(PYTHON) -m venv --without-pip $(@D)
	$(PYTHON) -m pip --python $(@D)/bin/python install --quiet 'statsforecast~=2.0'
	@touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(PIP) install --quiet $$($(BIN)/python -c 'from importlib.metadata import requires; \
		print(*(r.split(";")[0] for r in requires("basestock") if r.endswith("\"$*\"")))')
	@touch $@
