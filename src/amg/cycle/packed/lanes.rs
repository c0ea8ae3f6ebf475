//! Eight doubles, one for each row of a slice, in as many registers as the instruction set needs.
//!
//! Everything here is inlined into a kernel, once per instruction set, and so uses plain loops: a
//! closure that stayed out of line would be compiled for the baseline processor.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::host::{
    simd::prefetch,
    slices::{Cells, address},
};

/// The rows of a slice.
pub(super) const LANES: usize = 8;

/// How many bytes ahead to prefetch. The hardware alone stops at each page.
const AHEAD: usize = 2048;

#[inline(always)]
pub(super) fn prefetch_after<T>(item: *const T) {
    prefetch::<false, _>(item.wrapping_byte_add(AHEAD));
}

/// One stored entry for each row of a slice.
pub(super) trait Group: Pod {
    fn widen(&self) -> [f64; LANES];
}

macro_rules! group {
    ($name:ident, $value:ty, $bytes:literal) => {
        #[derive(Clone, Copy)]
        #[repr(C, align($bytes))]
        pub(super) struct $name(pub [$value; LANES]);

        // SAFETY: it is an array of numbers, without padding.
        unsafe impl Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl Pod for $name {}

        impl Group for $name {
            #[inline(always)]
            fn widen(&self) -> [f64; LANES] {
                let mut wide = [0.0; LANES];
                for lane in 0..LANES {
                    wide[lane] = self.0[lane].into();
                }
                wide
            }
        }
    };
}

group!(Doubles, f64, 64);
group!(Singles, f32, 32);

#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd> {
    simd: S,
    /// Only the first [`Self::REGISTERS`] are in use.
    parts: [S::f64s; LANES],
}

/// The rows of one slice, within those of an operand.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    /// Below [`LANES`] only in a matrix's last slice.
    pub len: usize,
}

impl<S: Simd> Lanes<S> {
    const REGISTERS: usize = LANES / S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let parts = [simd.splat_f64s(value); LANES];
        Self { simd, parts }
    }

    #[inline(always)]
    pub fn new(simd: S, values: [f64; LANES]) -> Self {
        let mut lanes = Self::splat(simd, 0.0);
        cast_slice_mut(&mut lanes.parts[..Self::REGISTERS]).copy_from_slice(&values);
        lanes
    }

    #[inline(always)]
    pub fn of(simd: S, group: &impl Group) -> Self {
        Self::new(simd, group.widen())
    }

    /// # Safety
    /// There are [`LANES`] values at `first`.
    #[inline(always)]
    pub unsafe fn read(simd: S, first: *const f64) -> Self {
        let mut lanes = Self::splat(simd, 0.0);
        for k in 0..Self::REGISTERS {
            // SAFETY: the caller's promise.
            lanes.parts[k] = unsafe { first.cast::<S::f64s>().add(k).read_unaligned() };
        }
        lanes
    }

    /// # Safety
    /// There is a value at each of these distances from `base`.
    #[inline(always)]
    pub unsafe fn gather<I: Copy + Into<u32>>(
        simd: S,
        base: *const f64,
        places: &[I; LANES],
    ) -> Self {
        let mut values = [0.0; LANES];
        for lane in 0..LANES {
            // SAFETY: the caller's promise.
            values[lane] = unsafe { base.add(places[lane].into() as usize).read() };
        }
        Self::new(simd, values)
    }

    /// # Safety
    /// There are `len` values at `first`.
    #[inline(always)]
    unsafe fn read_some(simd: S, first: *const f64, len: usize) -> Self {
        prefetch_after(first);
        let mut padded = [0.0; LANES];
        // SAFETY: the caller's promise, and the padded copy has all lanes.
        unsafe {
            if len >= LANES {
                return Self::read(simd, first);
            }
            first.copy_to_nonoverlapping(padded.as_mut_ptr(), len);
            Self::read(simd, padded.as_ptr())
        }
    }

    #[inline(always)]
    pub fn load(simd: S, vector: Cells<'_>, span: Span) -> Self {
        let values = &vector[span.start..span.start + span.len];
        // SAFETY: the slice has them.
        unsafe { Self::read_some(simd, address(values), span.len) }
    }

    #[inline(always)]
    pub fn load_plain(simd: S, vector: &[f64], span: Span) -> Self {
        let values = &vector[span.start..span.start + span.len];
        // SAFETY: the slice has them.
        unsafe { Self::read_some(simd, values.as_ptr(), span.len) }
    }

    /// Writes base + self.
    #[inline(always)]
    pub fn store(mut self, base: Option<Cells<'_>>, vector: Cells<'_>, span: Span) {
        if let Some(base) = base {
            self = Self::load(self.simd, base, span) + self;
        }
        let first = address(&vector[span.start..span.start + span.len]);
        prefetch_after(first);
        if span.len >= LANES {
            for k in 0..Self::REGISTERS {
                // SAFETY: there are that many cells.
                unsafe {
                    first
                        .cast::<S::f64s>()
                        .add(k)
                        .write_unaligned(self.parts[k])
                };
            }
        } else {
            let mut values = [0.0; LANES];
            values.copy_from_slice(cast_slice(&self.parts[..Self::REGISTERS]));
            // SAFETY: as above.
            unsafe { first.copy_from_nonoverlapping(values.as_ptr(), span.len) };
        }
    }

    /// self + a·b
    #[inline(always)]
    pub fn add_product(mut self, a: Self, b: Self) -> Self {
        for k in 0..Self::REGISTERS {
            self.parts[k] = self
                .simd
                .mul_add_e_f64s(a.parts[k], b.parts[k], self.parts[k]);
        }
        self
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $instruction:ident,)+) => {$(
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for k in 0..Self::REGISTERS {
                    self.parts[k] = self.simd.$instruction(self.parts[k], other.parts[k]);
                }
                self
            }
        }
    )+};
}

operators! {
    Add add add_f64s,
    Sub sub sub_f64s,
    Mul mul mul_f64s,
    Div div div_f64s,
}

/// Work on one slice at a time.
pub(super) trait Kernel: Copy {
    /// `row` is the slice's first, and `span` is where its rows lie in the operands.
    fn slice<S: Simd>(self, simd: S, row: usize, span: Span);
}

/// Runs the kernel on `len` rows from `first` on, which is the start of a slice.
pub(super) fn run(arch: pulp::Arch, first: usize, len: usize, kernel: impl Kernel) {
    struct Rows<K>(usize, usize, K);

    impl<K: Kernel> pulp::WithSimd for Rows<K> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let Self(first, rows, kernel) = self;
            let (whole, len) = (rows / LANES, rows % LANES);
            for slice in 0..whole {
                let (start, len) = (slice * LANES, LANES);
                kernel.slice(simd, first + start, Span { start, len });
            }
            if len > 0 {
                let start = whole * LANES;
                kernel.slice(simd, first + start, Span { start, len });
            }
        }
    }

    assert!(first.is_multiple_of(LANES));
    arch.dispatch(Rows(first, len, kernel));
}
