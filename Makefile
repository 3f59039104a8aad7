# Each target makes a virtual environment of its own. Choose the Python with PYTHON=python3.13.
PYTHON ?= python3
COLLECTIONS ?= $(or $(PQR_TEST_DATA),../shared)/collections

.PHONY: demo test lint default-model table
.PRECIOUS: .venv-%/installed

demo: .venv-plot/installed
	.venv-plot/bin/pqr demo

test: .venv-test/installed
	.venv-test/bin/python -m pytest -q -n auto --maxprocesses 4

lint: .venv-lint/installed
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy

default-model: .venv-plot/installed
	.venv-plot/bin/python -m benchmarks.default_model $(COLLECTIONS) build/indexes

table: .venv-plot/installed
	.venv-plot/bin/python -m benchmarks.table $(COLLECTIONS) build/indexes

.venv-%/installed: pyproject.toml
	$(PYTHON) .ci/install.py $*
