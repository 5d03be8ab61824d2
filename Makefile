PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
NATIVE := setup.py $(wildcard peakeq/*.pyx peakeq/*/*.pyx peakeq/*/*.px[id] peakeq/*/*.h)

.PHONY: demo test lint bench sweep figures examples fuzz sanitize eight-lanes one-lane clang clean

demo: $(VENV)/.built
	$(BIN)/peakeq demo

test: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.built $(VENV)/.group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(filter %.pyx %.pxi %.pxd,$(NATIVE))
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/stubtest peakeq._core --mypy-config-file pyproject.toml

bench: $(VENV)/.built $(VENV)/.group-bench
	$(BIN)/pytest benchmarks -q --benchmark-quiet

sweep: $(VENV)/.built
	$(BIN)/python benchmarks/sweep.py

figures: $(VENV)/.built
	$(BIN)/python docs/figures/draw.py

# The tests that need heavy packages, which `make test` skips.
examples: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-examples
	$(BIN)/pytest tests/manual/test_examples.py

fuzz: $(VENV)/.built $(VENV)/.group-fuzz
	$(BIN)/python tests/presets/fuzz.py -max_total_time=180

# The whole suite on kernels that are built another way, outside the working copy's own build.
# one-lane is what a compiler without vector types gets. eight-lanes runs AVX-512's kernels,
# sanitized, on a processor that lacks those instructions.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize eight-lanes: BUILD = CC=gcc PEAKEQ_CFLAGS="-O1 -g $(SANITIZERS) $(WIDTH)" LDFLAGS="$(SANITIZERS)"
sanitize eight-lanes: RUN = PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)"
eight-lanes: WIDTH = -DPEAKEQ_LANES=8 -Wno-psabi
one-lane: BUILD = PEAKEQ_CFLAGS=-DPEAKEQ_LANES=1
clang: BUILD = CC=clang
sanitize eight-lanes one-lane clang: $(VENV)/.built $(VENV)/.group-test
	rm -rf build/$@
	$(BUILD) $(BIN)/pip install -q --no-deps --no-cache-dir --target build/$@ .
	cd build/$@ && PYTHONPATH="$$PWD" $(RUN) $(BIN)/pytest -q --capture=sys ../../tests

clean:
	rm -rf $(VENV) build dist *.egg-info peakeq/*.so peakeq/_kernels/*.so

$(VENV)/.ready:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/.built: $(VENV)/.ready pyproject.toml $(NATIVE)
	PYTHONWARNINGS="ignore:Editable installation" $(BIN)/pip install -q -e ".[plot]"
	touch $@

$(VENV)/.group-%: $(VENV)/.ready pyproject.toml
	$(BIN)/pip install -q --group $*
	touch $@
