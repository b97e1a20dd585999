PYTHON ?= python3
PORT ?= 8000
FEEDS ?=
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test test-all test-windows quick lint bench browser programs pins

run: $(VENV)/.product
	exec $(BIN)/termcurve serve --demo --data-dir .termcurve --port $(PORT) $(if $(FEEDS),--feeds $(FEEDS))

test: $(VENV)/.tools browser programs
	$(BIN)/pytest -q -n 2 --dist loadfile

test-all: test

# As root on Debian for x86-64. The first run puts Wine in .windows/, which takes 2 GB.
test-windows: $(VENV)/.tools
	$(BIN)/python -m tests.windows.wine .windows

quick: $(VENV)/.tools
	$(BIN)/pytest -q -n 2 --dist loadfile -m 'not slow' \
		--ignore tests/browser --ignore tests/client --ignore tests/docs --ignore tests/system

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome ci --error-on-warnings --colors=off
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 -p termcurve
	MYPYPATH=app/sdk:app/sdk/_light $(BIN)/mypy --config-file= --strict --follow-imports=silent \
		-c "$$(cat app/sdk/_light/termcurve.py)"
	$(BIN)/lint-imports

bench: $(VENV)/.tools
	@$(BIN)/python -m benchmarks

# The tests take Chromium or Chrome from the PATH, or else Playwright's own build.
browser: $(VENV)/.tools
	@if command -v chromium || command -v chromium-browser || command -v google-chrome; then :; \
	elif [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core; \
	else $(BIN)/playwright install chromium; fi >/dev/null

# Two tests need these, and are skipped without them.
programs:
	@if { command -v soffice && PATH="$$PATH:/usr/sbin" command -v pgbouncer; }; then :; \
	elif [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-install-recommends libreoffice-calc-nogui pgbouncer; \
	fi >/dev/null

pins:
	$(PYTHON) -m venv --clear $(VENV)
	$(INSTALL) -e '.[dev]'
	{ head -1 constraints.txt; $(BIN)/python -m pip freeze --exclude-editable; } > $(VENV)/pins
	mv $(VENV)/pins constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e .
	@touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e '.[dev]'
	@touch $@ $(VENV)/.product
