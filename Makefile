PYTHON ?= python3
PREFIX ?= $(or $(CARGO_HOME),$(HOME)/.cargo)
FUZZ_SECONDS ?= 120

TOOLS := $(CURDIR)/build/venv
CAMSTAND := $(or $(CARGO_TARGET_DIR),target)/release/camstand
# A folder of its own, since building Rust's library from source would make each build undo the other's.
WINDOWS_DIR ?= $(or $(CARGO_TARGET_DIR),target)/windows
# HDF5 is built from source, which takes CMake 3.26 or later.
export CMAKE := $(TOOLS)/bin/cmake

.PHONY: demo test build install lint bench kills fuzz windows windows-test windows-lint clean

demo: build
	$(CAMSTAND) demo

build: $(TOOLS)/has-build
	cargo build --release --locked

test: $(TOOLS)/has-build $(TOOLS)/has-test
	cargo test --workspace --locked

install: build
	mkdir -p "$(PREFIX)/bin"
	install -m 755 $(CAMSTAND) "$(PREFIX)/bin/camstand"

lint: $(TOOLS)/has-build $(TOOLS)/has-dev report/node_modules/.package-lock.json
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	$(TOOLS)/bin/ruff check benches tests
	$(TOOLS)/bin/ruff format --check benches tests
	$(TOOLS)/bin/mypy
	npm --prefix report run --silent lint

# BENCH picks some of: record devices analyze spectrum import tdms export dashboard report fit
bench: build $(TOOLS)/has-dev
	$(TOOLS)/bin/python benches/bench.py $(CAMSTAND) $(BENCH)

kills: $(TOOLS)/has-build $(TOOLS)/has-test
	cargo test --workspace --locked --test cli -- --ignored --nocapture a_thousand_kills

# Needs `cargo install cargo-fuzz` and a C++ compiler.
fuzz: $(TOOLS)/has-build
	for target in lines frames gsv dataq modbus trace table tdms mat uff wav xlsx sigrok; do \
		cargo fuzz run --sanitizer none $$target -- -max_total_time=$(FUZZ_SECONDS) || exit; \
	done

windows: $(TOOLS)/has-build
	windows/cargo build --release --locked --target-dir $(WINDOWS_DIR)
	cp $(WINDOWS_DIR)/x86_64-pc-windows-gnu/release/camstand.exe build/camstand.exe

windows-test: windows $(TOOLS)/has-test
	PYTHONPATH=tests/devices $(TOOLS)/bin/python -B tests/windows/under_wine.py build/camstand.exe

windows-lint: $(TOOLS)/has-build
	windows/cargo clippy --locked --target-dir $(WINDOWS_DIR) -- -D warnings

clean:
	rm -rf build target report/node_modules

report/node_modules/.package-lock.json: report/package-lock.json
	npm --prefix report ci --silent --no-audit --no-fund

# Debian's Python may lack the part of venv that installs pip; an outside pip then fills the environment.
$(TOOLS)/has-python:
	$(PYTHON) -m venv $(TOOLS) || { $(PYTHON) -m venv --clear --without-pip $(TOOLS) && $(PYTHON) -m pip --python $(TOOLS)/bin/python install pip; }
	touch $@

# dev.txt includes it.
$(TOOLS)/has-dev: requirements/test.txt

$(TOOLS)/has-%: requirements/%.txt $(TOOLS)/has-python
	$(TOOLS)/bin/python -m pip install --quiet -r $<
	touch $@
