//! A sweep as launches of the kernels in `kernels/sweeps.cu`.

use std::{
    collections::BTreeMap,
    ffi::{CStr, c_void},
    ptr::{from_ref, null_mut},
    sync::Mutex,
};

use super::image;
use crate::{
    gpu::{Context, Queue, api::Handle},
    krylov::system::Sweep,
    types::{Result, lock},
};

// As in the kernels.
pub(super) const THREADS: usize = 256;
const PANEL: usize = 96;
const WIDE_PANEL: usize = 48;
const COEFFICIENTS: usize = 504;
pub(super) const WARPS: usize = THREADS / 32;

/// Blocks per multiprocessor: as many as its registers hold at once.
const DOTS_BLOCKS: usize = 2;
const UPDATE_BLOCKS: usize = 4;

/// The kernels' `Sweep`. All pointers are to device memory.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Operands {
    pub v: *const f64,
    pub w: *mut f64,
    /// Room for [`Kernels::scratch_len`] values.
    pub scratch: *mut f64,
    pub rows: usize,
    pub stride: usize,
    pub count: usize,
}

const _: () = assert!(size_of::<Operands>() == 48, "CUDA needs a 64-bit host");

/// The kernels as loaded into one context. Each array of sweeps is for one vector W, for two, and so on.
#[derive(Clone, Copy)]
pub(super) struct Kernels {
    update: [Handle; 2],
    dots: [Handle; Sweep::WIDEST],
    fused: [Handle; 2],
    total: Handle,
    /// The V-cycle's, for whole rows and for their lower triangle.
    pub rows: [Handle; 2],
    pub dense: Handle,
    multiprocessors: usize,
}

// SAFETY: any thread may use the driver's handles.
unsafe impl Send for Kernels {}

pub(super) fn argument<T>(value: &T) -> *mut c_void {
    from_ref(value).cast_mut().cast()
}

impl Kernels {
    /// They stay loaded as long as the context, since some programs make a solver for each solve.
    pub fn get(context: Context) -> Result<Self> {
        static LOADED: Mutex<BTreeMap<u64, Kernels>> = Mutex::new(BTreeMap::new());
        let mut loaded = lock(&LOADED);
        let id = context.id()?;
        let known = loaded.get(&id).copied();
        let kernels = known.map_or_else(|| Self::load(context), Ok)?;
        Ok(*loaded.entry(id).or_insert(kernels))
    }

    fn load(context: Context) -> Result<Self> {
        let module = image::load(context)?;
        let find = |name: &CStr| {
            let mut kernel = null_mut();
            // SAFETY: the module is never unloaded.
            context.call("finding a kernel", |cu| unsafe {
                cu.cuModuleGetFunction(&mut kernel, module, name.as_ptr())
            })?;
            Result::Ok(kernel)
        };
        Ok(Self {
            update: [find(c"update1")?, find(c"update2")?],
            dots: [
                find(c"dots1")?,
                find(c"dots2")?,
                find(c"dots3")?,
                find(c"dots4")?,
                find(c"dots5")?,
            ],
            fused: [find(c"fused1")?, find(c"fused2")?],
            total: find(c"total")?,
            rows: [find(c"product")?, find(c"lower")?],
            dense: find(c"dense")?,
            multiprocessors: context.device()?.multiprocessors()?,
        })
    }

    /// Room for the dots of a sweep over this many vectors, and for each block's share of them.
    pub fn scratch_len(&self, vectors: usize) -> usize {
        vectors.saturating_mul(Sweep::WIDEST * (DOTS_BLOCKS * self.multiprocessors + 1))
    }

    /// Runs a [`Sweep`] whose W has `width` vectors. Only dots are waited for.
    ///
    /// # Safety
    /// The operands are in the queue's context and have at least one row. V and W are distinct.
    /// `dots` is host memory with room for D.
    pub unsafe fn sweep(
        &self,
        queue: &Queue,
        (on, width): (Operands, usize),
        coefficients: Option<&[f64]>,
        dots: Option<*mut f64>,
    ) -> Result<()> {
        let sweep = Launcher {
            kernels: self,
            queue,
            on,
            width,
        };
        match (coefficients, dots) {
            (c, Some(dots)) if on.count <= PANEL => sweep.dots(c, dots),
            (c, dots) => {
                c.map_or(Ok(()), |c| sweep.update(c))?;
                dots.map_or(Ok(()), |dots| sweep.dots(None, dots))
            }
        }
    }
}

/// One sweep, with operands that [`Kernels::sweep`] was promised are valid.
struct Launcher<'a> {
    kernels: &'a Kernels,
    queue: &'a Queue,
    on: Operands,
    width: usize,
}

impl Launcher<'_> {
    /// One launch, unless C outgrows a launch's arguments. Each further one adds more of V to W.
    fn update(&self, c: &[f64]) -> Result<()> {
        let Self { on, width, .. } = *self;
        let most = COEFFICIENTS / width - width;
        for first in (0..on.count.max(1)).step_by(most) {
            let part = Operands {
                v: on.v.wrapping_add(first * on.stride),
                count: most.min(on.count - first),
                ..on
            };
            let mut packed = [0.0; COEFFICIENTS];
            let columns = packed.chunks_mut(part.count + width);
            for (k, (to, from)) in columns.zip(c.chunks(on.count + width)).enumerate() {
                let (of_v, of_w) = to.split_at_mut(part.count);
                of_v.copy_from_slice(&from[first..first + part.count]);
                match first {
                    0 => of_w.copy_from_slice(&from[on.count..]),
                    _ => of_w[k] = 1.0,
                }
            }
            let kernel = self.kernels.update[width - 1];
            let arguments = [argument(&part), argument(&packed)];
            launch(
                self.queue,
                kernel,
                (self.blocks(UPDATE_BLOCKS), 1),
                arguments,
            )?;
        }
        Ok(())
    }

    /// Two launches, one copy and one synchronization.
    fn dots(&self, coefficients: Option<&[f64]>, dots: *mut f64) -> Result<()> {
        let Self { on, width, .. } = *self;
        let (entries, blocks) = ((on.count + width) * width, self.blocks(DOTS_BLOCKS));
        let panels = match width {
            ..=2 => on.count.div_ceil(PANEL).max(1),
            _ => (on.count + width).div_ceil(WIDE_PANEL),
        };
        let grid = (blocks, panels);
        if let Some(c) = coefficients {
            let mut packed = [0.0; COEFFICIENTS];
            packed[..entries].copy_from_slice(c);
            let arguments = [argument(&on), argument(&packed)];
            launch(self.queue, self.kernels.fused[width - 1], grid, arguments)?;
        } else {
            launch(
                self.queue,
                self.kernels.dots[width - 1],
                grid,
                [argument(&on)],
            )?;
        }

        let sums = on.scratch.wrapping_add(entries * blocks);
        let arguments = [
            argument(&sums),
            argument(&on.scratch),
            argument(&entries),
            argument(&blocks),
        ];
        launch(
            self.queue,
            self.kernels.total,
            (entries.div_ceil(WARPS), 1),
            arguments,
        )?;
        // SAFETY: both sides hold `entries` values.
        unsafe { (self.queue).download(dots, sums, entries) }
    }

    fn blocks(&self, per_multiprocessor: usize) -> usize {
        let most = per_multiprocessor * self.kernels.multiprocessors;
        self.on.rows.div_ceil(THREADS).min(most)
    }
}

pub(super) fn launch<const N: usize>(
    queue: &Queue,
    kernel: Handle,
    (x, y): (usize, usize),
    mut arguments: [*mut c_void; N],
) -> Result<()> {
    let [x, y, threads] = [x, y, THREADS].map(|count| count as u32);
    let (arguments, extra) = (arguments.as_mut_ptr(), null_mut());
    // SAFETY: each caller passes its kernel's arguments, which the driver copies at once.
    queue.submit("launching a kernel", |cu, stream| unsafe {
        cu.cuLaunchKernel(kernel, x, y, 1, threads, 1, 1, 0, stream, arguments, extra)
    })
}
