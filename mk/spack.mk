# The Spack recipe in packaging/.

RECIPE := packaging/spack_repo/lowsync/packages/lowsync/package.py
LINTERS := $(dir $(OUT))python-linters
FULL_TESTS += lint-spack

.PHONY: lint-spack

lint-spack:
	@scripts/packages python3-venv
	@[ -x "$(LINTERS)/bin/mypy" ] || { python3 -m venv "$(LINTERS)" && "$(LINTERS)/bin/pip" install --quiet ruff mypy; }
	"$(LINTERS)/bin/ruff" check --no-cache $(RECIPE)
	"$(LINTERS)/bin/ruff" format --no-cache --check $(RECIPE)
	"$(LINTERS)/bin/mypy" --cache-dir=/dev/null --disallow-untyped-defs --ignore-missing-imports $(RECIPE)
