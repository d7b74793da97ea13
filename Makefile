# Needs Python 3.11 or later and Rust. Each target installs the rest into .venv, at the versions in requirements.lock.
PYTHON ?= python3
VENV ?= .venv
# The Cargo profile of the extension. dev is the working one: quick to build, with overflow checks. release is tuned.
PROFILE = dev
PREFIX ?= /usr/local
FUZZ_RUNS ?= 5000
FUZZ_SECONDS ?= 300

BIN := $(abspath $(VENV))/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --constraint requirements.lock
# With --workspace, features resolve as they do for the working extension, so both share one build of the crate.
CARGO_TEST := cargo test --locked --workspace --exclude ndsys-benches --all-features --quiet
FEATURES := image ndarray serde
# Zig links against glibc 2.17, whatever this machine has.
PORTABLE := $(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust/*/src rust/*/Cargo.toml)

export VIRTUAL_ENV := $(abspath $(VENV))
export PATH := $(BIN):$(PATH)
unexport CONDA_PREFIX PYTHONPATH MAKEFLAGS MFLAGS

.DEFAULT_GOAL := help
# Two installs must not run at once. CI installs everything first.
ifndef CI
.NOTPARALLEL:
endif
.PHONY: help develop demo test test-python test-rust guard guard-python guard-rust lint lint-rust check-oldest-rust
.PHONY: build-rust-tests format bench bench-released bench-kernels wheel check-wheel check-packages check-platforms fuzz fuzz-deep lock clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-18s %s\n", $$1, $$2 }' Makefile

develop: $(VENV)/.extension-$(PROFILE) ## Install the package into .venv, editable; PROFILE=release tunes it

# Unless PROFILE is given, it takes the build that is quickest to make.
demo: $(VENV)/.extension-$(if $(filter command,$(origin PROFILE)),$(PROFILE),demo) ## Print the papers' examples and time one of them
	"$(BIN)/ndsys" demo

test: test-python test-rust ## Run today's tests

test-python: develop $(VENV)/.group-test ## Run the Python tests, the examples and the code in the manual
	"$(BIN)/python" -m pytest -q

test-rust: $(VENV)/.group-build ## Run the Rust tests
	$(CARGO_TEST)

build-rust-tests: $(VENV)/.group-build
	$(CARGO_TEST) --no-run

guard: guard-python guard-rust ## Run the tests, examples and manual of the last release on today's code

guard-python: develop $(VENV)/.group-test
	"$(BIN)/python" -m tests.release.guard python

guard-rust: $(VENV)/.group-build
	"$(BIN)/python" -m tests.release.guard rust

lint: develop lint-rust $(VENV)/.group-lint ## Check formatting, lints, layers, types, stubs and workflows
	"$(BIN)/ruff" format --check
	"$(BIN)/ruff" check
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/mypy"
	"$(BIN)/python" -m mypy.stubtest --allowlist .ci/stubtest-allowlist --mypy-config-file pyproject.toml ndsys._core
	bash .ci/actionlint

# In a folder of their own, they neither wait for a build nor make it compile PyO3 again.
lint-rust: export CARGO_TARGET_DIR = target/lint
lint-rust: $(VENV)/.group-build ## Only the checks of the Rust code
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets --all-features --quiet -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --all-features --no-deps --quiet

check-oldest-rust: $(VENV)/.group-build ## Check that the oldest supported Rust accepts the code
	bash .ci/oldest-rust

.PHONY: check-features install-c c-header
check-features: ## Check the crate with no feature, and with each alone
	for feature in "" $(FEATURES); do \
		cargo check --locked --quiet --package ndsys --features "$$feature" --target-dir target/lint || exit; done

# C_BUILD names a folder in which Cargo has left the libraries already.
install-c: ## Build the C interface, tuned, and install it under PREFIX
	$(if $(C_BUILD),,cargo build --locked --release --package ndsys-c --target-dir target)
	bash rust/ndsys-c/package/install "$(or $(C_BUILD),target/release)" "$(PREFIX)"

c-header: ## Generate ndsys.h again, after a change to the C interface
	cargo install --locked --quiet --debug --root target/tools --version 0.29.4 cbindgen
	$(PYTHON) -m tests.c.header target/tools/bin/cbindgen

.PHONY: docs
docs: develop $(VENV)/.group-docs ## Build the manual as a site in target/docs/html; any warning or broken link fails
	rm -rf target/docs docs/reference
	"$(BIN)/sphinx-build" -M html docs target/docs --fail-on-warning --quiet

format: $(VENV)/.group-lint ## Format all code
	cargo fmt --all
	"$(BIN)/ruff" format

bench: $(VENV)/.extension-release $(VENV)/.group-bench ## Print the tables of docs/benchmarks.md
	@for file in benches/bench_*.py; do "$(BIN)/python" -m "benches.$$(basename "$$file" .py)" || exit; done

bench-released: $(VENV)/.extension-release ## Only the table that compares today's speed with the last release
	"$(BIN)/python" -m benches.bench_released

bench-kernels: ## Run the Criterion benchmarks of the kernels
	cargo bench --locked --package ndsys-benches --features libblur

wheel: $(VENV)/.group-wheel ## Build the wheel and the source distribution into dist/
	rm -rf dist
	"$(BIN)/maturin" build --release --locked --interpreter "$(BIN)/python" --out dist $(PORTABLE)
	"$(BIN)/maturin" sdist --out dist

check-wheel: $(VENV)/.extension-wheel ## Install the wheel outside the checkout, with no Rust on the PATH, and run it
	bash .ci/check-install wheel sdist-metadata

check-packages: check-wheel ## The same for the source distribution, a git URL and the packaged crate (slow)
	bash .ci/check-install sdist git crate

check-platforms: $(VENV)/.extension-wheel ## Try Arm, other systems, glibc 2.17 and the oldest dependencies (slow; see docs/install.md)
	bash .ci/check-platforms compiles arm oldest glibc

fuzz: develop $(VENV)/.group-fuzz ## Run each fuzz target FUZZ_RUNS times from a fixed seed
	bash fuzz/run -seed=1 -runs=$(FUZZ_RUNS)

fuzz-deep: $(VENV)/.group-fuzz ## Run each for FUZZ_SECONDS, with coverage and overflow checks in the Rust code too
	bash fuzz/run --instrument -max_total_time=$(FUZZ_SECONDS)

lock: ## Resolve requirements.lock again, after a change to pyproject.toml (needs uv)
	uv pip compile --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make lock" \
		--group wheel --group lint --group bench --group docs --group fuzz --output-file requirements.lock

clean: ## Remove everything that the other targets made
	rm -rf $(VENV) target dist docs/reference python/ndsys/_core*.so

$(VENV)/.group-build: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: set PYTHON.")'
	test -x "$(BIN)/python" || $(PYTHON) -m venv $(VENV)
	$(INSTALL) pip
	$(INSTALL) --group build
	@touch $@

$(VENV)/.group-%: $(VENV)/.group-build
	$(INSTALL) --group $*
	@touch $@

# CI tests the wheel itself, which saves a second tuned build.
$(VENV)/.extension-wheel: $(VENV)/.group-wheel $(RUST_SOURCES) $(wildcard python/ndsys/*.py python/ndsys/*/*.py)
	@rm -f $(VENV)/.extension-*
	$(MAKE) wheel
	$(INSTALL) --force-reinstall --no-deps dist/ndsys-*.whl
	@touch $@

# Every profile installs the same file, so installing one makes the others out of date.
$(addprefix $(VENV)/.extension-,demo dev release): $(VENV)/.extension-%: $(VENV)/.group-build $(RUST_SOURCES)
	@rm -f $(VENV)/.extension-*
	"$(BIN)/maturin" develop --profile $* --locked $(if $(filter dev,$*),$(FEATURES:%=--features ndsys/%))
	@touch $@
