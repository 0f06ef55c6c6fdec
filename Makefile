# Every target does its own set-up. To choose the interpreter: make PYTHON=/path/to/python book
PYTHON ?= $(shell python3.11 -c "" 2>/dev/null && echo python3.11 || echo python3)
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed $(VENV)/.tidied

SITE := _build/html
# papermill keeps each study here, and nbval reads it. BUILT dates the last run of all chapters.
STUDIES := $(CURDIR)/_build/studies
BUILT := _build/studies/.built
SOURCES := _config.yml _toc.yml $(shell find book tfre_core tfre_tools \
	\( -name __pycache__ -o -name ".*" -o -name "* *" \) -prune -o -type f -print)

# Any Python can run this line, where pip would bury the cause in a page of failed pins.
NEW_ENOUGH := import sys; sys.version_info >= (3, 11) or sys.exit('The book needs Python 3.11 \
or later, and this is %d.%d. Run: make PYTHON=/path/to/python3.11' % sys.version_info[:2])

# Another matplotlib backend would keep the figures out of the outputs that nbval compares.
unexport MPLBACKEND

.PHONY: install book pdf lab test test-r quick refresh lint

install: $(READY)

# `make book PDF=yes` also sets the PDF from the same run, and needs TeX.
# The date is taken first, so that a source that is edited meanwhile counts as newer.
BUILD = mkdir -p "$(STUDIES)" && touch $(BUILT).begun \
	&& TFRE_STUDIES="$(STUDIES)" $(BIN)/tfre build $(if $(PDF),--pdf) \
	&& mv $(BUILT).begun $(BUILT)

book: $(READY)
	$(BUILD)

$(BUILT): $(READY) $(SOURCES)
	$(BUILD)

pdf: $(READY)
	rm -f $(BUILT)
	$(BIN)/tfre build --no-execute --pdf

lab: $(READY)
	$(BIN)/tfre notebooks --out notebooks --trust
	$(BIN)/jupyter lab notebooks

# Two workers fill two cores, so each keeps to one thread and one process.
PYTEST := TFRE_COMPILE=always OMP_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1 $(BIN)/pytest -n 2 \
	--dist loadfile --no-loadscope-reorder

# The book is built first, unless `make book` has run since its sources last changed.
test: lint $(BUILT)
	TFRE_STUDIES="$(STUDIES)" TFRE_STUDIES_STORED=1 $(PYTEST) --nbval --nbval-current-env book/*.ipynb \
		book/manual/*.ipynb
	TFRE_SITE="$(CURDIR)/$(SITE)" $(PYTEST)

# The only target that needs R, with its packages reticulate and testthat.
test-r: $(READY)
	rm -rf _build/r && mkdir -p _build/r
	cd _build/r && R CMD build ../../r/tfre
	cd _build/r && RETICULATE_PYTHON="$(CURDIR)/$(BIN)/python" R CMD check --no-manual tfre_*.tar.gz
	grep -qx "Status: OK" _build/r/tfre.Rcheck/00check.log

quick: lint
	$(BIN)/pytest -q -m "not slow"

refresh: $(READY)
	TFRE_STUDIES="$(STUDIES)" $(BIN)/tfre refresh $(CHAPTERS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# `make install UV=yes` saves a minute. It is not the default, since uv ignores pip's settings.
PIP_INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
UV_INSTALL := $(PIP_INSTALL) uv && $(BIN)/uv pip install --python $(BIN)/python -c constraints.txt
PACKAGES := -e ".[book,dev]"

# The import builds matplotlib's font cache, whose notice would otherwise land in a chapter.
$(VENV)/.installed: pyproject.toml constraints.txt
	@test -x $(BIN)/pip || $(PYTHON) -c "$(NEW_ENOUGH)"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(if $(UV),$(UV_INSTALL) $(PACKAGES) ||) $(PIP_INSTALL) $(PACKAGES)
	$(BIN)/python -c "import matplotlib.font_manager"
	touch $@

# Compiled kernels and stored studies are named after the code that made them, so old ones pile up.
$(VENV)/.tidied: $(wildcard tfre_core/solvers/*.py tfre_core/solvers/*/*.py) | $(VENV)/.installed
	find tfre_core \( -name "*.nbi" -o -name "*.nbc" \) -delete
	rm -rf "$(STUDIES)"
	touch $@
