//! The V-cycle in CUDA device memory, as kernels on hypre's arrays and in its stream.

mod level;
mod operations;
mod stream;
mod workspace;

use hypre_sys::{self as sys, HYPRE_ParVector};
pub(super) use level::{check, finest_entries};
use operations::Device;
pub(super) use workspace::Workspace;

use super::{Cycle, Obstacle, comparison, fold::Fold, settings::Settings, v::v_cycle};
use crate::{
    host::slices::{Cells, address},
    parcsr::comm::Comm,
};

/// The finest level's vectors, in device memory: u = M⁻¹·f, and y = A·u.
#[derive(Clone, Copy)]
pub(crate) struct DeviceVectors {
    pub f: *mut f64,
    pub u: *mut f64,
    pub y: Option<*mut f64>,
}

impl Cycle<'_> {
    pub fn is_on_device(&self) -> bool {
        self.vote.candidate.is_on_device
    }

    pub fn has_failed(&self) -> bool {
        self.workspace.failure().is_some()
    }

    /// As [`start`](Self::start), for a candidate on the device. Collective.
    ///
    /// # Safety
    /// `room` is two distinct vectors there, with the candidate's rows, which it may overwrite.
    pub unsafe fn start_on_device(
        &mut self,
        comm: Comm,
        room: [*mut f64; 2],
        show: impl FnOnce(*mut f64, *mut f64) -> (HYPRE_ParVector, HYPRE_ParVector),
    ) -> usize {
        let (vote, workspace) = (&mut self.vote, &mut self.workspace.device);
        let Ok(settings) = &vote.settings else {
            return 0;
        };
        let mut copies = vote.candidate.copies();
        let (fold, reductions) = copies.as_mut().map_or((None, 0), |copies| {
            copies.count_solve();
            copies.folding.for_solve(vote.fold, settings, comm)
        });
        self.fold = fold.map(|fold| (comm, fold.rows));
        let folded = fold.and_then(|fold| fold.matrix.as_deref());
        workspace.prepare(settings, folded.unwrap_or_default());
        drop(copies);

        let is_same = !vote.needs_comparison
            // SAFETY: the caller's promise.
            || comparison::results_agree(settings, vote.candidate.rows, comm, |vectors| unsafe {
                apply_both(settings, workspace, vectors, room, show)
            });
        if !is_same {
            (vote.settings, self.fold) = (Err(Obstacle::Differed), None);
        }
        reductions + usize::from(vote.needs_comparison)
    }

    /// As [`apply`](Self::apply), after [`start_on_device`](Self::start_on_device). Collective.
    ///
    /// # Safety
    /// As for [`apply`](Self::apply).
    pub unsafe fn apply_on_device(&mut self, vectors: DeviceVectors) {
        let settings = self.vote.settings.as_ref().expect("it is ready");
        let copies = self.vote.candidate.copies();
        let fold = copies.as_ref().and_then(|it| it.folding.fold());
        let fold = fold.zip(self.fold.map(|(comm, _)| comm));
        // SAFETY: the caller's promise, and the handle and the matrix are live.
        unsafe {
            apply(settings, fold, &mut self.workspace.device, vectors);
            sys::lowsync_amg_record_solve(settings.amg, settings.a, 1, false, 0.0);
        }
    }
}

/// One V-cycle. Collective.
///
/// # Safety
/// The vectors are distinct and have the finest rows. The workspace was prepared for the settings.
unsafe fn apply(
    settings: &Settings,
    fold: Option<(&Fold, Comm)>,
    workspace: &mut Workspace,
    finest: DeviceVectors,
) {
    workspace.stream.forget_halo();
    v_cycle(&mut Device {
        settings,
        fold,
        workspace,
        finest,
    });
}

/// Applies hypre's V-cycle and this one to `f`, where all three vectors are on the host. After a
/// failure, hypre's result is NaN. `show` gives hypre an input and an output. Collective.
///
/// # Safety
/// The workspace was prepared for the settings. `input` and `output` are distinct vectors on the
/// device, with the finest rows.
unsafe fn apply_both(
    settings: &Settings,
    workspace: &mut Workspace,
    [f, theirs, ours]: [Cells<'_>; 3],
    [input, output]: [*mut f64; 2],
    show: impl FnOnce(*mut f64, *mut f64) -> (HYPRE_ParVector, HYPRE_ParVector),
) {
    let download = |workspace: &mut Workspace, to: Cells<'_>| {
        // SAFETY: both have the finest rows.
        (workspace.stream).attempt(|it| unsafe { it.queue.download(address(to), output, to.len()) })
    };
    let (shown_input, shown_output) = show(input, output);
    // SAFETY: the caller's promise.
    unsafe {
        workspace.stream.attempt(|it| {
            it.queue.upload(input, address(f), f.len())?;
            it.queue.wait()
        });
        sys::lowsync_amg_reference(settings.amg, settings.a, shown_input, shown_output);
        download(workspace, theirs);
        let (f, u, y) = (input, output, None);
        apply(settings, None, workspace, DeviceVectors { f, u, y });
    }
    if download(workspace, ours).is_none() {
        theirs.iter().for_each(|it| it.set(f64::NAN));
    }
}
