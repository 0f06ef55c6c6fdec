# Every target does its own set-up. To choose the interpreter: make PYTHON=/path/to/python book
PYTHON ?= $(shell python3.11 -c "" 2>/dev/null && echo python3.11 || echo python3)
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed $(VENV)/.kernels

# Any Python can run this line, where pip would bury the cause in a page of failed pins.
NEW_ENOUGH := import sys; sys.version_info >= (3, 11) or sys.exit('The book needs Python 3.11 \
or later, and this is %d.%d. Run: make PYTHON=/path/to/python3.11' % sys.version_info[:2])

# Another matplotlib backend would keep the figures out of the outputs that nbval compares.
unexport MPLBACKEND

.PHONY: install book pdf lab test quick refresh lint

install: $(READY)

book: $(READY)
	$(BIN)/tfre build

pdf: $(READY)
	$(BIN)/tfre build --no-execute --pdf

lab: $(READY)
	$(BIN)/tfre notebooks --out notebooks --trust
	$(BIN)/jupyter lab notebooks

# Two workers fill two cores, so each keeps to one thread and one process. The longest files go first.
test: lint
	OMP_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1 $(BIN)/pytest -n 2 --dist loadfile \
		--no-loadscope-reorder --nbval --nbval-current-env book/*.ipynb tests tfre_core tfre_tools

quick: lint
	$(BIN)/pytest -q -m "not slow"

refresh: $(READY)
	$(BIN)/tfre refresh $(CHAPTERS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The import builds matplotlib's font cache, whose notice would otherwise land in a chapter.
$(VENV)/.installed: pyproject.toml constraints.txt
	@test -x $(BIN)/pip || $(PYTHON) -c "$(NEW_ENOUGH)"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt -e ".[book,dev]"
	$(BIN)/python -c "import matplotlib.font_manager"
	touch $@

# numba checks only a kernel's own file, and misses a change in a kernel that it calls.
$(VENV)/.kernels: $(wildcard tfre_core/solvers/*.py tfre_core/solvers/*/*.py) | $(VENV)/.installed
	find tfre_core \( -name "*.nbi" -o -name "*.nbc" \) -delete
	touch $@
