# Every target sets up what it needs, into .venv. Choose the interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PACKAGES := activities audit cli events messages rehearsal rules sheets web worker workflows
DEPENDENCIES := pyproject.toml constraints.txt

.PHONY: demo test quick lint messages setup dev-setup bench-setup test-tools
.NOTPARALLEL:

demo: setup
	$(BIN)/subasta demo

# Compiled first, because tests start many processes, and an environment may forbid them to cache bytecode.
test: dev-setup test-tools
	@$(BIN)/python -m compileall -q $(PACKAGES) benchmarks
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

# Every test that needs no PostgreSQL, Temporal or browser. tests/conftest.py tells them apart.
quick: dev-setup
	@$(BIN)/python -m compileall -q $(PACKAGES) benchmarks
	FEWER_SEEDS=1 PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n 2 --dist worksteal -m "not servers" $(PYTEST_ARGS)

lint: dev-setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: setup
	$(BIN)/python -m messages.extraction

setup: $(VENV)/.installed
dev-setup: $(VENV)/.installed-dev
bench-setup: $(VENV)/.installed-bench

# pip is the last thing that venv creates, so an interrupted creation is done again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Subasta needs Python 3.11 or later, and '$(PYTHON)' is: $$($(PYTHON) --version 2>&1)" >&2; \
		echo "Name another interpreter, as in: make demo PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(DEPENDENCIES) | $(BIN)/pip
	@echo "Installing Subasta into $(VENV) ..."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-%: $(DEPENDENCIES) | $(BIN)/pip
	@echo "Installing Subasta and its $* extra into $(VENV) ..."
	$(INSTALL) -e '.[$*]'
	@touch $@ $(VENV)/.installed

test-tools: dev-setup
	@sh .ci/install-test-tools $(BIN)
