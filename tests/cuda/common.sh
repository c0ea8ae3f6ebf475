# shellcheck shell=bash
# What the scripts of this directory and of tests/device share.

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(cd "$here/../.." && pwd)
target=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-$root/target}")
out=$target/release
# What is built against one hypre goes here.
work=$target/cuda
# NVIDIA's packages and the stand-in serve every hypre.
tools=${STANDIN_DIR:-$work}
mkdir -p "$work"

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

# Prints where NVIDIA's package $1 (NAME==VERSION) is, after fetching it from PyPI if needed.
nvidia() {
    local place=$tools/${1/==/-}
    (
        flock 9
        [[ -d $place ]] && exit
        PIP_ROOT_USER_ACTION=ignore python3 -m pip install --quiet --no-deps --upgrade \
            --disable-pip-version-check --target "$place.part" "$1" >&2 && mv "$place.part" "$place"
    ) 9>"$tools/pip.lock" || return
    echo "$place"/nvidia/cu*/
}

nvrtc12() { nvidia nvidia-cuda-nvrtc-cu12==12.9.86; }
nvrtc13() { nvidia nvidia-cuda-nvrtc==13.0.88; }
cuda_headers() { nvidia nvidia-cuda-runtime-cu12==12.9.79; }

# Builds the stand-in driver if needed, and makes programs find it and the NVRTC of STANDIN_NVRTC.
use_standin() {
    local headers nvrtc driver=$tools/standin/libcuda.so.1
    headers=$(cuda_headers)
    (
        flock 9
        [[ -e $driver && -z $(find "$here/standin" "$root/kernels" -newer "$driver") ]] && exit
        mkdir -p "$tools/standin"
        "${CXX:-c++}" -std=c++20 -O2 -g "${warnings[@]}" -Wno-unknown-pragmas -shared -fPIC \
            -fno-semantic-interposition -Wl,-soname,libcuda.so.1,-Bsymbolic,-z,nodelete \
            -isystem "$headers/include" -I "$root/kernels" "$here"/standin/*.cpp -o "$driver.part"
        mv "$driver.part" "$driver"
    ) 9>"$tools/standin.lock"

    case ${STANDIN_NVRTC:-12} in
    12) nvrtc=:$(nvrtc12)lib ;;
    13) nvrtc=:$(nvrtc13)lib ;;
    none) nvrtc= ;;
    *)
        echo "$0: STANDIN_NVRTC must be 12, 13 or none" >&2
        exit 2
        ;;
    esac
    export XDG_CACHE_HOME=$tools/cache/nvrtc-${STANDIN_NVRTC:-12}
    export LD_LIBRARY_PATH=$tools/standin$nvrtc${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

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

mpicc=${MPICC:-mpicc}
warnings=(-Wall -Wextra -Werror)
hypre_headers=${HYPRE_DIR:-/usr}/include
[[ -e $hypre_headers/HYPRE_config.h ]] || hypre_headers+=/hypre

hypre_has() { grep -q "^#define $1\b" "$hypre_headers/HYPRE_config.h"; }

# lacks LIBRARY: true unless the system has its own, which a test cannot take away.
lacks() {
    ! grep -q "$1" <(PATH=$PATH:/sbin ldconfig -p) || ! echo "skipped: this machine has $1"
}

# link PROGRAM ARGUMENT…: builds a C program with the static lowsync in $out, and its hypre.
link() {
    local libraries
    [[ ${is_built:-} ]] || find_shim cargo build --quiet --release --locked --manifest-path "$root/Cargo.toml"
    is_built=1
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

# check_solves host|device TEXT: what must hold on any driver.
check_solves() {
    local ranks
    for ranks in 1 2; do
        claim "every variant takes the CPU's iterations with $2, ranks: $ranks" \
            on $ranks "$work/solves" every-variant "$1"
    done
    claim "a rank may have no rows, with $2" on 2 "$work/solves" empty-rank "$1"
}

# check_calls host|device TEXT: what must hold on the stand-in.
check_calls() {
    claim "an iteration makes the documented calls, on the right device, with $2" \
        on 2 "$work/calls" per-iteration "$1"
    claim "any failed call on one rank is an error on all, with $2" on 2 "$work/calls" any-failure "$1"
    claim "too large a basis is an error, with $2" on 2 "$work/calls" too-large "$1"
}

# link_on_standin PROGRAM ARGUMENT…: `link`, for a program that reads the stand-in's counters.
link_on_standin() { link "$@" -I "$here" "$here/problem.c" "$tools/standin/libcuda.so.1"; }
