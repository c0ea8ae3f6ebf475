//! The functions of NVIDIA's libraries that lowsync calls, all as of CUDA 12.0.
//!
//! cudarc has them too, but chooses the libraries itself: the toolkit's stub before the driver, and
//! the newest NVRTC whether or not it suits the device.

use std::ffi::{c_char, c_int, c_uint, c_void};

use libloading::Library;

/// A context, a stream, an event, a module, a kernel or a program.
pub(crate) type Handle = *mut c_void;

/// What every function returns.
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
#[repr(transparent)]
pub(crate) struct Status(pub c_int);

impl Status {
    pub const SUCCESS: Self = Self(0);
    pub const OUT_OF_MEMORY: Self = Self(2);
    pub const STUB_LIBRARY: Self = Self(34);
    pub const NO_DEVICE: Self = Self(100);
}

/// Declares a table of functions, with a method that calls each.
macro_rules! table {
    ($(#[$doc:meta])* $table:ident { $(fn $name:ident($($argument:ident: $type:ty),*);)* }) => {
        $(#[$doc])*
        #[expect(non_snake_case, reason = "they are NVIDIA's names")]
        pub(crate) struct $table {
            $($name: unsafe extern "C" fn($($type),*) -> Status,)*
        }

        #[allow(non_snake_case, clippy::too_many_arguments)]
        impl $table {
            pub fn find(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: the types are those of NVIDIA's headers, and the library stays loaded.
                unsafe { Ok(Self { $($name: *library.get(stringify!($name))?,)* }) }
            }

            $(pub unsafe fn $name(&self, $($argument: $type),*) -> Status {
                // SAFETY: the caller keeps the function's documented rules.
                unsafe { (self.$name)($($argument),*) }
            })*
        }
    };
}

/// Loads a library for the rest of the process.
pub(crate) fn open(soname: &str) -> Option<&'static Library> {
    // SAFETY: NVIDIA's libraries may be loaded at any time.
    let library = unsafe { Library::new(soname) }.ok()?;
    Some(Box::leak(Box::new(library)))
}

table! {
    /// What even a driver that is too old has.
    AnyDriver {
        fn cuDriverGetVersion(version: *mut c_int);
    }
}

table! {
    /// The driver. Device addresses are pointers here, which are as wide as its integers.
    Cu {
        fn cuGetErrorString(status: Status, text: *mut *const c_char);
        fn cuInit(flags: c_uint);
        fn cuDeviceGetCount(count: *mut c_int);
        fn cuDeviceGet(device: *mut c_int, ordinal: c_int);
        fn cuDeviceGetName(name: *mut c_char, capacity: c_int, device: c_int);
        fn cuDeviceGetAttribute(value: *mut c_int, attribute: c_int, device: c_int);
        fn cuDevicePrimaryCtxRetain(context: *mut Handle, device: c_int);
        fn cuCtxPushCurrent_v2(context: Handle);
        fn cuCtxPopCurrent_v2(context: *mut Handle);
        fn cuCtxGetDevice(device: *mut c_int);
        fn cuCtxGetId(context: Handle, id: *mut u64);
        fn cuStreamCreate(stream: *mut Handle, flags: c_uint);
        fn cuStreamGetCtx(stream: Handle, context: *mut Handle);
        fn cuStreamSynchronize(stream: Handle);
        fn cuStreamDestroy_v2(stream: Handle);
        fn cuEventCreate(event: *mut Handle, flags: c_uint);
        fn cuEventRecord(event: Handle, stream: Handle);
        fn cuEventSynchronize(event: Handle);
        fn cuEventElapsedTime(milliseconds: *mut f32, start: Handle, end: Handle);
        fn cuEventDestroy_v2(event: Handle);
        fn cuMemGetInfo_v2(free: *mut usize, total: *mut usize);
        fn cuMemAlloc_v2(start: *mut *mut f64, bytes: usize);
        fn cuMemFree_v2(start: *mut f64);
        fn cuMemHostAlloc(start: *mut *mut f64, bytes: usize, flags: c_uint);
        fn cuMemFreeHost(start: *mut f64);
        fn cuMemsetD8Async(start: *mut f64, byte: u8, bytes: usize, stream: Handle);
        fn cuMemcpyHtoDAsync_v2(to: *mut f64, from: *const f64, bytes: usize, stream: Handle);
        fn cuMemcpyDtoHAsync_v2(to: *mut f64, from: *const f64, bytes: usize, stream: Handle);
        fn cuModuleLoadData(module: *mut Handle, image: *const u8);
        fn cuModuleGetFunction(kernel: *mut Handle, module: Handle, name: *const c_char);
        fn cuLaunchKernel(
            kernel: Handle, blocks_x: c_uint, blocks_y: c_uint, blocks_z: c_uint,
            threads_x: c_uint, threads_y: c_uint, threads_z: c_uint, shared_bytes: c_uint,
            stream: Handle, arguments: *mut *mut c_void, extra: *mut *mut c_void
        );
    }
}

table! {
    /// The run-time compiler.
    Nvrtc {
        fn nvrtcVersion(major: *mut c_int, minor: *mut c_int);
        fn nvrtcGetNumSupportedArchs(count: *mut c_int);
        fn nvrtcGetSupportedArchs(architectures: *mut c_int);
        fn nvrtcCreateProgram(
            program: *mut Handle, source: *const c_char, name: *const c_char, headers: c_int,
            contents: *const *const c_char, names: *const *const c_char
        );
        fn nvrtcCompileProgram(program: Handle, count: c_int, options: *const *const c_char);
        fn nvrtcGetProgramLogSize(program: Handle, bytes: *mut usize);
        fn nvrtcGetProgramLog(program: Handle, log: *mut u8);
        fn nvrtcGetCUBINSize(program: Handle, bytes: *mut usize);
        fn nvrtcGetCUBIN(program: Handle, image: *mut u8);
        fn nvrtcGetPTXSize(program: Handle, bytes: *mut usize);
        fn nvrtcGetPTX(program: Handle, text: *mut u8);
        fn nvrtcDestroyProgram(program: *mut Handle);
    }
}
