#!/bin/sh
# Fuzzes the three readers side by side: run.sh [SECONDS]. Needs `cargo install cargo-fuzz`.
set -eu
cd "$(dirname "$0")/.."
seconds=${1:-600}

# The readers are safe Rust, so overflow checks and assertions do more than a sanitizer would.
cargo fuzz build --sanitizer none --debug-assertions --release

# Every input passes through files.
if [ -w /dev/shm ]; then export TMPDIR=/dev/shm; fi

jobs=
for target in market ij_text ij_binary; do
    mkdir -p "fuzz/corpus/$target"
    cargo fuzz run --sanitizer none --debug-assertions --release \
        "$target" "fuzz/corpus/$target" "fuzz/seeds/$target" -- \
        -max_total_time="$seconds" -timeout=10 -rss_limit_mb=512 \
        >"fuzz/corpus/$target.log" 2>&1 &
    jobs="$jobs $!"
done

status=0
for job in $jobs; do wait "$job" || status=1; done
tail -n 2 fuzz/corpus/*.log
exit "$status"
