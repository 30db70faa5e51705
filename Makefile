PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
# Most of a test's time is spent waiting, so this is more than the cores of a small machine.
WORKERS ?= 3
BIN := .venv/bin
NPM := npm --silent --prefix libs/js
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check

.PHONY: run test test-browser test-apps test-releases lint lint-js format js sdk bench drills

run: .venv/.installed
	@exec $(BIN)/gatelatch dev $(ARGS)

# The tests start hundreds of processes, which would each compile the source where Python may not cache it.
test: .venv/.installed-dev
	@$(BIN)/python -m compileall -q -x node_modules libs services
	$(BIN)/pytest --numprocesses $(WORKERS) --maxschedchunk 8 $(ARGS)

test-browser:
	@$(MAKE) --no-print-directory test ARGS="-m slow --dist loadfile tests/browser $(ARGS)"

# The SDKs under faults, the generated client and the example apps. They need Node.js, and download packages.
test-apps:
	@$(MAKE) --no-print-directory test WORKERS=2 \
		ARGS="-m slow --dist loadfile tests/examples tests/js tests/openapi tests/python_client $(ARGS)"

# Apart from `test`, because it downloads packages and takes minutes. Each file keeps to a worker, with its servers.
test-releases:
	@$(MAKE) --no-print-directory test ARGS="-m slow --dist loadfile tests/releases $(ARGS)"

bench: .venv/.installed-bench
	@exec $(BIN)/python -m bench $(ARGS)

drills: .venv/.installed-dev
	@exec $(BIN)/python -m drills $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: libs/js/node_modules/.installed
	$(NPM) run lint
	$(NPM) run build -- --check

# Formats the JavaScript, and writes the form of the SDK that the gateway serves.
js: libs/js/node_modules/.installed
	$(NPM) run format
	$(NPM) run build

# The package that an app installs.
sdk: libs/js/node_modules/.installed
	@cd libs/js && rm -rf dist && echo "libs/js/$$(npm pack --silent)"

format: .venv/.installed-dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

.venv/.installed: pyproject.toml requirements.txt
	@test -n "$(PYTHON)" || { echo "Gatelatch needs Python 3.11 or later. Name yours: make PYTHON=/path/to/python"; exit 1; }
	@echo "Installing Gatelatch into .venv ..."
	@$(PYTHON) -m venv .venv
	@$(PIP) install --requirement requirements.txt --editable .
	@touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	@echo "Installing the test tools ..."
	@$(PIP) install --constraint requirements.txt --requirement requirements-dev.txt
	@touch $@

.venv/.installed-bench: .venv/.installed-dev bench/requirements.txt
	@$(PIP) install --requirement bench/requirements.txt
	@touch $@

libs/js/node_modules/.installed: libs/js/package.json
	@$(NPM) install --ignore-scripts --no-audit --no-fund
	@touch $@
