PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
NATIVE := setup.py $(wildcard peakeq/*.pyx peakeq/*/*.pyx peakeq/*/*.px[id] peakeq/*/*.h)
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
AUTOEQ := $(abspath build/autoeq)

.PHONY: demo test lint bench sweep figures examples fuzz sanitize eight-lanes one-lane clang clean

demo: $(VENV)/.built
	$(BIN)/peakeq demo

test: $(VENV)/.built $(VENV)/.group-test
	$(PYTEST)

lint: $(VENV)/.built $(VENV)/.group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(filter %.pyx %.pxi %.pxd,$(NATIVE))
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/stubtest peakeq._core --mypy-config-file pyproject.toml

# AutoEq pins old dependencies, so it has an environment of its own. Without it, its rows skip.
bench: $(VENV)/.built $(VENV)/.group-bench
	-$(MAKE) --no-print-directory $(AUTOEQ)/.ready
	[ ! -e $(AUTOEQ)/.ready ] || export PEAKEQ_AUTOEQ_PYTHON=$(AUTOEQ)/bin/python; \
	$(BIN)/pytest benchmarks -q --benchmark-quiet

sweep: $(VENV)/.built
	$(BIN)/python benchmarks/sweep.py

figures: $(VENV)/.built
	$(BIN)/python docs/figures/draw.py
	$(BIN)/python docs/figures/draw_fit.py
	rm -rf build/peakeq-demo && mkdir -p build && cd build && $(BIN)/peakeq demo
	cp build/peakeq-demo/tour.png docs/figures/

# The tests that need heavy packages, which `make test` skips.
examples: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-examples
	$(BIN)/pytest tests/manual/test_examples.py

fuzz: $(VENV)/.built $(VENV)/.group-fuzz
	$(BIN)/python tests/presets/fuzz.py -max_total_time=180

# The tests of native code, on kernels that are built another way, outside the working copy's build.
# one-lane is what a compiler without vector types gets. eight-lanes runs AVX-512's kernels,
# sanitized, on a processor that lacks those instructions.
# The sanitizers report to files, since the command line silences standard error. gcc's UBSan
# ignores log_path beside ASan unless it is linked statically.
NATIVE_TESTS := $(abspath tests/kernels tests/engine tests/release tests/bands/test_bode.py)
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize eight-lanes: BUILD = CC=gcc PEAKEQ_CFLAGS="-O1 -g $(SANITIZERS) $(WIDTH)" \
	LDFLAGS="$(SANITIZERS) -static-libubsan -Wl,--exclude-libs,libubsan.a"
sanitize eight-lanes: RUN = PYTHONMALLOC=malloc \
	ASAN_OPTIONS="detect_leaks=0:log_path=$$PWD/report" UBSAN_OPTIONS="log_path=$$PWD/report" \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)"
eight-lanes: WIDTH = -DPEAKEQ_LANES=8 -Wno-psabi
one-lane: BUILD = PEAKEQ_CFLAGS=-DPEAKEQ_LANES=1
clang: BUILD = CC=clang
sanitize eight-lanes one-lane clang: $(VENV)/.built $(VENV)/.group-test
	rm -rf build/$@
	$(BUILD) $(BIN)/pip install -q --no-deps --no-cache-dir --target build/$@ .
	cd build/$@ && PYTHONPATH="$$PWD" $(RUN) $(PYTEST) -q $(NATIVE_TESTS); status=$$?; \
	for report in report.*; do [ ! -e "$$report" ] || { cat "$$report"; status=1; }; done; \
	exit $$status

clean:
	rm -rf $(VENV) build dist *.egg-info peakeq/*.so peakeq/_kernels/*.so

$(VENV)/.ready:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/.built: $(VENV)/.ready pyproject.toml $(NATIVE)
	PYTHONWARNINGS="ignore:Editable installation" $(BIN)/pip install -q -e ".[plot,formats]"
	touch $@

$(VENV)/.group-%: $(VENV)/.ready pyproject.toml
	$(BIN)/pip install -q --group $*
	touch $@

$(AUTOEQ)/.ready:
	$(PYTHON) -m venv $(AUTOEQ)
	$(AUTOEQ)/bin/pip install -q autoeq==4.1.2
	touch $@
