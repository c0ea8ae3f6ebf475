//! A loop over OpenMP's team of threads, which a threaded hypre uses too.

use std::{
    any::Any,
    ffi::{c_int, c_void},
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Mutex,
};

/// An address that the threads share. Whoever dereferences it keeps their parts apart.
pub(crate) struct Shared(pub *mut f64);

// SAFETY: sharing the address is harmless, and every access through it is unsafe.
unsafe impl Sync for Shared {}

impl Shared {
    pub fn at(&self, offset: usize) -> *mut f64 {
        self.0.wrapping_add(offset)
    }

    /// # Safety
    /// The values exist, and nothing else uses them while the slice lives.
    pub unsafe fn slice<'a>(&self, offset: usize, len: usize) -> &'a mut [f64] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.at(offset), len) }
    }
}

struct Job<'a> {
    share: &'a (dyn Fn(usize, usize) + Sync),
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

/// Calls `task` once for each index below `count`. A thread always gets the same range of them,
/// and so works on the pages that it touched first.
pub(crate) fn for_each(threads: usize, count: usize, backwards: bool, task: impl Fn(usize) + Sync) {
    let share = |member: usize, members: usize| {
        let indices = count * member / members..count * (member + 1) / members;
        match backwards {
            true => indices.rev().for_each(&task),
            false => indices.for_each(&task),
        }
    };
    if threads == 1 || count <= 1 {
        return share(0, 1);
    }
    let job = Job {
        share: &share,
        panic: Mutex::new(None),
    };
    let context = (&raw const job).cast_mut().cast();
    // SAFETY: `run` reads the context as a `Job`, which outlives the team's work.
    unsafe { hypre_sys::lowsync_team_run(threads as c_int, Some(run), context) };
    if let Ok(Some(payload)) = job.panic.into_inner() {
        resume_unwind(payload);
    }
}

/// As [`for_each`], for a task that works through shared cells.
///
/// # Safety
/// No call of `task` writes what another one reads or writes.
pub(crate) unsafe fn for_each_apart(threads: usize, count: usize, task: impl Fn(usize)) {
    struct Apart<F>(F);
    // SAFETY: the caller's promise.
    unsafe impl<F> Sync for Apart<F> {}
    let task = &Apart(task);
    for_each(threads, count, false, move |index| {
        let task: &Apart<_> = task;
        task.0(index);
    });
}

unsafe extern "C" fn run(context: *mut c_void, member: c_int, members: c_int) {
    // SAFETY: `for_each` passes a live `Job`.
    let job = unsafe { &*context.cast::<Job>() };
    let share = AssertUnwindSafe(|| (job.share)(member as usize, members as usize));
    if let (Err(payload), Ok(mut slot)) = (catch_unwind(share), job.panic.lock()) {
        *slot = Some(payload);
    }
}
