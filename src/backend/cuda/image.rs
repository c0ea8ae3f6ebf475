//! The kernels' machine code: from the build, from an earlier run, or else from NVRTC.

use std::{collections::BTreeMap, ptr::null_mut, sync::Mutex};

use super::{
    cache::Entry,
    compiler::{Compiler, SOURCE},
};
use crate::{
    gpu::{
        Context, Device, Driver,
        api::{Cu, Handle, Status},
    },
    types::{Result, lock},
};

#[repr(C, align(8))]
struct Aligned<T: ?Sized>(T);

/// What nvcc made of the kernels. It is empty unless hypre is a CUDA build.
static BUILT_IN: &Aligned<[u8]> =
    &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/kernels.fatbin")));

/// The statuses for an image that is invalid, for another device, or too new for the driver.
const UNFIT: [i32; 7] = [200, 209, 218, 221, 222, 223, 300];

/// Loads the kernels into `context`, for as long as that lasts.
pub(super) fn load(context: Context) -> Result<Handle> {
    let (mut module, doing) = (null_mut(), "loading the kernels");
    // SAFETY: each image is a compiler's whole output.
    let mut load =
        |cu: &Cu, image: &[u8]| unsafe { cu.cuModuleLoadData(&mut module, image.as_ptr()) };
    let mut fits = |image: &[u8]| -> Result<bool> {
        let mut is_fit = false;
        if !image.is_empty() {
            context.call(doing, |cu| {
                let status = load(cu, image);
                is_fit = !UNFIT.contains(&status.0);
                if is_fit { status } else { Status::SUCCESS }
            })?;
        }
        Ok(is_fit)
    };
    let (driver, architecture) = (context.driver, context.device()?.architecture()?);
    let entry = entry(driver, architecture);
    if !fits(&BUILT_IN.0)? && !fits(&entry.read().unwrap_or_default())? {
        let image = compiled(driver, architecture)?;
        entry.write(&image);
        context.call(doing, |cu| load(cu, &image))?;
    }
    Ok(module)
}

/// A process tries once for each architecture, and remembers a failure too.
fn compiled(driver: Driver, architecture: i32) -> Result<Vec<u8>> {
    static IMAGES: Mutex<BTreeMap<i32, Result<Vec<u8>>>> = Mutex::new(BTreeMap::new());
    let mut images = lock(&IMAGES);
    let compile = || Compiler::find(driver, architecture)?.compile();
    images.entry(architecture).or_insert_with(compile).clone()
}

/// Where [`load`] looks first for this device.
pub(super) fn origin(driver: Driver, device: Device) -> Result<String> {
    let architecture = device.architecture()?;
    Ok(if !BUILT_IN.0.is_empty() {
        "built-in kernels".into()
    } else if entry(driver, architecture).read().is_some() {
        "cached kernels".into()
    } else {
        let (major, minor) = Compiler::find(driver, architecture)?.version;
        format!("NVRTC {major}.{minor}")
    })
}

/// NVRTC's version is no part of the key, so that a run which finds its image needs no NVRTC.
fn entry(driver: Driver, architecture: i32) -> Entry {
    Entry::new((SOURCE, driver.version, architecture))
}
