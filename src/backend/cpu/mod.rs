//! The basis in host memory.
//!
//! A sweep is cut into tiles by the vectors' length alone, and their dots are added in order. The
//! result thus depends neither on the thread count nor on the order in which tiles are visited.

mod scalar;
mod simd;
mod stream;
#[cfg(test)]
mod tests;
mod tile;

use std::{ptr::NonNull, slice};

use simd::Kernels;
use tile::{Panel, Tile};

use super::{Backend, Shape};
use crate::{
    host::{
        storage::Storage,
        team::{self, Shared},
    },
    krylov::{
        dense::{axpy, zeros},
        system::{Sweep, Vector},
    },
    types::{Error, Result},
};

/// Long tiles stream best, as long as W stays in cache and there are enough of them to share out.
fn tile_rows(len: usize) -> usize {
    (len / 32).next_multiple_of(1024).clamp(4096, 16384)
}

pub(crate) struct Cpu {
    shape: Shape,
    storage: Storage,
    /// Each tile's dots.
    partials: Vec<f64>,
    kernels: Kernels,
    b: *mut f64,
    x: *mut f64,
    threads: usize,
    /// Sweeps alternate in direction, so that each begins with what the last left in cache.
    backwards: bool,
}

impl Cpu {
    pub fn new(shape: Shape) -> Result<Self> {
        let allocate = || {
            let entries = shape.columns().checked_mul(Sweep::WIDEST)?;
            let partials = zeros(
                shape
                    .len
                    .div_ceil(tile_rows(shape.len))
                    .checked_mul(entries)?,
            )?;
            Some((Storage::new(shape.len, shape.columns())?, partials))
        };
        let bytes = 8.0 * shape.len as f64 * shape.columns() as f64;
        let (storage, partials) = allocate().ok_or_else(|| Error::out_of_memory(bytes))?;
        Ok(Self {
            shape,
            storage,
            partials,
            kernels: match crate::host::simd::emulates_avx512() {
                true => Kernels::EmulatedAvx512,
                false => Kernels::Native(crate::host::simd::arch()),
            },
            b: NonNull::dangling().as_ptr(),
            x: NonNull::dangling().as_ptr(),
            threads: 1,
            backwards: false,
        })
    }

    /// The backend that the others are tested against.
    #[cfg(test)]
    pub fn reference(shape: Shape) -> Result<Self> {
        let kernels = Kernels::Reference;
        Self::new(shape).map(|cpu| Self { kernels, ..cpu })
    }

    fn address(&self, vector: Vector) -> *mut f64 {
        match self.shape.column(vector) {
            Some(column) => self.storage.column(column),
            None if vector == Vector::Rhs => self.b,
            None => self.x,
        }
    }

    fn sweep_tiles<const K: usize>(&mut self, sweep: Sweep<'_>) {
        self.shape.check(sweep.v, sweep.w);
        assert!(sweep.coefficients.is_none() || sweep.w.first != Vector::Rhs);
        let (len, stride, count) = (self.shape.len, self.storage.stride(), sweep.v.count);
        let entries = sweep.dots.as_ref().map_or(0, |dots| dots.len());
        let step = tile_rows(len);
        let tiles = len.div_ceil(step);
        let v = Shared(self.address(sweep.v.first));
        let w = Shared(self.address(sweep.w.first));
        let partials = Shared(self.partials[..tiles * entries].as_mut_ptr());
        let (kernels, coefficients) = (self.kernels, sweep.coefficients);

        self.backwards = !self.backwards;
        team::for_each(self.threads, tiles, self.backwards, |index| {
            let (start, rows) = (index * step, step.min(len - index * step));
            let extent = count.checked_sub(1).map_or(0, |last| last * stride + rows);
            // SAFETY: `check` found V and W in bounds and apart, and `bind` vouches for b and x.
            // Each tile is visited once, and has its own rows of W and its own partial sums.
            let (v, w, dots) = unsafe {
                (
                    slice::from_raw_parts(v.at(start), extent),
                    std::array::from_fn(|k| w.slice(k * stride + start, rows)),
                    partials.slice(index * entries, entries),
                )
            };
            dots.fill(0.0);
            let v = Panel::new(v, stride, count);
            let (tile, dots) = (Tile::<K> { v, w }, (entries > 0).then_some(dots));
            kernels.sweep(tile, coefficients, dots);
        });

        if let Some(dots) = sweep.dots {
            dots.fill(0.0);
            let partials = self.partials[..tiles * entries].chunks(entries);
            partials.for_each(|partial| axpy(1.0, partial, dots));
        }
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static str {
        "cpu"
    }

    unsafe fn bind(&mut self, b: *mut f64, x: *mut f64, threads: usize) {
        (self.b, self.x, self.threads) = (b, x, threads);
    }

    fn sweep(&mut self, sweep: Sweep<'_>) {
        match sweep.w.count {
            1 => self.sweep_tiles::<1>(sweep),
            2 => self.sweep_tiles::<2>(sweep),
            3 => self.sweep_tiles::<3>(sweep),
            4 => self.sweep_tiles::<4>(sweep),
            5 => self.sweep_tiles::<5>(sweep),
            count => unreachable!("a sweep over {count} vectors"),
        }
    }

    fn readable(&mut self, vector: Vector) -> *mut f64 {
        self.address(vector)
    }

    fn writable(&mut self, vector: Vector) -> *mut f64 {
        if let Some(column) = self.shape.column(vector) {
            self.storage.prepare(column, self.threads);
        }
        self.address(vector)
    }

    fn finish(&mut self) {}
}
