PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
UV := uv==0.13.15
# What differs between systems is in the standard library, and reading the other libraries takes most of mypy's time.
STDLIB_ONLY := --no-site-packages --no-warn-unused-ignores

.PHONY: run install test test-deep test-quick lint bench bench-commands bench-memetic bench-proofs bench-networks bench-shapes bench-multiple bench-vehicles bench-service bench-large bench-facilities bench-reading bench-plugins bench-deap bench-hard bench-limits bench-alarms bench-times bench-landscapes reproduce reproduce-quick reproduce-extras ablation report reference lock

run: $(INSTALLED)
	"$(BIN)/python" run.py -m ga=1,2,3 rep=set,list

install: $(INSTALLED)
	"$(BIN)/sahlp" compile

$(INSTALLED): requirements.lock pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13) and 'Needs Python 3.11 to 3.13: set PYTHON=')"
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet $(UV)
	"$(BIN)/uv" pip install --quiet --python .venv --compile-bytecode -r requirements.lock
	"$(BIN)/uv" pip install --quiet --python .venv --no-deps --no-build-isolation --editable .
	"$(BIN)/python" -m compileall -q sahlp_deap
	touch $@

test: $(INSTALLED)
	"$(BIN)/pytest" -n auto

test-deep: $(INSTALLED)
	"$(BIN)/pytest" -n auto --hypothesis-profile thorough

test-quick: $(INSTALLED)
	"$(BIN)/pytest" -n auto -m "not slow" --hypothesis-profile quick

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy" --platform linux
	for system in darwin win32; do "$(BIN)/mypy" --platform $$system --cache-dir .mypy_cache/$$system $(STDLIB_ONLY) || exit 1; done

bench: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.thesis_gas

bench-commands: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.commands $(BESIDE)

bench-memetic: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.memetic
	"$(BIN)/python" -m experiments.benchmarks.scaling

bench-proofs: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.proofs

bench-networks: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.real_networks

bench-shapes: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.shapes

bench-multiple: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.multiple

bench-vehicles: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.vehicles

bench-service: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.service

bench-large: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.large

bench-facilities: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.facilities

bench-reading: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.reading

bench-plugins: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.plugins

bench-deap: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.deap_habits

bench-hard: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.hard

bench-limits: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.overruns

bench-alarms: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.false_alarms

bench-times: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.time_ranks

bench-landscapes: $(INSTALLED)
	"$(BIN)/python" -m experiments.benchmarks.landscapes

reproduce: $(INSTALLED)
	"$(BIN)/sahlp" run experiment=thesis
	"$(BIN)/sahlp" report --out report

reproduce-quick: $(INSTALLED)
	"$(BIN)/sahlp" run experiment=quick
	"$(BIN)/sahlp" report --out report

reproduce-extras: $(INSTALLED)
	"$(BIN)/sahlp" run experiment=appendix_a,alternative_rates,lone_hubs,readings,tournaments,future_work,no_crossover
	"$(BIN)/sahlp" report --out report

ablation: $(INSTALLED)
	for without in "" creation=random_hubs crossover_rate=0 mutation=mixed survival=elitist "improvement=none repair=capacity"; do \
	  "$(BIN)/sahlp" run experiment=ablation $$without || exit 1; done
	"$(BIN)/sahlp" report --instance hard --paper --baseline memetic --label memetic=Whole --label "random_hubs=Many first hubs" \
	  --label "crossover_rate=0=No crossover" --label "mixed=No kicks" --label "elitist=No niches" --label "improvement=none=No local search"

# From the committed runs: needs neither the data nor a store.
report: $(INSTALLED)
	"$(BIN)/sahlp" report $(filter-out %/ablation-runs.csv.xz,$(wildcard experiments/results/*-runs.csv.xz)) --out report

reference: $(INSTALLED)
	"$(BIN)/python" docs/reference.py

lock: $(INSTALLED)
	"$(BIN)/uv" pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o requirements.lock
