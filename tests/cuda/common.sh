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
        PIP_ROOT_USER_ACTION=ignore python3 -m pip install --quiet --no-deps --upgrade \
            --disable-pip-version-check --target "$place.part" "$1" >&2 && mv "$place.part" "$place"
    ) 9>"$work/pip.lock" || return
    echo "$place"/nvidia/cu*/
}

nvrtc12() { nvidia nvidia-cuda-nvrtc-cu12==12.9.86; }
nvrtc13() { nvidia nvidia-cuda-nvrtc==13.0.88; }
cuda_headers() { nvidia nvidia-cuda-runtime-cu12==12.9.79; }

# find_toolkit WHAT: exports CUDA_HOME, or fails after saying that WHAT is skipped.
find_toolkit() {
    local status=0
    CUDA_HOME=${CUDA_HOME:-$("$root/scripts/conda-env" cuda cuda-version=12.9 \
        cuda-{nvcc-impl,cudart-dev,cccl,profiler-api} libcu{blas,rand,solver,sparse}-dev)} || status=$?
    case $status in
    0) export CUDA_HOME ;;
    77) echo "skipped: $1, for want of micromamba or CUDA_HOME" && false ;;
    *) exit "$status" ;;
    esac
}

# debian_archive [SUITE]
debian_archive() { bash -c 'source "$0" && hypre_archive "$1"' "$root/tests/adoption/common.sh" "${1:-}"; }

# A mirror may lack the later suites.
newest_archive() {
    { debian_archive unstable || debian_archive stable; } 2>"$work/sources.log" || debian_archive
}

# cargo_elsewhere COMMAND ARGUMENT…: a quick build for another hypre, which leaves the main one alone.
cargo_elsewhere() {
    CARGO_TARGET_DIR=$work/cargo CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false \
        cargo "$1" --locked --manifest-path "$root/Cargo.toml" "${@:2}"
}

# find_shim CARGO_BUILD…: runs it, and leaves the shim's build directory in $work/shim.
find_shim() {
    "$@" --message-format=json-render-diagnostics >"$work/messages" &&
        ln -sfn "$(grep -o '"out_dir":"[^"]*/hypre-sys-[^"]*' "$work/messages" | cut -d'"' -f4)" "$work/shim"
}

# build_shim PACKAGE ARGUMENT…
build_shim() { find_shim cargo_elsewhere build --package "$@"; }

# recorded NAME [PREFIX]: a list that the build in $work/shim found, as words.
recorded() {
    sed -nE "s/^set\(lowsync_$1 \[\[(.+)]]\)/\1/p" "$work/shim/built_for.cmake" | tr ';' '\n' | sed "s/^/${2:-}/"
}

# compile ARGUMENT…: with the headers of that build.
compile() {
    local includes
    mapfile -t includes < <(recorded HYPRE_INCLUDE_DIR -isystem && recorded HYPRE_OTHER_INCLUDE_DIRS -isystem)
    "$mpicc" -O1 "${warnings[@]}" "$@" -I "$root/include" "${includes[@]}"
}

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

# on RANKS COMMAND…
on() {
    # shellcheck disable=SC2086 # MPIRUN may hold options
    OMPI_MCA_mpi_yield_when_idle=1 timeout 900 ${MPIRUN:-mpirun} -n "$@" </dev/null
}

# prints PATTERN COMMAND…
prints() {
    local output
    output=$("${@:2}") && echo "$output" && grep -qE "$1" <<<"$output"
}

out=$(dirname "$work")/release
mpicc=${MPICC:-mpicc}
warnings=(-Wall -Wextra -Werror)
hypre_headers=${HYPRE_DIR:-/usr}/include
[[ -e $hypre_headers/HYPRE_config.h ]] || hypre_headers+=/hypre

hypre_has() { grep -q "^#define $1\b" "$hypre_headers/HYPRE_config.h"; }

hypre_library() { ldd "$out/lowsync" | awk '/libHYPRE/ { print $3 }'; }

require_host_hypre() {
    if hypre_has HYPRE_USING_GPU || hypre_has HYPRE_SEQUENTIAL || [[ -z $(hypre_library) ]]; then
        echo "skipped: these tests need a shared, host-only hypre with MPI"
        exit
    fi
}

# pose_as_gpu DIRECTORY MODEL MEMORY: copies hypre's headers, which look for HYPRE_config.h beside
# themselves, and configures them for a GPU.
pose_as_gpu() {
    rm -rf "$1" && mkdir -p "$1" && cp "$hypre_headers"/*.h "$1"
    {
        grep -v HYPRE_USING_HOST_MEMORY "$hypre_headers/HYPRE_config.h"
        printf '#define HYPRE_USING_%s 1\n' GPU "$2" "$3_MEMORY"
    } >"$1/HYPRE_config.h"
}

# wraps FILE…: the options that send calls to the functions which these define in hypre's place.
wraps() { sed -nE 's/^(ON_DEVICE\(|WRAP\([^,]*, )(\w+),.*/-Wl,--wrap=\2/p' "$@"; }

# link PROGRAM ARGUMENT…: builds a C program with the main build's static lowsync, and its hypre.
link() {
    local libraries
    find_shim cargo build --quiet --release --locked --manifest-path "$root/Cargo.toml"
    mapfile -t libraries < <(recorded HYPRE_LIBRARY && recorded HYPRE_LIBS && recorded RUN_PATH -Wl,-rpath,)
    compile -o "$work/$1" "${@:2}" "$out/liblowsync.a" "${libraries[@]}" -fopenmp -lstdc++ -ldl -lm
}

solve=("$out/lowsync" solve --problem convection-diffusion:8 --precond none)

# exits_with_2 PATTERN SETTING…: on both ranks, when the second has these in its environment.
exits_with_2() {
    # shellcheck disable=SC2016 # the inner shell expands them
    local output reporting=(sh -c '"$@"; echo "status $?"' sh "${solve[@]}")
    output=$(on 1 "${reporting[@]}" : -n 1 env "${@:2}" "${reporting[@]}" 2>&1)
    echo "$output"
    [[ $(grep -c '^status 2$' <<<"$output") == 2 && $output =~ $1 && $output != *panic* ]]
}

# check_solves PROGRAM host|device TEXT: what must hold on any driver.
check_solves() {
    local ranks
    for ranks in 1 2; do
        claim "every variant takes the CPU's iterations with $3, ranks: $ranks" \
            on $ranks "$work/$1" every-variant "$2"
    done
    claim "a rank may have no rows, with $3" on 2 "$work/$1" empty-rank "$2"
}
