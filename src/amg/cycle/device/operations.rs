//! The V's operations, as launches and exchanges.

use std::ptr::null;

use hypre_sys as sys;

use super::{
    DeviceVectors, Workspace,
    level::{block, rows_of},
    stream::Halo,
};
use crate::{
    amg::cycle::{
        Vectors,
        fold::Fold,
        settings::{Coarsest, Settings},
        smoother::{Method, Smoother},
        v::Levels,
    },
    backend::cuda::rows::{Rows, Triangle},
    host::slices::cells,
    parcsr::comm::Comm,
};

/// All its vectors are distinct, and fit their levels.
pub(super) struct Device<'a> {
    pub settings: &'a Settings,
    pub fold: Option<(&'a Fold, Comm)>,
    pub workspace: &'a mut Workspace,
    pub finest: DeviceVectors,
}

impl Device<'_> {
    fn f(&self, level: usize) -> *mut f64 {
        match level {
            0 => self.finest.f,
            _ => self.workspace.levels[level].level.vectors[0],
        }
    }

    /// A level's u, when it is to be written so many more times. The last is in its proper place.
    fn u(&self, level: usize, writes_left: usize) -> *mut f64 {
        let work = &self.workspace.levels[level];
        match (level, writes_left % 2) {
            (_, 1) => work.second_u,
            (0, _) => self.finest.u,
            _ => work.level.vectors[1],
        }
    }

    /// The halo that the product after a level's last u needs.
    fn last_halo(&self, level: usize) -> Option<Halo> {
        let levels = &self.workspace.levels;
        match level {
            0 => self.finest.y.map(|_| levels[0].halo),
            _ => levels[level - 1].transfer.map(|it| it.halo),
        }
    }

    fn compute(&mut self, triangle: Triangle, rows: Rows, next: Option<Halo>) {
        // SAFETY: each caller takes operands of one level, and writes a vector that it does not read.
        unsafe { self.workspace.stream.compute(triangle, rows, next) };
    }

    /// The rows of a product of x with a matrix, once its ghosts have come. Collective.
    fn product(&mut self, parts: &sys::lowsync_device_parts, halo: Halo, x: *const f64) -> Rows {
        Rows {
            remote: block(&parts.remote),
            x,
            // SAFETY: each caller passes a vector that fits the matrix.
            ghosts: unsafe { self.workspace.stream.exchange(halo, x) },
            ..rows_of(&parts.local)
        }
    }

    /// The rows of f − A·u. Collective.
    fn residual(&mut self, level: usize, u: *const f64) -> Rows {
        let work = self.workspace.levels[level];
        Rows {
            f: self.f(level),
            ..self.product(&work.level.a.parts, work.halo, u)
        }
    }

    /// All sweeps of a smoother. u is written `later` more times after them.
    fn smooth(&mut self, level: usize, smoother: Smoother, is_zero: bool, later: usize) {
        let sweeps = smoother.turns().len();
        for sweep in 0..sweeps {
            let left = later + sweeps - 1 - sweep;
            let old = (sweep > 0 || !is_zero).then(|| self.u(level, left + 1).cast_const());
            let next = match left {
                0 => self.last_halo(level),
                _ => Some(self.workspace.levels[level].halo),
            };
            self.sweep(level, smoother.method, old, self.u(level, left), next);
        }
    }

    /// new = old + weight·D⁻¹·c. Jacobi has c = r = f − A·old. The two-stage smoothers take one or
    /// two steps c ← r − L·D⁻¹·c from there. Without `old`, r is f, and no rank exchanges anything.
    fn sweep(
        &mut self,
        index: usize,
        method: Method,
        old: Option<*const f64>,
        new: *mut f64,
        next: Option<Halo>,
    ) {
        let level = self.workspace.levels[index].level;
        let mut rows = match old {
            Some(old) => self.residual(index, old),
            None => Rows {
                f: self.f(index),
                count: level.a.rows() as i32,
                ..Rows::NONE
            },
        };
        let mut triangle = Triangle::Both;
        if let Method::TwoStage { keeps_t } = method {
            let mut r = rows.f;
            if old.is_some() {
                let out = self.settings.scratch;
                self.compute(triangle, Rows { out, ..rows }, None);
                r = out;
            }
            triangle = Triangle::Lower;
            rows = rows_of(&level.a.parts.local);
            (rows.f, rows.x, rows.d) = (r, r, level.divisors);
            if keeps_t {
                let out = self.workspace.t;
                self.compute(triangle, Rows { out, ..rows }, None);
                rows.x = out;
            }
        }
        let update = Rows {
            base: old.unwrap_or(null()),
            d: level.divisors,
            divides: 1,
            weight: level.weight,
            out: new,
            ..rows
        };
        self.compute(triangle, update, next);
    }

    /// Smooths for the last time on a level.
    fn finish(&mut self, level: usize, smoother: Smoother, is_zero: bool) {
        self.smooth(level, smoother, is_zero, 0);
        if let (0, Some(out)) = (level, self.finest.y) {
            let work = self.workspace.levels[0];
            let rows = self.product(&work.level.a.parts, work.halo, self.finest.u);
            self.compute(Triangle::Both, Rows { out, ..rows }, None);
        }
    }

    /// One kernel if the fold has its whole matrix. Otherwise the host applies it, where its sum over
    /// the ranks and its elimination are anyway. Collective.
    fn apply_fold(&mut self, fold: &Fold, comm: Comm) {
        let Workspace {
            stream,
            levels,
            folded,
            ..
        } = self.workspace;
        let (rows, [f, u]) = (
            levels[fold.level].level.a.rows(),
            levels[fold.level].level.vectors,
        );
        if fold.matrix.is_some() {
            // SAFETY: this rank has all rows of the level, and the workspace has the matrix.
            stream.attempt(|it| unsafe { it.multiply_dense(u, *folded, f, rows) });
            return;
        }
        let (mut host_f, mut host_u) = (vec![0.0; rows], vec![0.0; rows]);
        // SAFETY: both sides have the level's rows.
        stream.attempt(|it| unsafe { it.queue.download(host_f.as_mut_ptr(), f, rows) });
        fold.apply(
            Vectors {
                f: cells(&mut host_f),
                u: cells(&mut host_u),
                y: None,
            },
            comm,
        );
        // SAFETY: as above.
        stream.attempt(|it| unsafe { it.upload(u, &host_u) });
    }

    /// How often u is written from the interpolation on.
    fn writes_going_up(&self) -> usize {
        1 + self.settings.legs().1.turns().len()
    }
}

impl Levels for Device<'_> {
    fn coarsest(&self) -> usize {
        self.fold
            .map_or(self.settings.count - 1, |(fold, _)| fold.level)
    }

    fn smooth_to_residual(&mut self, level: usize) {
        let later = self.writes_going_up();
        self.smooth(level, self.settings.legs().0, true, later);
        let (rows, out) = (
            self.residual(level, self.u(level, later)),
            self.settings.scratch,
        );
        self.compute(Triangle::Both, Rows { out, ..rows }, None);
    }

    fn restrict(&mut self, level: usize) {
        let transfer = self.workspace.levels[level].transfer;
        let transfer = transfer.expect("there is a coarser level");
        let (parts, x) = (&transfer.p.parts, self.settings.scratch.cast_const());
        let for_others = Rows {
            x,
            out: self.workspace.stream.outgoing,
            ..rows_of(&parts.remote_transpose)
        };
        self.compute(Triangle::Both, for_others, None);
        let own = Rows {
            remote: transfer.returns,
            x,
            ghosts: self.workspace.stream.send(transfer.halo, true),
            out: self.f(level + 1),
            ..rows_of(&parts.local_transpose)
        };
        self.compute(Triangle::Both, own, None);
    }

    fn solve_coarsest(&mut self) {
        if let Some((fold, comm)) = self.fold {
            return self.apply_fold(fold, comm);
        }
        match self.settings.coarsest {
            Coarsest::Smoothed(smoother) => self.finish(self.coarsest(), smoother, true),
            // SAFETY: the handle is live.
            Coarsest::Eliminated => unsafe { sys::lowsync_amg_eliminate(self.settings.amg) },
        }
    }

    fn interpolate(&mut self, level: usize) {
        let (work, left) = (self.workspace.levels[level], self.writes_going_up() - 1);
        let transfer = work.transfer.expect("there is a coarser level");
        let rows = Rows {
            base: self.u(level, left + 1),
            out: self.u(level, left),
            ..self.product(&transfer.p.parts, transfer.halo, self.u(level + 1, 0))
        };
        self.compute(Triangle::Both, rows, Some(work.halo));
    }

    fn smooth_to_product(&mut self, level: usize) {
        self.finish(level, self.settings.legs().1, false);
    }
}
