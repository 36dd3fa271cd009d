PYTHON ?= python3
OPENQUAKE ?= .venv/openquake
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: example test verify lint format benchmarks against-openquake scaling peer-page wheel-check

example: $(INSTALLED)
	$(BIN)/psha run configs/first-run.toml

test: $(INSTALLED)
	$(BIN)/pytest -q

verify: $(INSTALLED)
	$(BIN)/pytest -q -m slow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

benchmarks: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[benchmarks]'
	$(BIN)/python -m benchmarks.jobs
	$(BIN)/python -m benchmarks.stochastic
	$(BIN)/python -m benchmarks.site_response
	$(BIN)/python -m benchmarks.rupture_scenarios

# OPENQUAKE is a virtual environment for the other program, which is made if it is missing.
against-openquake: $(INSTALLED)
	$(BIN)/python -m benchmarks.against_openquake $(OPENQUAKE)

scaling: $(INSTALLED)
	$(BIN)/python -m benchmarks.scaling

peer-page: $(INSTALLED)
	$(BIN)/python -m benchmarks.peer

# Installs a wheel into an empty environment outside the checkout, and uses it there.
wheel-check:
	PYTHON=$(PYTHON) sh .ci/wheel-check

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
