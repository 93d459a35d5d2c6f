PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet

# Each job installs what it needs, at the versions in requirements.txt.
REPORTS := .venv/.for-reports
LAB := .venv/.for-lab
TESTS := .venv/.for-tests

.PHONY: reports test lab check lowest reproduction samples catalogues

reports: $(REPORTS)
	$(BIN)/rthelpers build
	$(BIN)/rthelpers bulletin bundled:simulated/influenza_admissions.csv --all-regions --parameters parameters/simulated_influenza.yaml

test: $(TESTS)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lab: $(LAB)
	$(BIN)/jupyter lab notebooks

check: $(TESTS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One report on the oldest versions that pyproject.toml allows.
lowest: $(TESTS)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --only-binary :all: -r pyproject.toml
	$(BIN)/uv pip install --quiet --python .venv/lowest --no-deps -e .
	.venv/lowest/bin/python -m tests.publish.lowest

reproduction: reports $(TESTS)
	$(BIN)/python -m tests.reproduction.claims reports

catalogues: $(TESTS)
	$(BIN)/python -m tests.catalogue

samples: reports
	mkdir -p reports/samples
	for name in china_2020-02-16 jersey_2020-05-14 jersey_2020-12-10 global_2020-03-24 simulated_measles_fr; do cp reports/$$name/$$name.pdf reports/samples/; done
	cp reports/All_2026-12-21/All_2026-12-21.pdf reports/samples/simulated_influenza.pdf
	cp reports/all.regions_2026-12-21/all.regions_2026-12-21.pdf reports/samples/simulated_influenza_regions.pdf
	$(BIN)/python -m tests.pictures

$(REPORTS): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) -c requirements.txt -e .
	touch $@

$(LAB): $(REPORTS)
	$(INSTALL) -c requirements.txt -e '.[lab]'
	@# In a git checkout, a notebook's outputs stay on disk and out of commits.
	@if [ -e .git ]; then $(BIN)/nbstripout --install --attributes .gitattributes; fi
	touch $@

$(TESTS): $(LAB)
	$(INSTALL) -r requirements.txt
	touch $@
