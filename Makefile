# make sim DENSITY=200 [SEED=1 DURATION=600 SCENARIO=paper STRATEGY=mpc BACKEND=builtin GUI=1 OUT=DIR]
# make sweep [DENSITIES=50,100 SEEDS=5 DURATION=600 SCENARIO=paper STRATEGY=mpc BACKEND=builtin JOBS=2 OUT=DIR]
# make test | test-slow | lint | docs | bench | docker-sim | clean

PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

# Values reach lanefree through the environment, so that neither make nor the shell runs them.
SETTINGS := SCENARIO STRATEGY BACKEND DENSITY DENSITIES SEED SEEDS DURATION JOBS GUI OUT EXTRAS
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))
$(foreach name,$(SETTINGS),$(eval override LANEFREE_$(name) := $$(value $(name))))
unexport $(SETTINGS)
export $(addprefix LANEFREE_,$(SETTINGS))
option = $(if $(LANEFREE_$(1)),$(2)="$$LANEFREE_$(1)")
SHARED = $(call option,DURATION,--duration) $(call option,STRATEGY,--strategy) $(call option,OUT,--out) \
	$(call option,BACKEND,--backend) --report -- "$${LANEFREE_SCENARIO:-paper}"
RUN = run $(call option,DENSITY,--density) $(call option,SEED,--seed)
# Refuses a variable that the target would ignore, such as a misspelt one.
takes = $(foreach name,$(filter-out $(1) PYTHON,$(GIVEN)),$(error make $@ takes no $(name); it takes: $(1)))

.PHONY: sim sweep test test-slow lint docs bench docker-sim clean

sim: .venv/installed
	@$(call takes,DENSITY SEED DURATION SCENARIO STRATEGY BACKEND GUI OUT)
	@$(if $(filter-out 0 1,$(LANEFREE_GUI)),$(error GUI must be 1 or 0))
	@$(BIN)/lanefree $(RUN) $(if $(filter 1,$(LANEFREE_GUI)),--gui) $(SHARED)

sweep: .venv/installed
	@$(call takes,DENSITIES SEEDS DURATION SCENARIO STRATEGY BACKEND JOBS OUT)
	@$(BIN)/lanefree sweep $(call option,DENSITIES,--densities) $(call option,SEEDS,--seeds) \
		$(call option,JOBS,--jobs) $(SHARED)

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint controller fda_ext
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "Manual: build/docs/index.html"

bench: .venv/installed-bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks

docker-sim:
	@$(call takes,DENSITY SEED DURATION SCENARIO STRATEGY BACKEND OUT EXTRAS)
	@scripts/docker-run $(RUN) $(SHARED)

clean:
	rm -rf .venv build

# The install is editable: importing the package rebuilds whatever part of the core has changed.
INSTALL = CYTHON="'$$PWD/$(BIN)/cython'" $(BIN)/pip install --quiet --disable-pip-version-check

.venv/installed: pyproject.toml
	@scripts/check-system "$(PYTHON)"
	@echo "Installing SUMO and compiling the core into .venv; this takes a few minutes, once."
	@$(PYTHON) -m venv .venv
	@$(INSTALL) meson-python cython ninja
	@$(INSTALL) --no-build-isolation --editable .
	@$(BIN)/python -m compileall -q controller fda_ext
	@touch $@

.venv/installed-%: .venv/installed
	@echo "Installing the extra '$*' into .venv."
	@$(INSTALL) --no-build-isolation --editable ".[$*]"
	@touch $@
