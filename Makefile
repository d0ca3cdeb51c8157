PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PACKAGES := --constraint constraints.txt --editable '.[dev]'

.PHONY: run test lint docs bench install pins

run: install  ## the synthetic example; ARGS go to `adn run`
	$(BIN)/adn run $(ARGS)

test: install  # each core has a process of its own, so further threads would only compete
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

docs: install  ## the manual as a site, in site/docs/index.html; a broken link fails it
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

install: $(INSTALLED)

# uv is quicker, but does not read pip's settings, so pip is the fall-back behind a site's own index.
$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "adn needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python $(PACKAGES) \
		|| $(BIN)/python -m pip install --quiet $(PACKAGES)
	$(BIN)/python -m compileall -q adn
	touch $@

pins:  ## resolve constraints.txt again, after a change to the dependencies
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file constraints.txt pyproject.toml
