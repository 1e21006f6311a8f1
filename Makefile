PYTHON ?= python3
BIN := .venv/bin
PYTEST = PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal
# Quick tests that between them use every dependency.
CROSS_SECTION := tests/files tests/store/database tests/test_sklearn.py tests/oracle_adapters/test_outgoing.py \
	$(patsubst %,tests/api/test_%.py,access answers asks creating deliveries results rules) \
	$(patsubst %,tests/web/%.py,admin/test_new_job admin/test_sign_in admin/test_workers_tab workers/test_rating_page) \
	$(patsubst %,tests/cli/%.py,test_main test_dask commands/test_jobs) \
	$(patsubst %,tests/library/test_%.py,job rest_api select) \
	$(patsubst %,tests/selection/%.py,rules/test_solver test_certificate test_every_algorithm)

.PHONY: serve demo test test-thorough test-oldest test-label-studio test-llama-cpp lint

serve: .venv/.has-demo
	$(BIN)/roundwise serve

demo: .venv/.has-demo
	$(BIN)/roundwise demo

test: .venv/.has-dev
	$(PYTEST)

# The full chaos run, and many more generated cases.
test-thorough: .venv/.has-dev
	TEST_THOROUGHLY=1 $(PYTEST)

# Old releases use what newer ones of their own dependencies deprecate.
test-oldest: BIN := .venv-oldest/bin
test-oldest: .venv-oldest/.has-oldest
	$(PYTEST) -W ignore::DeprecationWarning $(CROSS_SECTION)

test-label-studio: .venv/.has-dev .venv-label-studio/.has-label-studio
	$(BIN)/pytest -m label_studio

test-llama-cpp: .venv/.has-dev .venv-llama-cpp/model.gguf
	$(BIN)/pytest -m llama_cpp tests/oracle_adapters/llm

lint: .venv/.has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# The environment, with the extra that is named.
.venv/.has-%: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

# Every dependency at its floor. The tests' own tools are the newest that fit beside them.
.venv-oldest/.has-oldest: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check uv
	$(@D)/bin/uv pip install --quiet --python $(@D) --resolution lowest-direct --editable ".[postgres,sklearn,dask]"
	$(@D)/bin/uv pip freeze --quiet --python $(@D) --exclude-editable > $(@D)/floors.txt
	$(@D)/bin/uv pip install --quiet --python $(@D) --constraint $(@D)/floors.txt \
		hypothesis pandas pytest pytest-xdist trustme
	touch $@

# Label Studio's pins conflict with ours. uv installs its many packages in seconds.
.venv-label-studio/.has-label-studio:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check uv
	$(@D)/bin/uv pip install --quiet --python $(@D) "label-studio==1.23.*"
	touch $@

.venv-llama-cpp/bin/llama-server:
	micromamba create --yes --quiet --prefix $(CURDIR)/.venv-llama-cpp --channel conda-forge "llama.cpp=*=cpu*"

.venv-llama-cpp/model.gguf: | .venv-llama-cpp/bin/llama-server
	$(PYTHON) -m venv $(@D)/converter
	$(@D)/converter/bin/pip install --quiet --disable-pip-version-check gguf huggingface-hub ml-dtypes safetensors
	$(@D)/converter/bin/python tests/oracle_adapters/llm/write_gguf.py $@
