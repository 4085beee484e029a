PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench parser-tables tree

demo: .venv/installed
	$(BIN)/meth run examples/trade/deal.toml
	$(BIN)/meth report examples/trade/deal.toml -o report.html

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadgroup

lint: .venv/installed-dev tree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/meth fmt --check methodologies examples
	$(BIN)/mypy
	PYTHONPATH=.tree $(BIN)/lint-imports --no-cache

bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

parser-tables: .venv/installed
	$(BIN)/python -m methlang.dsl.parser_tables

# mypy and import-linter cannot follow setuptools' package map, so they read a tree of links.
tree:
	@rm -rf .tree && mkdir -p .tree/methlang
	@for path in app/*.py app/py.typed app/commands app/server dsl interpreter methodologies reports; do \
		ln -s ../../$$path .tree/methlang/; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]"
	@touch $@ .venv/installed
