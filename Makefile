PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: figures report test test-quick test-install test-lowest test-slurm lint benchmarks replay

# For example: make figures CONFIG="experiment=unseen ns3=/path/to/ns-3"
figures: .venv/installed
	$(BIN)/snakemake --cores $(CORES) $(if $(CONFIG),--config $(CONFIG))

report: figures
	$(BIN)/snakemake --report report.html $(if $(CONFIG),--config $(CONFIG))

test: .venv/installed-dev
	$(BIN)/pytest

# For each commit.
test-quick: .venv/installed-dev
	NS3_DIR= $(BIN)/pytest -m "not slow"

# Installs a wheel and a git URL in new environments, and runs the whole default experiment.
test-install: .venv/installed-dev
	$(BIN)/pytest tests/install/installed_package.py

# The tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest $(TESTS)

test-slurm: .venv/installed-dev
	tests/slurm/with-slurm.sh $(BIN)/pytest tests/slurm/on_slurm.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/clang-format --dry-run --Werror ns3-scenarios/*/*.cc ns3-scenarios/*/*.h

# Writes the tables of docs/validation.md. For one script: make benchmarks ONLY=agreement
benchmarks: .venv/installed-dev
	for name in $(or $(ONLY),$(filter-out ldpc_counts,$(basename $(notdir $(wildcard benchmarks/*.py))))); do \
		OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/helpers $(BIN)/python benchmarks/$$name.py || exit; \
	done

.PHONY: manual
# Renews the generated reference and the outputs that the pages show. PAGES names some of them.
manual: .venv/installed
	$(BIN)/python tests/helpers/manual.py $(PAGES)

# After a change to a simulator's sources: shows that its records are the same, and lists them.
replay: .venv/installed
	$(BIN)/python -m harqdvp.simulators.replay

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "harqdvp needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement envs/requirements-dev.txt
	touch $@

.venv-lowest/installed: pyproject.toml envs/lowest.py envs/requirements-dev.txt
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) envs/lowest.py > .venv-lowest/requirements.txt
	.venv-lowest/bin/python -m pip install --quiet --requirement .venv-lowest/requirements.txt --editable .
	touch $@
