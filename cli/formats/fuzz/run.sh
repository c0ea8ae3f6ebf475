#!/bin/sh
# Fuzzes the readers with libFuzzer, one after another: run.sh [SECONDS [TARGET...]].
set -eu
cd "$(dirname "$0")"
seconds=${1:-600}
# shellcheck disable=SC2046 # one word per target
if [ $# -gt 1 ]; then shift; else set -- $(basename -s .rs examples/*.rs); fi

# With `fuzzing`, the gzip decoder lets a wrong checksum pass.
flags="--cfg fuzzing -Cpasses=sancov-module"
for option in level=4 inline-8bit-counters pc-table trace-compares; do
    flags="$flags -Cllvm-args=-sanitizer-coverage-$option"
done
# Naming the target keeps these flags from the build scripts.
host=$(rustc --print host-tuple)
RUSTFLAGS=$flags cargo build --release --examples --target "$host" --target-dir target

# Every input passes through files.
if [ -w /dev/shm ]; then export TMPDIR=/dev/shm; fi

passed=0 failed=0
for target; do
    corpus=corpus/$target
    mkdir -p "$corpus" artifacts
    if "target/$host/release/examples/$target" "$corpus" "seeds/$target" -artifact_prefix=artifacts/ \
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
