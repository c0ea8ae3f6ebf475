# shellcheck shell=bash
# What the adoption tests share. They run against the hypre that the environment selects.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
here=$root/tests/adoption
cache=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-$root/target}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

unset "${!LOWSYNC_@}" MAKEFLAGS
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# MPICH's ranks otherwise spin, even where they share a core.
export MPIR_CVAR_ENABLE_HEAVY_YIELD=1
# Some tests compile edited copies of bench/steps/steps.c, away from its headers.
export C_INCLUDE_PATH=$root/bench/steps${C_INCLUDE_PATH:+:$C_INCLUDE_PATH}
passed=0 failed=0 skipped=0

# check CLAIM COMMAND...: a test, which fails at its first failing command.
check() {
    local claim=$1 status
    shift
    set +e
    (set -ex && "$@") >"$work/log" 2>&1
    status=$?
    set -e
    if [ "$status" = 0 ]; then
        echo "ok    $claim"
        passed=$((passed + 1))
    else
        echo "FAIL  $claim"
        tail -n 40 "$work/log" | cut -c 1-400 | sed 's/^/      /'
        failed=$((failed + 1))
    fi
}

skip() {
    echo "skip  $*"
    skipped=$((skipped + 1))
}

finish() {
    echo "$passed passed, $failed failed, $skipped skipped"
    [ "$failed" = 0 ]
}

# fails COMMAND...: unlike `!`, this stops a test.
fails() {
    if "$@"; then return 1; fi
}

# install_from SOURCE PREFIX [MAKE_ARGUMENT...]: stages an installation, then moves it to PREFIX.
install_from() {
    make -C "$1" install DESTDIR="$work/stage" PREFIX=/opt/lowsync "${@:3}"
    mv "$work/stage/opt/lowsync" "$2"
}

# Installs the checkout, and takes hypre's flags from the result.
install_checkout() {
    prefix=$work/prefix
    install_from "$root" "$prefix" >log 2>&1 || { cat log && exit 1; }
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
    preload=$prefix/lib/liblowsync_preload.so
    read -ra hypre < <(pkg-config --variable=hypre_cflags lowsync | sed 's/-I/-isystem/g' | tr '\n' ' ' &&
        pkg-config --variable=hypre_libs lowsync)
}

hypre_is_static() {
    [[ ${hypre[*]} =~ -l:[^\ ]*\.a ]]
}

# launch RANKS [NAME=VALUE...] PROGRAM...: leaves both streams in the file `out`.
launch() {
    local status=0
    timeout 120 mpirun --bind-to none -np "$1" env "${@:2}" </dev/null >out 2>&1 || status=$?
    tail -n 20 out
    return "$status"
}

# reported NAME: the number on the first line of `out` that has "NAME = ".
reported() {
    sed -n "s/.*$1 = \([0-9]*\).*/\1/p" out | head -n 1 | grep .
}

# within_margin OURS HYPRES: iteration counts that differ by at most one, or 2%.
within_margin() {
    local difference=$(($1 > $2 ? $1 - $2 : $2 - $1))
    [ "$2" -gt 0 ]
    [ "$difference" -le 1 ] || [ $((50 * difference)) -le "$2" ]
}

# counted PRELOAD RANKS [NAME=VALUE...] PROGRAM...: `launch`, with "Reductions = N" in `out`.
counted() {
    # Not every wrapper records where its MPI is.
    [ -f "$work/count.so" ] || mpicc -Wall -Wextra -Werror -shared -fPIC "$here/count.c" -o "$work/count.so" \
        -Wl,-rpath,"$(dirname "$(command -v mpicc)")/../lib"
    launch "$2" LD_PRELOAD="$work/count.so $1" "${@:3}"
}

# solves_with_few_reductions PRELOAD PROGRAM...: an unpreconditioned solve of restart 30, in which
# hypre would make 16 reductions a step. Up to four of our steps share one.
solves_with_few_reductions() {
    counted "$1" 2 "${@:2}"
    local iterations reductions
    iterations=$(reported Iterations)
    reductions=$(reported Reductions)
    [ "$iterations" -ge 60 ]
    [ $((4 * reductions)) -ge "$iterations" ]
    [ "$reductions" -le $((2 * iterations)) ]
}

# compare RANKS PROGRAM...: the preload changes no more than the margin. It leaves its lines in
# `out`, and the reductions in `hypre_reductions` and `our_reductions`.
compare() {
    local ours hypres
    counted "" "$@"
    hypres=$(reported Iterations)
    hypre_reductions=$(reported Reductions)
    counted "$preload" "$1" LOWSYNC_VERBOSE=1 "${@:2}"
    ours=$(reported Iterations)
    our_reductions=$(reported Reductions)
    within_margin "$ours" "$hypres"
}

is_taken_over() {
    compare "$@"
    # The launcher may put our line in the middle of one of the program's.
    grep 'lowsync: .* iterations, ' out
    fails grep 'lowsync: forwarded' out
    [ "$our_reductions" -lt "$hypre_reductions" ]
}

# is_forwarded REASON RANKS PROGRAM...
is_forwarded() {
    compare "${@:2}"
    [ "$(grep -c "lowsync: forwarded.*$1" out)" = 1 ]
    fails grep 'lowsync: .* iterations, ' out
    [ "$our_reductions" = "$hypre_reductions" ]
}

# A hypre linked with -Bsymbolic-functions or LTO calls its GMRES directly.
inner_calls_are_visible() {
    readelf --wide --relocs "$(ldd "$1" | awk '/libHYPRE/ { print $3 }')" | grep hypre_GMRESSolve >/dev/null
}

# build_consumer DIRECTORY CMAKE_ARGUMENT...: builds consumer/ and runs all its programs.
build_consumer() {
    cmake -S "$here/consumer" -B "$1" "${@:2}"
    cmake --build "$1"
    for program in "$1"/bin/*; do
        solves_with_few_reductions "" "$program" gmres none
    done
}

# shares_the_error_flag DIRECTORY: with a second copy of hypre, the flag would be raised in the wrong one.
shares_the_error_flag() {
    for program in "$1"/bin/*-c; do
        launch 1 "$program" gmres diag limit
    done
}

# build_with_pkg_config PREFIX
build_with_pkg_config() {
    local flags compiler
    read -ra flags < <(PKG_CONFIG_PATH=$1/lib/pkgconfig pkg-config --cflags --libs lowsync)
    for compiler in "cc -x c" "c++ -x c++"; do
        $compiler -DMIGRATED "$here/solve.c" -o from-pkg-config "${flags[@]}"
        solves_with_few_reductions "" ./from-pkg-config gmres none
    done
}

# hypre_archive SUITE: prints the path of the upstream archive in the source package of hypre that
# that suite of Debian has, or with "" the system.
hypre_archive() {
    local dir=$cache/hypre-source${1:+-$1} release=${1:-\$(RELEASE)}
    if ! compgen -G "$dir/hypre_*.orig.tar.*" >/dev/null; then
        mkdir -p "$dir/lists/partial"
        apt-get indextargets --format "deb-src \$(REPO_URI) $release \$(COMPONENT)" ${1:+'Label: Debian'} 'Created-By: Packages' |
            grep -E ' (main|universe)$' | sort -u >"$dir/sources.list"
        local apt=(apt-get -qq -o "Dir::Etc::SourceList=$dir/sources.list" -o Dir::Etc::SourceParts=-
            -o "Dir::State::Lists=$dir/lists" -o "Dir::Cache=$dir")
        (cd "$dir" && { "${apt[@]}" update || true; } && "${apt[@]}" source --download-only hypre) >&2
    fi
    compgen -G "$dir/hypre_*.orig.tar.*"
}
