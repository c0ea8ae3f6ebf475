//! The instruction set in use.

use pulp::Arch;

use crate::types::environment::variable;

/// The widest instruction set that the processor has and `LOWSYNC_SIMD` allows.
pub(crate) fn arch() -> Arch {
    let capped = variable("LOWSYNC_SIMD", |cap| match cap {
        "scalar" => Ok(Arch::Scalar),
        #[cfg(target_arch = "x86_64")]
        "avx2" => Ok(pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3)),
        _ if ["avx512", "avx512-emulated", "avx2", "neon"].contains(&cap) => Ok(Arch::new()),
        _ => Err(format!(
            "unknown value {cap:?}; choose from avx512, avx2, neon, scalar"
        )),
    });
    capped.unwrap_or_else(Arch::new)
}

/// Whether the sweeps are to round as with AVX-512, whatever the processor. That is for tests.
pub(crate) fn emulates_avx512() -> bool {
    variable("LOWSYNC_SIMD", |cap| Ok(cap == "avx512-emulated")) == Some(true)
}

/// The instruction set that the CPU backend uses here: `AVX-512`, `AVX2`, `NEON` or `scalar`.
/// `LOWSYNC_SIMD` caps it.
pub fn simd_level() -> &'static str {
    match arch() {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => "AVX2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "NEON",
        _ => "scalar",
    }
}

/// Asks for a cache line: for the first cache level if `NEAR`, and else for the second.
#[inline(always)]
pub(crate) fn prefetch<const NEAR: bool, T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and harmless at any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match NEAR {
            true => _mm_prefetch::<_MM_HINT_T0>(address.cast()),
            false => _mm_prefetch::<_MM_HINT_T1>(address.cast()),
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        use std::arch::asm;
        match NEAR {
            true => asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly)),
            false => asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly)),
        }
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
