# shellcheck shell=bash
# The part of check-standin on finding the driver, NVRTC and compiled kernels.
# shellcheck source=tests/cuda/common.sh
source /dev/null

driver=$tools/standin
scratch=$work/start-up
rm -rf "$scratch" && mkdir -p "$scratch"/{stubs,stub-driver,tmp}
export TMPDIR=$scratch/tmp

# in_cache NAME COMMAND…
in_cache() { XDG_CACHE_HOME=$scratch/$1 "${@:2}"; }

# The toolkit's stub answers every call with this error.
echo 'int cuDriverGetVersion(void) { return 34; }' |
    "${CC:-cc}" -shared -fPIC -x c - -o "$scratch/stubs/libcuda.so"
ln -s ../stubs/libcuda.so "$scratch/stub-driver/libcuda.so.1"

claim "the driver wins over the toolkit's stub" \
    prints cuda env LD_LIBRARY_PATH="$scratch/stubs:$LD_LIBRARY_PATH" "${solve[@]}"
claim "a stub under the driver's name is called one" \
    exits_with_2 "toolkit's stub" LD_LIBRARY_PATH="$scratch/stub-driver"
claim "an old driver is an error" exits_with_2 "needs 12 or later" STANDIN_VERSION=11080
claim "an old device is an error" exits_with_2 "sm_35" STANDIN_ARCH=35
if lacks libcuda.so.1; then
    claim "no driver is an error" exits_with_2 "no CUDA driver" LD_LIBRARY_PATH=
    claim "info tells of no driver" prints "no CUDA driver" env LD_LIBRARY_PATH= "$out/lowsync" info
fi

# chooses VERSION SETTING…: with both on the path, and the newer one first.
chooses() {
    prints "NVRTC $1\..*stand-in" in_cache empty \
        env LD_LIBRARY_PATH="$driver:$(nvrtc13)lib:$(nvrtc12)lib" "${@:2}" "$out/lowsync" info
}
claim "the newest NVRTC is chosen" chooses 13
claim "a CUDA 12 driver gets NVRTC 12" chooses 12 STANDIN_VERSION=12040
claim "a V100 gets NVRTC 12" chooses 12 STANDIN_ARCH=70
claim "a device newer than NVRTC gets PTX" prints cuda env STANDIN_ARCH=990 "${solve[@]}"

# searches_for_nvrtc TIMES COMMAND…: the command succeeds, and the loader is asked that often.
searches_for_nvrtc() {
    LD_DEBUG=libs "${@:2}" 2>"$scratch/loader" &&
        (($(grep -c 'find library=libnvrtc\.so\.12 ' "$scratch/loader") == $1))
}

# The first run has traps on, under which NVRTC must work too.
compiles_once() {
    searches_for_nvrtc 1 on 1 "$work/calls" traps host && searches_for_nvrtc 0 "${solve[@]}"
}

# Two ranks find the damage, and both write.
repairs() {
    truncate --size=-100 "$XDG_CACHE_HOME"/lowsync/* && searches_for_nvrtc 2 on 2 "${solve[@]}" &&
        searches_for_nvrtc 0 "${solve[@]}"
}

# Not even root can make a directory under a file.
compiles_once_without_a_home() (
    export XDG_CACHE_HOME=/dev/null/cache
    compiles_once && compgen -G "$TMPDIR/lowsync-*/*.kernels"
)

if lacks libnvrtc.so; then
    claim "no NVRTC is an error" in_cache empty exits_with_2 "no NVRTC" LD_LIBRARY_PATH="$driver"
    claim "a missing NVRTC is sought once" in_cache absent \
        searches_for_nvrtc 1 on 1 env LD_LIBRARY_PATH="$driver" "$work/calls" without-kernels host
fi
if [[ ${STANDIN_NVRTC:-12} == 12 ]] && lacks libnvrtc.so.13; then
    claim "a second run compiles nothing" in_cache kept compiles_once
    claim "info names the driver, the kernels and the devices" \
        prints "driver 13.0, cached kernels, .*sm_80.*sm_80" in_cache kept "$out/lowsync" info
    claim "a damaged file in the cache is replaced" in_cache kept repairs
    claim "a second run compiles nothing, with a read-only home" compiles_once_without_a_home
fi
