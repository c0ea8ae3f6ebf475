#!/bin/sh
# Fuzzes the readers, one after another: run.sh [SECONDS [TARGET...]].
# Needs `cargo install cargo-fuzz`.
set -eu
cd "$(dirname "$0")/.."
seconds=${1:-600}
if [ $# -gt 1 ]; then shift; else set -- market ij_text ij_binary; fi

# The readers are safe Rust, so overflow checks and assertions do more than a sanitizer would.
fuzz() {
    action=$1
    shift
    cargo fuzz "$action" --fuzz-dir .fuzz --sanitizer none --debug-assertions --release "$@"
}
fuzz build

# Every input passes through files.
if [ -w /dev/shm ]; then export TMPDIR=/dev/shm; fi

passed=0 failed=0
for target; do
    corpus=.fuzz/corpus/$target
    mkdir -p "$corpus"
    if fuzz run "$target" "$corpus" ".fuzz/seeds/$target" -- \
        -max_total_time="$seconds" -timeout=10 -rss_limit_mb=512 >"$corpus.log" 2>&1; then
        passed=$((passed + 1))
        echo "$target: $(grep DONE "$corpus.log")"
    else
        failed=$((failed + 1))
        echo "$target: failed, see $PWD/$corpus.log"
    fi
done
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
