PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
NATIVE := setup.py $(shell find peakeq -name "*.pyx" -o -name "*.px[id]" -o -name "*.h")
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
AUTOEQ := $(abspath build/autoeq)
TORCHAUDIO := $(abspath build/torchaudio)

.PHONY: demo test lint bench sweep figures examples fuzz sanitize threads eight-lanes one-lane clang clean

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
	$(BIN)/stubtest peakeq._core peakeq._stream.live.callback --mypy-config-file pyproject.toml

# AutoEq pins old dependencies, and torchaudio loads only beside a torch of several gigabytes, so each
# has an environment of its own. A peer that does not install is listed as missing.
bench: $(VENV)/.built $(VENV)/.group-bench
	-$(BIN)/python -c "import torch" 2>/dev/null || $(BIN)/pip install -q torch==2.13.0
	-$(BIN)/pip install -q --no-deps fluxion-dsp
	-$(MAKE) --no-print-directory --keep-going $(AUTOEQ)/.ready $(TORCHAUDIO)/.ready
	[ ! -e $(AUTOEQ)/.ready ] || export PEAKEQ_AUTOEQ_PYTHON=$(AUTOEQ)/bin/python; \
	[ ! -e $(TORCHAUDIO)/.ready ] || export PEAKEQ_TORCHAUDIO_PYTHON=$(TORCHAUDIO)/bin/python; \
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
NATIVE_TESTS := $(abspath tests/kernels tests/stream tests/arrays tests/release tests/bands/test_bode.py \
	tests/live/test_callback.py)
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize eight-lanes: BUILD = CC=gcc PEAKEQ_CFLAGS="-O1 -g $(SANITIZERS) $(WIDTH)" \
	LDFLAGS="$(SANITIZERS) -static-libubsan -Wl,--exclude-libs,libubsan.a"
sanitize eight-lanes: RUN = PYTHONMALLOC=malloc \
	ASAN_OPTIONS="detect_leaks=0:log_path=$$PWD/report" UBSAN_OPTIONS="log_path=$$PWD/report" \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)"
eight-lanes: WIDTH = -DPEAKEQ_LANES=8 -Wno-psabi
threads: BUILD = CC=gcc PEAKEQ_CFLAGS="-O1 -g -fsanitize=thread" LDFLAGS=-fsanitize=thread
threads: RUN = PYTHONMALLOC=malloc TSAN_OPTIONS="log_path=$$PWD/report" PEAKEQ_SOAK_BLOCKS=200000 \
	LD_PRELOAD="$$(gcc -print-file-name=libtsan.so)"
threads: NATIVE_TESTS = $(abspath tests/stream/test_native.py tests/stream/test_threads.py) \
	-k "several_control or no_update_is_lost or leaving"
one-lane: BUILD = PEAKEQ_CFLAGS=-DPEAKEQ_LANES=1
clang: BUILD = CC=clang
sanitize threads eight-lanes one-lane clang: $(VENV)/.built $(VENV)/.group-test
	rm -rf build/$@
	$(BUILD) $(BIN)/pip install -q --no-deps --no-cache-dir --target build/$@ .
	cd build/$@ && PYTHONPATH="$$PWD" $(RUN) $(PYTEST) -q $(NATIVE_TESTS); status=$$?; \
	for report in report.*; do [ ! -e "$$report" ] || { cat "$$report"; status=1; }; done; \
	exit $$status

clean:
	rm -rf $(VENV) build dist *.egg-info $$(find peakeq -name "*.so")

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

$(TORCHAUDIO)/.ready:
	$(PYTHON) -m venv $(TORCHAUDIO)
	$(TORCHAUDIO)/bin/pip install -q numpy torch==2.14.1
	$(TORCHAUDIO)/bin/pip install -q --no-deps torchaudio==2.11.0
	touch $@
