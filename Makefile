# Every target sets up what it needs, Z3 included, without root.

PYTHON ?= python3
CARGO_TARGET_DIR ?= target
PIP := .venv/bin/pip install --quiet --disable-pip-version-check --no-compile

.PHONY: build demo test lint z3

# Both binaries, in target/release.
build: z3
	cargo build --release --locked

demo: build
	$(CARGO_TARGET_DIR)/release/quintic-server learn examples/delivery-robot.json

# Tests that need a missing program, such as Chromium, are skipped.
test: z3 .venv/test-tools
	cargo test --locked
	.venv/bin/pytest --binaries=$(CARGO_TARGET_DIR)/debug

lint: z3 .venv/test-tools .venv/lint-tools
	cargo fmt --all --check
	.venv/bin/ruff format --check
	.venv/bin/ruff check
	.venv/bin/mypy
	cargo clippy --locked --all-targets -- -D warnings

# After this, plain cargo commands work too.
z3:
	@$(PYTHON) scripts/setup_z3.py

.venv/bin/pip:
	$(PYTHON) scripts/setup_venv.py

.venv/test-tools: tests/requirements.txt | .venv/bin/pip
	$(PIP) -r $<
	@touch $@

.venv/lint-tools: scripts/requirements-lint.txt | .venv/bin/pip
	$(PIP) -r $<
	@touch $@
