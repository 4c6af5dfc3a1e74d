PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
REPORT ?= report/$(shell git rev-parse --short HEAD)
# Two processes already fill two cores, and idle BLAS threads would spin.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# On Linux plain torch brings gigabytes of CUDA. The CPU build is taken if pip finds it: among its
# own sources, or at TORCH_INDEX, which may be set to PyTorch's index of CPU builds.
CPU_TORCH := torch==2.13.0+cpu $(if $(TORCH_INDEX),--index-url $(TORCH_INDEX))

.PHONY: demo test lowest lint docs bench results

demo: $(VENV)/.installed
	$(BIN)/nengo-parsing ask "The reporter who the senator attacked admitted the error." "Who was attacked?"
	$(BIN)/nengo-parsing read "The reporter who the senator attacked admitted the error."
	$(BIN)/nengo-parsing parse "The girl saw the dangerous pyramid with the stalactite."

test: $(VENV)/.installed-test
	$(ONE_THREAD) $(BIN)/python -m pytest -n 2 --dist worksteal

lowest: $(VENV)/.installed-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --editable '.[cluster]'
	$(ONE_THREAD) PATH="$(CURDIR)/build/lowest/bin:$$PATH" bash .ci/smoke

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	@$(MAKE) --silent build/mermaid/package || echo "The diagrams will be drawn by Mermaid from the web."
	$(ONE_THREAD) $(BIN)/python -m sphinx --fail-on-warning --quiet --jobs 2 --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

build/mermaid/package:
	mkdir -p build/mermaid
	cd build/mermaid && tar -xzf "$$(npm pack --silent mermaid@11.6.0)" package/dist/mermaid.min.js

bench: $(VENV)/.installed benchmarks/.envs/nest/.installed benchmarks/.envs/brian2/.installed
	$(BIN)/python benchmarks/run_all.py $(BENCHMARKS)

results: $(VENV)/.installed
	-$(BIN)/nengo-parsing reproduce --out $(REPORT) --jobs 2
	$(BIN)/python docs/tabulate_results.py $(REPORT)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("nengo-parsing needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(CPU_TORCH) 2>/dev/null || echo "Found no CPU build of torch, so the usual one is taken."
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	@touch $@ $(VENV)/.installed

benchmarks/.envs/%/.installed: benchmarks/peers/%.txt
	$(PYTHON) -m venv benchmarks/.envs/$*
	benchmarks/.envs/$*/bin/python -m pip install --quiet --requirement $<
	@touch $@
