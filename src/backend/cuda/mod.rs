//! The basis on an NVIDIA GPU.

mod buffer;
mod cache;
mod compiler;
mod image;
mod kernels;
pub(crate) mod rows;
mod staging;
mod store;
#[cfg(test)]
mod tests;

use buffer::Buffer;
use staging::Staging;
use store::Store;

use super::{Backend, Shape};
use crate::{
    gpu::{Device, Driver, Queue},
    krylov::system::{Sweep, Vector},
    types::{Error, Result},
};

/// Where launchers put a process's rank within its node.
const LOCAL_RANK: [&str; 6] = [
    "OMPI_COMM_WORLD_LOCAL_RANK",
    "MV2_COMM_WORLD_LOCAL_RANK",
    "MPI_LOCALRANKID",
    "PALS_LOCAL_RANKID",
    "FLUX_TASK_LOCAL_ID",
    "SLURM_LOCALID",
];

/// How hypre reaches the backend's vectors.
enum Access {
    /// By kernels on the same stream.
    InOrder,
    /// In managed memory, possibly from the host.
    AfterWaiting,
    /// Through copies on the host.
    Staged(Box<Staging>),
}

pub(crate) struct Cuda {
    access: Access,
    store: Store,
    failure: Option<Error>,
}

impl Cuda {
    /// For a CUDA build of hypre: in its context, on its stream and in its memory.
    pub fn beside_hypre(shape: Shape) -> Result<Self> {
        // SAFETY: hypre has device vectors, so it is running, and the queue works only in solves.
        let (queue, hypre) = unsafe { (Queue::of_hypre()?, hypre_sys::lowsync_device_describe()) };
        let context = queue.context;
        let allocate = |len| Buffer::from_hypre(context, &hypre, len, "the basis");
        Ok(Self {
            store: Store::new(queue, (shape, 0), allocate)?,
            access: match hypre.synchronous {
                true => Access::AfterWaiting,
                false => Access::InOrder,
            },
            failure: None,
        })
    }

    /// For vectors on the host. The ranks of a node take its devices in turn, by `world_rank` if
    /// the launcher does not tell which is which.
    pub fn for_host_vectors(shape: Shape, world_rank: usize) -> Result<Self> {
        let devices = Driver::load()?.devices()?;
        let read = |name| std::env::var(name).ok()?.parse().ok();
        let rank = LOCAL_RANK.into_iter().find_map(read).unwrap_or(world_rank);
        let queue = Queue::open(devices[rank % devices.len()])?;
        let context = queue.context;
        let allocate = |len| Buffer::on_device(context, len);
        let mut store = Store::new(queue, (shape, 2), allocate)?;
        [store.b, store.x] = [0, 1].map(|i| store.column(shape.columns() + i));
        Ok(Self {
            access: Access::Staged(Box::new(Staging::new(&store)?)),
            store,
            failure: None,
        })
    }

    fn attempt(&mut self, work: impl FnOnce(&mut Access, &Store) -> Result<()>) {
        if self.failure.is_none() {
            self.failure = work(&mut self.access, &self.store).err();
        }
    }

    /// Where hypre finds `vector`, once `stage` has readied any host copy.
    fn hand_over(
        &mut self,
        vector: Vector,
        stage: fn(&mut Staging, &Store, Vector) -> Result<()>,
    ) -> *mut f64 {
        self.attempt(|access, store| match access {
            Access::InOrder => Ok(()),
            Access::AfterWaiting => store.queue.wait(),
            Access::Staged(staging) => stage(staging, store, vector),
        });
        match &self.access {
            Access::Staged(staging) => staging.address(vector),
            _ => self.store.address(vector),
        }
    }
}

impl Backend for Cuda {
    fn name(&self) -> &'static str {
        "cuda"
    }

    unsafe fn bind(&mut self, b: *mut f64, x: *mut f64, _threads: usize) {
        self.failure = None;
        match &mut self.access {
            Access::Staged(staging) => staging.bind(b, x),
            _ => (self.store.b, self.store.x) = (b, x),
        }
    }

    fn sweep(&mut self, sweep: Sweep<'_>) {
        self.attempt(|access, store| {
            if let Access::Staged(staging) = access {
                staging.before_sweep(store, &sweep)?;
            }
            store.sweep(sweep)
        });
    }

    fn readable(&mut self, vector: Vector) -> *mut f64 {
        self.hand_over(vector, Staging::fetch)
    }

    fn writable(&mut self, vector: Vector) -> *mut f64 {
        self.hand_over(vector, Staging::claim)
    }

    fn finish(&mut self) {
        self.readable(Vector::Solution);
        // Even after a failure, nothing may stay queued on memory that the caller can free.
        let outcome = self.store.queue.wait();
        self.attempt(|_, _| outcome);
    }

    fn is_fallible(&self) -> bool {
        true
    }

    fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }
}

/// One line on the CUDA driver and the devices that this process finds, and on where their kernels
/// come from, or on what is missing.
pub fn cuda_summary() -> String {
    let driver = match Driver::load() {
        Ok(driver) => driver,
        Err(error) => return error.to_string(),
    };
    let (major, minor) = driver.version;
    let mut parts = vec![Ok(format!("driver {major}.{minor}"))];
    match driver.devices() {
        Ok(devices) => {
            parts.extend(devices.iter().map(|&device| image::origin(driver, device)));
            parts.dedup();
            let describe = |it: Device| Ok(format!("{} (sm_{})", it.name()?, it.architecture()?));
            parts.extend(devices.into_iter().map(describe));
        }
        Err(error) => parts.push(Err(error)),
    }
    let text = |part: Result<String>| part.unwrap_or_else(|error| error.to_string());
    parts.into_iter().map(text).collect::<Vec<_>>().join(", ")
}
