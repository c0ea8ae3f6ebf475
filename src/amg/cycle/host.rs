//! The V's operations in host memory. Each level reads hypre's arrays, or their packed copy if it
//! has one. The two send the same messages, so each rank chooses for itself.

use std::ops::Range;

use hypre_sys as sys;

use super::{
    equations::Equations,
    level::Level,
    packed::PackedLevel,
    pipeline::Pipeline,
    settings::{Coarsest, Settings},
    smoother::Smoother,
    smoothing::{Iterate, Smoothing},
    transfer::Transfer,
    v::{Levels, v_cycle},
    workspace::{Scratch, Workspace},
};
use crate::{
    host::slices::{Cells, cells_at, clear},
    parcsr::sparse::Product,
};

/// The entries of A that are worth a thread.
const SHARE: usize = 8192;

/// The finest level's vectors: u = M⁻¹·f, and y = A·u.
#[derive(Clone, Copy)]
pub(crate) struct Vectors<'a> {
    pub f: Cells<'a>,
    pub u: Cells<'a>,
    pub y: Option<Cells<'a>>,
}

pub(super) type Solve<'a> = dyn Fn(Vectors<'_>) + 'a;

/// How a V-cycle runs.
#[derive(Clone, Copy)]
pub(super) struct Form<'a> {
    /// One for each level, or none.
    pub copies: &'a [PackedLevel],
    /// It sends exactly hypre's messages, so other ranks may run hypre's V-cycle meanwhile.
    pub mimics_hypre: bool,
    /// Packed levels give the same bits on any number of threads, so they may take more than hypre's.
    pub packed_threads: usize,
    /// A level at which the V turns, and what makes its u from its f.
    pub bottom: Option<(usize, &'a Solve<'a>)>,
}

impl<'a> Form<'a> {
    pub fn plain(copies: &'a [PackedLevel]) -> Self {
        Self {
            copies,
            mimics_hypre: false,
            packed_threads: 1,
            bottom: None,
        }
    }
}

/// One V-cycle. Collective.
///
/// # Safety
/// The vectors are distinct, and the workspace was reserved for these settings.
pub(super) unsafe fn apply(
    settings: &Settings,
    form: Form<'_>,
    workspace: &mut Workspace,
    finest: Vectors<'_>,
) {
    // SAFETY: the caller's promise.
    let scratch = unsafe { workspace.lend(settings) };
    v_cycle(&mut Host {
        settings,
        form,
        scratch,
        finest,
    });
}

/// All its vectors are distinct.
struct Host<'a> {
    settings: &'a Settings,
    form: Form<'a>,
    scratch: Scratch<'a>,
    finest: Vectors<'a>,
}

impl<'a> Host<'a> {
    /// A level's f and u.
    fn vectors(&self, index: usize) -> [Cells<'a>; 2] {
        if index == 0 {
            return [self.finest.f, self.finest.u];
        }
        let level = self.settings.level(index);
        // SAFETY: hypre made them for this level's rows, and they are only ever seen as cells.
        level
            .vectors
            .map(|first| unsafe { cells_at(first, level.a.rows()) })
    }

    /// A level's u, when it has so many moves left before it must be in its proper place.
    fn iterate(&self, index: usize, moves: usize, is_zero: bool) -> Iterate<'a> {
        let places = [self.vectors(index)[1], self.scratch.second_u(index)];
        let (now, next) = (places[moves % 2], places[1 - moves % 2]);
        Iterate { now, next, is_zero }
    }

    fn threads(&self, level: &Level<'_>, is_packed: bool) -> usize {
        let most = self
            .settings
            .threads
            .max(usize::from(is_packed) * self.form.packed_threads);
        (level.a.local.entry_count() / SHARE).clamp(1, most)
    }

    fn equations(&self, index: usize) -> Equations<'a> {
        let level = self.settings.level(index);
        let packed = self.form.copies.get(index).and_then(|it| it.a.as_ref());
        let pipeline = Pipeline {
            rows: level.a.rows(),
            reach: packed.map_or(self.scratch.reach(index), |a| a.reach),
            threads: self.threads(&level, packed.is_some()),
            backwards: false,
        };
        let [f, _] = self.vectors(index);
        Equations {
            level,
            packed,
            f,
            pipeline,
        }
    }

    fn transfer(&self, index: usize) -> Transfer<'a> {
        let Equations {
            level, pipeline, ..
        } = self.equations(index);
        let packed = self.form.copies.get(index).and_then(|it| it.p.as_ref());
        let threads = self.threads(&level, packed.is_some());
        Transfer {
            p: level.p.expect("there is a coarser level"),
            packed,
            pipeline: Pipeline {
                threads,
                ..pipeline
            },
        }
    }

    /// Smooths, and then multiplies by A if the goal asks for it.
    fn smooth(&mut self, index: usize, smoother: Smoother, u: Iterate<'a>, goal: Goal<'a>) {
        let equations = &self.equations(index);
        let rows = equations.f.len();
        // The smoother's scratch is where the product goes, which then finds it in cache.
        let r = match goal {
            Goal::Product(y) => y,
            _ => &self.scratch.r[..rows],
        };
        let smoothing = Smoothing {
            equations,
            r,
            t: self.scratch.t.get(..rows).unwrap_or(&[]),
            blocks: self.settings.threads,
            mimics_hypre: self.form.mimics_hypre,
            // Whether or not the product follows, so that the operator stays the same.
            ends_exactly: index == 0 && !matches!(goal, Goal::Residual),
        };
        let halo = &mut *self.scratch.halo;
        let x = [u.now, u.next][smoother.moves() % 2];
        let product = match goal {
            Goal::Residual => Product::residual(equations.f, x, r),
            Goal::Product(_) => Product::plain(x, r),
            // SAFETY: the vectors are distinct.
            Goal::Iterate => return unsafe { smoothing.smooth(smoother, u, halo, None) },
        };
        let a = equations.local(smoothing.ends_exactly);
        let multiply = |rows: Range<usize>| a.multiply(rows.start, product.rows(rows));
        let trails = !equations.hides_exchanges();
        // SAFETY: the vectors are distinct, and the product writes only its rows of r.
        let ghosts = unsafe {
            smoothing.smooth(smoother, u, halo, trails.then_some(&multiply));
            halo.exchange_behind(&equations.level.a, x, || {
                if !trails {
                    equations.pipeline.for_each(multiply);
                }
            })
        };
        equations.add_remote(product.factor, ghosts, r);
    }

    /// Smooths for the last time on a level.
    fn finish(&mut self, index: usize, smoother: Smoother, is_zero: bool) {
        let y = self.finest.y.filter(|_| index == 0);
        let u = self.iterate(index, smoother.moves(), is_zero);
        self.smooth(index, smoother, u, y.map_or(Goal::Iterate, Goal::Product));
    }
}

/// What is wanted of a smoother besides u.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Iterate,
    Residual,
    Product(Cells<'a>),
}

impl Levels for Host<'_> {
    fn coarsest(&self) -> usize {
        self.form
            .bottom
            .map_or(self.settings.count - 1, |(level, _)| level)
    }

    fn smooth_to_residual(&mut self, level: usize) {
        let (down, up) = self.settings.legs();
        let u = self.iterate(level, down.moves() + up.moves(), true);
        self.smooth(level, down, u, Goal::Residual);
    }

    fn restrict(&mut self, level: usize) {
        let (transfer, [coarse, _]) = (self.transfer(level), self.vectors(level + 1));
        let Scratch {
            halo,
            r,
            partial_sums,
            ..
        } = &mut self.scratch;
        // SAFETY: the vectors are distinct.
        unsafe { transfer.restrict(halo, &r[..transfer.p.rows()], coarse, partial_sums) };
    }

    fn solve_coarsest(&mut self) {
        if let Some((level, solve)) = self.form.bottom {
            let [f, u] = self.vectors(level);
            return solve(Vectors { f, u, y: None });
        }
        match self.settings.coarsest {
            Coarsest::Smoothed(smoother) => self.finish(self.coarsest(), smoother, true),
            Coarsest::Eliminated => {
                clear(self.vectors(self.coarsest())[1]);
                // SAFETY: the handle is live. It writes its own u, which this code sees only as cells.
                unsafe { sys::lowsync_amg_eliminate(self.settings.amg) };
            }
        }
    }

    fn interpolate(&mut self, level: usize) {
        let (transfer, [_, coarse]) = (self.transfer(level), self.vectors(level + 1));
        let fine = self
            .iterate(level, self.settings.legs().1.moves(), false)
            .now;
        // SAFETY: the vectors are distinct.
        unsafe { transfer.interpolate(self.scratch.halo, coarse, fine) };
    }

    fn smooth_to_product(&mut self, level: usize) {
        self.finish(level, self.settings.legs().1, false);
    }
}
