//! The life of hypre and MPI in a process, and communicators.

use std::{
    ffi::CStr,
    fmt,
    marker::PhantomData,
    str::FromStr,
    sync::atomic::{AtomicBool, Ordering},
};

use hypre_sys::{HYPRE_BigInt, HYPRE_Int, MPI_Comm};

use crate::{
    gpu::Driver,
    parcsr::{comm, loaded},
    types::{Error, ErrorKind, Result, options::named_choices},
};

named_choices! {
    /// Where matrices and vectors are kept, and worked on.
    "memory", Location {
        /// On the CPU.
        Host = c"host",
        /// On a GPU, with a CUDA build of hypre.
        Device = c"device",
    }
}

/// hypre and MPI, running. Dropping it stops them, which waits for all ranks.
///
/// A panic that unwinds past it aborts all ranks with status 2, since the others could be waiting
/// for this one. For errors of your own that may strike one rank only, use [`Comm::agree`].
///
/// hypre is not thread-safe, so nothing that borrows the runtime can leave its thread:
///
/// ```compile_fail,E0277
/// let runtime = lowsync::Runtime::start().unwrap();
/// let world = runtime.world();
/// std::thread::scope(|scope| drop(scope.spawn(move || world.rank())));
/// ```
#[derive(Debug)]
pub struct Runtime {
    started_mpi: bool,
    /// Why it works on the host, if it does.
    device: Result<()>,
    one_thread: PhantomData<*const ()>,
}

impl Runtime {
    /// Starts hypre, and MPI unless the program has. Collective over all ranks.
    ///
    /// # Errors
    ///
    /// On any call but a process's first, because MPI cannot start twice, and if the process has
    /// another hypre or MPI than lowsync was built for.
    pub fn start() -> Result<Self> {
        Self::start_with(|| Err(on_host()))
    }

    /// As [`start`](Self::start), with all matrices and vectors on the device if hypre is a CUDA
    /// build, and every rank prefers that and finds a GPU. The ranks of a node take its GPUs in
    /// turn. Otherwise they are on the host, and [`require_device`](Self::require_device) says why.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start).
    pub fn start_preferring(location: Location) -> Result<Self> {
        Self::start_with(|| {
            // SAFETY: a plain query.
            if !unsafe { hypre_sys::lowsync_device_is_cuda() } {
                let message = "device memory needs a CUDA build of hypre (see HYPRE_DIR)";
                return Err(Error::new(ErrorKind::Configuration, message));
            }
            let local = match location {
                Location::Host => Err(on_host()),
                Location::Device => Driver::load().and_then(Driver::devices).map(drop),
            };
            // SAFETY: MPI runs, and hypre does not yet.
            unsafe {
                comm::Comm::from_raw(hypre_sys::lowsync_comm_world()).agree(local)?;
                hypre_sys::lowsync_device_bind();
            }
            Ok(())
        })
    }

    fn start_with(find_device: impl FnOnce() -> Result<()>) -> Result<Self> {
        static STARTED: AtomicBool = AtomicBool::new(false);
        if STARTED.swap(true, Ordering::Relaxed) {
            let message = "the runtime can start only once in a process";
            return Err(Error::new(ErrorKind::Configuration, message));
        }
        loaded::verify()?;
        let runtime = Self {
            // SAFETY: it starts MPI only if that does not run.
            started_mpi: unsafe { hypre_sys::lowsync_mpi_start() },
            device: find_device(),
            one_thread: PhantomData,
        };
        // SAFETY: this is the first start.
        unsafe { hypre_sys::lowsync_runtime_start() };
        // More can be seen now.
        loaded::verify()?;
        if runtime.device.is_ok() {
            // SAFETY: hypre is a CUDA build, and this rank has its device.
            unsafe { hypre_sys::lowsync_device_start() };
        }
        Ok(runtime)
    }

    /// Checks that matrices and vectors are on the device.
    ///
    /// # Errors
    ///
    /// With the reason why they are not, the same on all ranks. Its kind is
    /// [`Device`](ErrorKind::Device) if only a GPU or its driver is missing.
    pub fn require_device(&self) -> Result<()> {
        self.device.clone()
    }

    /// All ranks. With a hypre built without MPI, there is one.
    pub fn world(&self) -> Comm<'_> {
        // SAFETY: the world is valid while MPI runs.
        unsafe { self.comm(hypre_sys::lowsync_comm_world()) }
    }

    /// Borrows a communicator of the program's own.
    ///
    /// # Safety
    ///
    /// `raw` must be an intracommunicator that outlives everything made from the result.
    pub unsafe fn comm(&self, raw: MPI_Comm) -> Comm<'_> {
        Comm {
            // SAFETY: the caller's promise.
            inner: unsafe { comm::Comm::from_raw(raw) },
            location: match self.device {
                Ok(()) => Location::Device,
                Err(_) => Location::Host,
            },
            runtime: PhantomData,
        }
    }

    /// The hypre release that this build uses, such as `2.26.0`.
    pub fn hypre_version(&self) -> &'static str {
        let version = CStr::from_bytes_until_nul(hypre_sys::HYPRE_RELEASE_VERSION);
        version.map_or("unknown", |text| text.to_str().unwrap_or("unknown"))
    }

    /// The bits in hypre's indices: those within a rank, and the global ones.
    pub fn index_bits(&self) -> (u32, u32) {
        (HYPRE_Int::BITS, HYPRE_BigInt::BITS)
    }

    /// The first line of the MPI library's description of itself, or `None` without MPI.
    pub fn mpi_version(&self) -> Option<String> {
        let mut text = [0u8; 256];
        // SAFETY: the shim writes at most the length given.
        unsafe { hypre_sys::lowsync_mpi_version(text.as_mut_ptr().cast(), text.len()) };
        let text = CStr::from_bytes_until_nul(&text).ok()?.to_string_lossy();
        text.lines().next().map(str::to_owned)
    }
}

fn on_host() -> Error {
    Error::new(ErrorKind::Configuration, "host memory was chosen")
}

impl Drop for Runtime {
    fn drop(&mut self) {
        let world = self.world();
        if std::thread::panicking() && world.size() > 1 {
            world.inner.abort();
        }
        // SAFETY: every hypre object of ours borrowed `self` and so is gone, or goes at the end.
        unsafe {
            hypre_sys::lowsync_end();
            hypre_sys::lowsync_runtime_stop(self.started_mpi);
        }
    }
}

/// A group of ranks that solve together.
#[derive(Clone, Copy)]
pub struct Comm<'r> {
    inner: comm::Comm,
    location: Location,
    runtime: PhantomData<&'r Runtime>,
}

impl Comm<'_> {
    /// This process's place in the group, from 0.
    pub fn rank(self) -> usize {
        self.inner.rank()
    }

    /// The number of ranks.
    pub fn size(self) -> usize {
        self.inner.size()
    }

    /// Where its matrices and vectors are.
    pub fn location(self) -> Location {
        self.location
    }

    /// The sum of all ranks' values. Collective.
    pub fn sum(self, value: f64) -> f64 {
        let mut values = [value];
        self.inner.sum(&mut values);
        values[0]
    }

    /// The largest of all ranks' values. Collective.
    pub fn max(self, value: f64) -> f64 {
        let mut values = [value];
        self.inner.max(&mut values);
        values[0]
    }

    /// The 2-norm of all ranks' values, without overflow or underflow in the squares. Collective.
    pub fn norm(self, values: &[f64]) -> f64 {
        let largest = values.iter().fold(0.0, |largest, v| v.abs().max(largest));
        let scale = self.max(largest).clamp(f64::MIN_POSITIVE, f64::MAX);
        let squares = values.iter().fold(0.0, |sum, v| sum + (v / scale).powi(2));
        scale * self.sum(squares).sqrt()
    }

    /// Turns a failure on any rank into the same error on all, so that they leave together.
    /// Collective.
    pub fn agree<T>(self, local: Result<T>) -> Result<T> {
        self.inner.agree(local)
    }

    pub(crate) fn inner(self) -> comm::Comm {
        self.inner
    }

    pub(super) fn raw(self) -> MPI_Comm {
        self.inner.raw()
    }
}
