# Every target sets up what it needs, in .venv and .hadoop. PYTHON chooses the interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
HADOOP := devtools/hadoop
CLUSTER := devtools/cluster
# The tests start thousands of interpreters. Without bytecode, each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test signatures reference docs test-safeguards test-slow test-cluster test-manual lint bench reproduce hadoop cluster cluster-stop clean

run: $(VENV)/.with-base
	$(BIN)/mr-graph mst fixtures/towns.tsv

# The Hadoop tests are skipped, with the reason, where Hadoop cannot be assembled.
test: $(VENV)/.with-test
	-@$(HADOOP)/install
	$(BIN)/mr-graph compile
	$(BIN)/pytest -n auto --dist loadgroup $(ARGS)
	$(BIN)/python -m tests.compiler.signatures

# Lists the signatures that have been compiled here, for `mr-graph compile`.
signatures: $(VENV)/.with-test
	$(BIN)/python -m tests.compiler.signatures --write

# Writes docs/reference.md from the definitions of the commands.
reference: $(VENV)/.with-test
	$(BIN)/python -m tests.reference

docs: $(VENV)/.with-docs
	$(BIN)/mkdocs build

# OLD_PYTHON is Python 3.10, if that is not the command `python3.10`.
test-safeguards: $(VENV)/.with-test $(VENV)/.with-spark hadoop
	$(BIN)/mr-graph compile
	$(BIN)/pytest -n auto --dist loadgroup -m safeguard $(ARGS)

test-slow: $(VENV)/.with-test
	$(BIN)/pytest -n auto -m slow $(ARGS)

# PART chooses one of the parts in tests/cluster_parts.py. The workers share one cluster, which ends
# with them. Jobs often wait for it, so there is one worker more than there are cores.
test-cluster: $(VENV)/.with-test cluster
	trap '$(CLUSTER)/cluster stop' EXIT INT TERM; $(BIN)/mr-graph compile && \
	$(BIN)/pytest -n $$(($$(nproc) + 1)) --dist loadgroup -m cluster $(PART:%=--part=%) $(ARGS)

test-manual: $(VENV)/.with-test hadoop
	$(BIN)/pytest -m manual $(ARGS)

lint: $(VENV)/.with-test $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks $(ARGS)

reproduce: $(VENV)/.with-base
	$(BIN)/python -m benchmarks.reproduce $(ARGS)

hadoop:
	$(HADOOP)/install

cluster: $(VENV)/.with-spark hadoop
	$(CLUSTER)/install-python $(BIN)/python
	$(CLUSTER)/install-spark $(BIN)/python
	$(CLUSTER)/cluster start

cluster-stop:
	$(CLUSTER)/cluster stop

clean: cluster-stop
	rm -rf $(VENV) .hadoop .old-python .bench site build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package with the extra of that name.
$(VENV)/.with-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(filter-out [base],[$*])'
	@touch $@
