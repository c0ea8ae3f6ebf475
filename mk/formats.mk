# The file readers. Their tests run with cargo's; docs/files.md explains these two.

FUZZ_SECONDS ?= 600

.PHONY: bench-files fuzz

bench-files:
	@scripts/packages build-essential python3-venv
	cli/formats/bench.sh

fuzz:
	@scripts/packages build-essential
	@$(CARGO) fuzz --version >/dev/null 2>&1 || $(CARGO) install --locked cargo-fuzz
	cli/formats/fuzz/run.sh $(FUZZ_SECONDS)
