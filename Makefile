PYTHON ?= python3
PREFIX ?= $(or $(CARGO_HOME),$(HOME)/.cargo)
FUZZ_SECONDS ?= 120

TOOLS := $(CURDIR)/build/venv
CAMSTAND := $(or $(CARGO_TARGET_DIR),target)/release/camstand
# HDF5 is built from source, which takes CMake 3.26 or later.
export CMAKE := $(TOOLS)/bin/cmake

.PHONY: demo test build install lint bench kills fuzz clean

demo: build
	$(CAMSTAND) demo

build: $(TOOLS)/has-build
	cargo build --release --locked

test: $(TOOLS)/has-build $(TOOLS)/has-test
	cargo test --workspace --locked

install: build
	mkdir -p "$(PREFIX)/bin"
	install -m 755 $(CAMSTAND) "$(PREFIX)/bin/camstand"

lint: $(TOOLS)/has-build $(TOOLS)/has-dev
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	$(TOOLS)/bin/ruff check benches tests
	$(TOOLS)/bin/ruff format --check benches tests
	$(TOOLS)/bin/mypy

# BENCH picks some of: record devices analyze spectrum import tdms dashboard report
bench: build $(TOOLS)/has-dev
	$(TOOLS)/bin/python benches/bench.py $(CAMSTAND) $(BENCH)

kills: $(TOOLS)/has-build $(TOOLS)/has-test
	cargo test --workspace --locked --test cli -- --ignored --nocapture two_hundred_kills

# Needs `cargo install cargo-fuzz` and a C++ compiler.
fuzz: $(TOOLS)/has-build
	for target in lines frames gsv dataq table tdms mat uff wav xlsx sigrok; do \
		cargo fuzz run --sanitizer none $$target -- -max_total_time=$(FUZZ_SECONDS) || exit; \
	done

clean:
	rm -rf build target

# Debian's Python may lack the part of venv that installs pip; an outside pip then fills the environment.
$(TOOLS)/has-python:
	$(PYTHON) -m venv $(TOOLS) || { $(PYTHON) -m venv --clear --without-pip $(TOOLS) && $(PYTHON) -m pip --python $(TOOLS)/bin/python install pip; }
	touch $@

$(TOOLS)/has-%: requirements/%.txt $(TOOLS)/has-python
	$(TOOLS)/bin/python -m pip install --quiet -r $<
	touch $@
