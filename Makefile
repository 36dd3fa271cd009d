PYTHON ?= python3
OPENQUAKE ?= .venv/openquake
WINDOWS ?= .venv/windows
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: docs serve-docs reference oldest fuzz cf-check example test verify lint format benchmarks against-openquake openquake-suite scaling peer-page wheel-check windows-check large-result

example: $(INSTALLED)
	$(BIN)/psha run configs/first-run.toml

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto --maxprocesses 4

verify: $(INSTALLED)
	$(BIN)/pytest -q -m slow -n 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

benchmarks: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[benchmarks]'
	$(BIN)/python -m benchmarks.jobs
	$(BIN)/python -m benchmarks.fault_system
	$(BIN)/python -m benchmarks.hard_jobs
	$(BIN)/python -m benchmarks.nga_east
	$(BIN)/python -m benchmarks.national
	$(BIN)/python -m benchmarks.stochastic
	$(BIN)/python -m benchmarks.site_response
	$(BIN)/python -m benchmarks.rupture_scenarios
	$(BIN)/python -m benchmarks.refusals

# OPENQUAKE is a virtual environment for the other program, which is made if it is missing.
against-openquake: $(INSTALLED)
	$(BIN)/python -m benchmarks.against_openquake $(OPENQUAKE)

# OpenQuake's own test jobs, first with psha alone and then with OpenQuake's relations beside it.
openquake-suite: $(INSTALLED)
	$(BIN)/python -m benchmarks.openquake_suite $(OPENQUAKE)

scaling: $(INSTALLED)
	$(BIN)/python -m benchmarks.scaling

large-result: $(INSTALLED)
	$(BIN)/python -m benchmarks.large_result

peer-page: $(INSTALLED)
	$(BIN)/python -m benchmarks.peer

reference: $(INSTALLED)
	$(BIN)/python -m docs.reference

docs: $(INSTALLED)
	$(BIN)/mkdocs build

# The site's search needs a server. This one listens on this machine only.
serve-docs: $(INSTALLED)
	$(BIN)/mkdocs serve --no-livereload

# Ten minutes for each parser, or SECONDS.
fuzz: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check atheris
	$(BIN)/python -m tests.fuzz.run $(SECONDS)

# The tests, with every dependency at its lower bound.
oldest:
	PYTHON=$(PYTHON) sh .ci/oldest

# Every kind of netCDF file that claims CF, through the IOOS compliance checker.
cf-check: $(INSTALLED)
	PYTHON=$(PYTHON) sh .ci/cf-check

# Installs from a wheel, and from a git URL, outside the checkout, and uses each installation there.
wheel-check:
	PYTHON=$(PYTHON) sh .ci/wheel-check

# The main commands, accented and unwritable folders and open files, with Python for Windows under Wine.
# WINDOWS is the folder for that Python, which is installed if it is missing.
windows-check:
	PYTHON=$(PYTHON) sh .ci/windows-check $(WINDOWS)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
