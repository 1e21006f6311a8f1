PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve demo test lint

serve: .venv/.has-demo
	$(BIN)/roundwise serve

demo: .venv/.has-demo
	$(BIN)/roundwise demo

test: .venv/.has-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/.has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The environment, with the extra that is named.
.venv/.has-%: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
