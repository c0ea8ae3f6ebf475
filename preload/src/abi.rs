//! Whether liblowsync may even be loaded beside the program's hypre. Once it is, it probes the structs.

use std::{
    ffi::{CStr, c_char, c_long},
    fmt, ptr,
};

use hypre_sys::{HYPRE_BigInt, HYPRE_Int, HYPRE_RELEASE_NUMBER, MPI_Comm, Release, built_for};

use crate::library::Library;

#[derive(PartialEq)]
pub struct Abi {
    release: Release,
    /// The bytes in `HYPRE_Int`, `HYPRE_BigInt` and `HYPRE_Complex`.
    widths: [usize; 3],
    mpi: Mpi,
    has_device: bool,
}

#[derive(PartialEq)]
enum Mpi {
    None,
    /// Handles are pointers.
    Open,
    /// Handles are integers, as in MPICH and its relatives.
    Other,
}

impl Abi {
    pub const BUILT_FOR: Self = Self {
        release: Release(HYPRE_RELEASE_NUMBER),
        widths: [
            size_of::<HYPRE_Int>(),
            size_of::<HYPRE_BigInt>(),
            size_of::<f64>(),
        ],
        mpi: Mpi::new(built_for::MPI, size_of::<MPI_Comm>() == size_of::<usize>()),
        has_device: built_for::DEVICE,
    };

    /// Asks a loaded hypre, through calls that touch neither its structs nor MPI.
    pub fn of(hypre: &Library) -> Self {
        let swaps = [c"hypre_swap", c"hypre_BigSwap", c"hypre_swap_c"];
        Self {
            release: Release(release(hypre).unwrap_or(0)),
            widths: swaps.map(|swap| element_width(hypre, swap).unwrap_or(0)),
            mpi: Mpi::new(
                hypre.has(c"MPI_Allreduce"),
                hypre.has(c"ompi_mpi_comm_world"),
            ),
            has_device: hypre.has(c"hypre_CSRMatrixMatvecDevice"),
        }
    }
}

impl Mpi {
    const fn new(is_used: bool, is_open: bool) -> Self {
        match (is_used, is_open) {
            (false, _) => Self::None,
            (true, true) => Self::Open,
            (true, false) => Self::Other,
        }
    }
}

fn release(hypre: &Library) -> Option<u32> {
    type VersionNumber = unsafe extern "C" fn(*mut u64, *mut u64, *mut u64, *mut [u32; 2]);
    let none = ptr::null_mut();
    let mut number = [0; 2];
    // SAFETY: hypre skips null arguments, and writes 4 or 8 bytes to the last.
    unsafe {
        hypre.function::<VersionNumber>(c"HYPRE_VersionNumber")?(none, none, none, &mut number)
    };
    // One half is zero, whatever the width and the byte order.
    Some(number[0] | number[1])
}

/// hypre reports no widths. But when it swaps the first two elements of an array whose bytes count
/// up from 0, the first byte becomes the width.
fn element_width(hypre: &Library, swap: &CStr) -> Option<usize> {
    #[repr(align(16))]
    struct Bytes([u8; 64]);
    type Swap = unsafe extern "C" fn(*mut c_char, c_long, c_long);

    let mut bytes = Bytes(std::array::from_fn(|i| i as u8));
    // SAFETY: the array holds two of the widest element, a complex long double.
    unsafe { hypre.function::<Swap>(swap)?(bytes.0.as_mut_ptr().cast(), 0, 1) };
    Some(bytes.0[0].into())
}

impl fmt::Display for Abi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let release = self.release;
        let [local, global, value] = self.widths.map(|bytes| 8 * bytes);
        let mpi = match self.mpi {
            Mpi::None => "no MPI",
            Mpi::Open => "Open MPI",
            Mpi::Other => "MPICH or alike",
        };
        let place = if self.has_device { "GPU" } else { "host" };
        write!(
            f,
            "{release} ({local}-bit local and {global}-bit global integers, \
             {value}-bit values, {mpi}, {place})"
        )
    }
}
