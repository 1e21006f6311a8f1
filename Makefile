PYTHON ?= python3
BIN := .venv/bin
PYTEST := PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: serve demo test test-thorough test-label-studio test-llama-cpp lint

serve: .venv/.has-demo
	$(BIN)/roundwise serve

demo: .venv/.has-demo
	$(BIN)/roundwise demo

test: .venv/.has-dev
	$(PYTEST)

# The full chaos run, and many more generated cases.
test-thorough: .venv/.has-dev
	TEST_THOROUGHLY=1 $(PYTEST)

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
