# shellcheck shell=bash
# What the scripts of this directory share. Everything that they make is under $work.

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(cd "$here/../.." && pwd)
work=${CARGO_TARGET_DIR:-$root/target}/cuda
mkdir -p "$work"
work=$(cd "$work" && pwd)

# Prints where NVIDIA's package $1 (NAME==VERSION) is, after fetching it from PyPI if needed.
nvidia() {
    local place=$work/${1/==/-}
    (
        flock 9
        [[ -d $place ]] && exit
        python3 -m pip install --quiet --no-deps --disable-pip-version-check --upgrade \
            --root-user-action=ignore --target "$place.part" "$1" >&2 && mv "$place.part" "$place"
    ) 9>"$work/pip.lock" || return
    echo "$place"/nvidia/cu*/
}

nvrtc12() { nvidia nvidia-cuda-nvrtc-cu12==12.9.86; }
nvrtc13() { nvidia nvidia-cuda-nvrtc==13.0.88; }
cuda_headers() { nvidia nvidia-cuda-runtime-cu12==12.9.79; }

passed=0
failed=0

# claim TEXT COMMAND…: the claim holds if the command succeeds.
claim() {
    local output
    if output=$("${@:2}" 2>&1); then
        passed=$((passed + 1))
        echo "ok    $1"
    else
        failed=$((failed + 1))
        printf 'FAIL  %s\n%s\n' "$1" "$output"
    fi
}

conclude() {
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
