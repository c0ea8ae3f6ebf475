//! A BoomerAMG handle's settings as lowsync's cycle follows them, or the one that it cannot follow.

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_Solver};

use super::{Candidate, Obstacle, device, level::Level, smoother::Smoother};

#[derive(Clone, Copy)]
pub(super) enum Coarsest {
    Smoothed(Smoother),
    Eliminated,
}

/// The relax types that stand for Gaussian elimination in every supported release.
const ELIMINATIONS: [i32; 3] = [9, 99, 199];

/// The settings that choose the code to run, here and in hypre.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) struct Combination {
    /// The type, the sweeps and whether they are ordered: down, up and on the coarsest level.
    legs: [(i32, i32, bool); 3],
    is_lone: bool,
    is_weighted: bool,
    is_threaded: bool,
    is_on_device: bool,
}

/// Valid until the program next touches the handle or the matrix.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub amg: HYPRE_Solver,
    pub a: HYPRE_ParCSRMatrix,
    pub count: usize,
    /// hypre's. Their number is part of the Gauss-Seidel smoothers.
    pub threads: usize,
    /// For the ways down and up, if there are several levels.
    pub smoothers: Option<(Smoother, Smoother)>,
    pub coarsest: Coarsest,
    /// hypre's own, with room for `most_rows` values.
    pub scratch: *mut f64,
    pub most_rows: usize,
    pub combination: Combination,
}

impl Settings {
    /// Looks at this rank alone.
    ///
    /// # Safety
    /// The handle is null or BoomerAMG's. It and the matrix outlive the result, unchanged.
    pub unsafe fn read(candidate: &Candidate) -> Result<Self, Obstacle> {
        let &Candidate {
            amg,
            a,
            rows,
            iterates,
            ..
        } = candidate;
        // SAFETY: the caller's promise.
        let it = unsafe { sys::lowsync_amg_settings_of(amg) };
        Obstacle::first_of([
            (it.levels == 0, Obstacle::Hierarchy),
            (it.has_components, Obstacle::Components),
            (it.iterates && !iterates, Obstacle::Iteration),
            (it.reports && !iterates, Obstacle::Printing),
            (!it.is_v_cycle, Obstacle::CycleType),
            (it.is_additive, Obstacle::Additive),
            (it.is_blocked, Obstacle::BlockMode),
            (it.has_complex_smoother, Obstacle::ComplexSmoother),
            (it.has_relax_points, Obstacle::RelaxPoints),
            (it.has_coarse_solver, Obstacle::CoarseSolver),
            (it.has_own_restriction, Obstacle::Restriction),
        ])?;
        // SAFETY: it has levels, so it is not null.
        if unsafe { sys::lowsync_amg_has_unknown_setting(amg) } {
            return Err(Obstacle::UnknownSetting);
        }
        let smoother = |relaxation, is_going_up| {
            Smoother::new(relaxation, is_going_up).ok_or(Obstacle::RelaxType)
        };
        let is_eliminated = ELIMINATIONS.contains(&it.coarsest.type_) && it.coarsest.sweeps > 0;
        let (smoothers, coarsest) = match it.levels {
            1 => (None, Coarsest::Smoothed(smoother(it.coarsest, false)?)),
            _ => (
                Some((smoother(it.down, false)?, smoother(it.up, true)?)),
                match is_eliminated {
                    true => Coarsest::Eliminated,
                    false => Coarsest::Smoothed(smoother(it.coarsest, false)?),
                },
            ),
        };
        let legs = [it.down, it.up, it.coarsest];
        // SAFETY: a plain query.
        let threads = unsafe { sys::lowsync_hypre_threads() } as usize;
        let mut settings = Self {
            amg,
            a,
            count: it.levels,
            threads,
            smoothers,
            coarsest,
            scratch: it.scratch,
            most_rows: 0,
            combination: Combination {
                legs: legs.map(|leg| (leg.type_, leg.sweeps, leg.is_cf_ordered)),
                is_lone: it.levels == 1,
                is_weighted: false,
                is_threaded: threads > 1,
                is_on_device: candidate.is_on_device,
            },
        };
        if candidate.is_on_device {
            (settings.most_rows, settings.combination.is_weighted) =
                device::check(&settings, rows)?;
        } else {
            settings.measure(rows)?;
        }
        Obstacle::first_of([(it.scratch_size < settings.most_rows, Obstacle::Hierarchy)])?;
        Ok(settings)
    }

    /// Counts the rows, and checks that each level fits the one above and its smoothers.
    fn measure(&mut self, mut rows: usize) -> Result<(), Obstacle> {
        for index in 0..self.count {
            // SAFETY: the handle has this level.
            let level = unsafe { Level::read(self.amg, self.a, index) }.ok_or(Obstacle::Storage)?;
            let is_served = level.p.as_ref().is_none_or(|p| p.rows() == rows)
                && self.smoothers_on(index).all(|it| it.fits(&level));
            let is_square = level.a.rows() == rows && level.a.local.width() == rows;
            Obstacle::first_of([(!(is_served && is_square), Obstacle::Hierarchy)])?;
            self.most_rows = self.most_rows.max(rows);
            self.combination.is_weighted |= level.is_weighted();
            rows = level.p.map_or(0, |p| p.local.width());
        }
        Ok(())
    }

    pub fn is_on_device(&self) -> bool {
        self.combination.is_on_device
    }

    /// Only in host memory.
    pub fn level(&self, index: usize) -> Level<'_> {
        assert!(index < self.count);
        // SAFETY: the handle has this level.
        unsafe { Level::read(self.amg, self.a, index) }.expect("it was read before")
    }

    pub fn levels(&self) -> impl Iterator<Item = Level<'_>> {
        (0..self.count).map(|index| self.level(index))
    }

    /// Whether LAPACK solves on the coarsest level, and not hypre's plain elimination.
    pub fn has_pivoting_solver(&self) -> bool {
        matches!(self.coarsest, Coarsest::Eliminated)
            && self.combination.legs[2].0 != ELIMINATIONS[0]
    }

    /// The smoothers on the way down and on the way up, in a hierarchy of several levels.
    pub fn legs(&self) -> (Smoother, Smoother) {
        self.smoothers.expect("there are several levels")
    }

    pub fn smoothers_on(&self, level: usize) -> impl Iterator<Item = Smoother> + use<> {
        let smoothers = match (self.smoothers, self.coarsest) {
            (Some((down, up)), _) if level + 1 < self.count => [Some(down), Some(up)],
            (_, Coarsest::Smoothed(smoother)) => [Some(smoother), None],
            (_, Coarsest::Eliminated) => [None, None],
        };
        smoothers.into_iter().flatten()
    }

    pub fn all_smoothers(&self) -> impl Iterator<Item = Smoother> {
        self.smoothers_on(0)
            .chain(self.smoothers_on(self.count - 1))
    }

    /// Whether the levels need a second u.
    pub fn moves(&self) -> bool {
        self.all_smoothers().any(|smoother| smoother.moves() > 0)
    }

    /// Whether the smoothers of one level do.
    pub fn moves_on(&self, level: usize) -> bool {
        self.smoothers_on(level)
            .any(|smoother| smoother.moves() > 0)
    }

    pub fn keeps_t(&self) -> bool {
        self.all_smoothers().any(Smoother::keeps_t)
    }
}
