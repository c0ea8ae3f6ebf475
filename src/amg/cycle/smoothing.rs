//! Smoothing on one level in host memory: the stages of each turn, and the exchanges between them.

use std::ops::Range;

use hypre_sys::HYPRE_Int;

use super::{
    equations::Equations,
    in_place::{
        gauss_seidel::{Block, Pass},
        two_stage,
    },
    pipeline::{Pipeline, Stage},
    relax::{Correction, Relax, Substitution},
    smoother::{Method, Smoother},
};
use crate::{
    host::{
        slices::{Cells, clear},
        team,
    },
    parcsr::halo::{CHUNK, Halo, chunks},
};

/// The two places of a level's u.
#[derive(Clone, Copy)]
pub(super) struct Iterate<'a> {
    pub now: Cells<'a>,
    pub next: Cells<'a>,
    /// It stands for zeros, whatever `now` holds, so a sweep needs neither A·u nor ghosts.
    pub is_zero: bool,
}

pub(super) struct Smoothing<'a> {
    pub equations: &'a Equations<'a>,
    /// Scratch vectors. t is empty unless the smoother needs it.
    pub r: Cells<'a>,
    pub t: Cells<'a>,
    /// The blocks into which hypre's Gauss-Seidel cuts the rows: one for each of its threads.
    pub blocks: usize,
    /// Exchange even zeros wherever hypre does.
    pub mimics_hypre: bool,
    /// The last turn reads unrounded entries.
    pub ends_exactly: bool,
}

/// One turn of a smoother, after its exchange.
struct Step<'a> {
    u: Iterate<'a>,
    ghosts: Option<Cells<'a>>,
    a: &'a dyn Relax,
    /// The marker, and the value in it of the rows to relax.
    only: Option<(&'a [HYPRE_Int], HYPRE_Int)>,
    trailing: Option<Stage<'a>>,
    /// The first stage has run while the ghosts travelled, and lacks only their share.
    is_begun: bool,
}

impl<'a> Step<'a> {
    fn old(&self) -> Option<Cells<'a>> {
        (!self.u.is_zero).then_some(self.u.now)
    }

    fn old_rows(&self, rows: &Range<usize>) -> Option<Cells<'a>> {
        self.old().map(|u| &u[rows.clone()])
    }
}

impl Smoothing<'_> {
    /// Relaxes A·u = f. `then` trails the last pass over the rows, and finds A's still in cache.
    /// Collective.
    ///
    /// # Safety
    /// The vectors are distinct. `then` reads u within reach, and writes only its rows of r or of
    /// another vector.
    pub unsafe fn smooth(
        &self,
        smoother: Smoother,
        mut u: Iterate<'_>,
        halo: &mut Halo,
        then: Option<&dyn Fn(Range<usize>)>,
    ) {
        let (level, then) = (&self.equations.level, then.map(Stage::looking_ahead));
        for turn in smoother.turns() {
            if u.is_zero && self.mimics_hypre && smoother.hypre_sends_zeros {
                self.clear(u.now);
                halo.exchange(&level.a, u.now);
            }
            let mut step = Step {
                u,
                ghosts: None,
                a: self.equations.local(self.ends_exactly && turn.is_last),
                only: level.marker.zip(turn.only),
                trailing: then.filter(|_| turn.is_last),
                is_begun: false,
            };
            if !u.is_zero {
                let begin = || step.is_begun = self.begin(smoother.method, &step);
                step.ghosts = Some(halo.exchange_behind(&level.a, u.now, begin));
            }
            match smoother.method {
                Method::Jacobi => self.jacobi(step),
                Method::TwoStage { keeps_t } => self.two_stage(step, keeps_t.then_some(self.t)),
                Method::GaussSeidel { is_l1, .. } => self.gauss_seidel(step, is_l1, turn.passes),
            }
            if smoother.moves() > 0 {
                (u.now, u.next) = (u.next, u.now);
            }
            u.is_zero = false;
        }
        if smoother.turns().len() == 0 {
            if u.is_zero {
                self.clear(u.now);
            }
            // SAFETY: the caller's promise.
            unsafe { self.equations.pipeline.run(&[then]) };
        }
    }

    fn clear(&self, vector: Cells<'_>) {
        // SAFETY: it touches only its rows.
        unsafe {
            self.equations
                .pipeline
                .for_each(|rows| clear(&vector[rows]))
        };
    }

    /// Whether two-stage Gauss-Seidel takes all stages in one loop.
    fn is_one_loop(&self) -> bool {
        self.equations.packed.is_none() && self.equations.pipeline.threads == 1
    }

    /// Runs the first stage without the ghosts, if that pays, and returns whether it did.
    fn begin(&self, method: Method, step: &Step<'_>) -> bool {
        let (l1_norms, out) = match method {
            _ if !self.equations.hides_exchanges() => return false,
            Method::Jacobi => (self.equations.level.l1_norms, step.u.next),
            Method::TwoStage { .. } if !self.is_one_loop() => (None, self.r),
            _ => return false,
        };
        // SAFETY: it writes only its rows of a vector that it does not read.
        unsafe {
            self.equations
                .pipeline
                .for_each(|rows| self.correct(step, rows, l1_norms, out))
        };
        true
    }

    /// The first stage in some rows: Jacobi's next u with l1 norms, and two-stage's r without.
    fn correct(
        &self,
        step: &Step<'_>,
        rows: Range<usize>,
        l1_norms: Option<&[f64]>,
        out: Cells<'_>,
    ) {
        let out = &out[rows.clone()];
        let correct = |base: Option<Cells<'_>>, g: Cells<'_>, u: Option<Cells<'_>>| {
            let (weight, divisors) = (
                self.equations.level.weight,
                l1_norms.map(|l1| &l1[rows.clone()]),
            );
            step.a.correct(
                rows.start,
                Correction {
                    base,
                    weight,
                    g,
                    u,
                    divisors,
                    out,
                },
            );
        };
        if let (true, Some(ghosts)) = (step.is_begun, step.ghosts) {
            self.equations
                .less_remote(None, &rows, ghosts, |g| correct(Some(out), g, None));
        } else {
            let base = l1_norms.and(step.old_rows(&rows));
            self.equations
                .with_g(&rows, step.ghosts, |g| correct(base, g, step.old()));
        }
    }

    fn jacobi(&self, step: Step<'_>) {
        let l1 = self
            .equations
            .level
            .l1_norms
            .expect("the smoother fits the level");
        let sweep = |rows: Range<usize>| {
            self.correct(&step, rows.clone(), Some(l1), step.u.next);
            if let Some((marker, kind)) = step.only {
                for i in rows {
                    let (old, next) = (step.old().map_or(0.0, |u| u[i].get()), &step.u.next[i]);
                    next.set(if marker[i] == kind && l1[i] != 0.0 {
                        next.get()
                    } else {
                        old
                    });
                }
            }
        };
        // SAFETY: the sweep writes only its rows of the next u, which it does not otherwise read.
        unsafe {
            self.equations
                .pipeline
                .run(&[Some(Stage::new(&sweep)), step.trailing])
        };
    }

    fn two_stage(&self, step: Step<'_>, t: Option<Cells<'_>>) {
        let Equations {
            level, pipeline, ..
        } = self.equations;
        let (r, next) = (self.r, step.u.next);
        if self.is_one_loop() {
            let (weight, u) = (level.weight, step.old());
            let sweep = two_stage::Sweep {
                weight,
                u,
                r,
                t,
                next,
            };
            [r].into_iter().chain(t).for_each(clear);
            let all_stages = |rows: Range<usize>| {
                let run = |g: Cells<'_>| sweep.run(level.a.local, rows.start, g);
                self.equations.with_g(&rows, step.ghosts, run);
            };
            // SAFETY: there is one thread.
            return unsafe { pipeline.run(&[Some(Stage::new(&all_stages)), step.trailing]) };
        }
        let substitute =
            |rows: Range<usize>, base: Option<Cells<'_>>, x: Cells<'_>, out: Cells<'_>| {
                let (r, out) = (&r[rows.clone()], &out[rows.clone()]);
                step.a
                    .substitute(rows.start, Substitution { base, r, x, out });
            };
        let first = |rows| self.correct(&step, rows, None, r);
        let middle = |rows| substitute(rows, None, r, self.t);
        let last = |rows: Range<usize>| {
            substitute(rows.clone(), step.old_rows(&rows), t.unwrap_or(r), next)
        };
        let stages = [
            Some(Stage::new(&first)),
            t.map(|_| Stage::new(&middle)),
            Some(Stage::new(&last)),
            step.trailing,
        ];
        // SAFETY: the stages write their rows of r, t and the next u. In other rows, each reads only
        // the old u, or the previous stage's vector below the diagonal.
        unsafe { pipeline.run(&stages) };
    }

    fn gauss_seidel(&self, step: Step<'_>, is_l1: bool, passes: &[bool]) {
        let Equations {
            level, pipeline, ..
        } = self.equations;
        if step.u.is_zero {
            self.clear(step.u.now);
        }
        let passes = passes.iter().map(|&backwards| Pass {
            backwards,
            l1_norms: level.l1_norms.filter(|_| is_l1),
            only: step.only,
            u: step.u.now,
        });
        if self.blocks > 1 || level.is_weighted() {
            self.gauss_seidel_in_blocks(&step, passes);
            // SAFETY: as the caller of `smooth` promised.
            return unsafe { pipeline.run(&[step.trailing]) };
        }
        for (left, pass) in (0..passes.len()).rev().zip(passes) {
            let sweep = |rows: Range<usize>| {
                let run = |g: Cells<'_>| pass.run(level.a.local, rows.start, g);
                self.equations.with_g(&rows, step.ghosts, run);
            };
            let (threads, backwards) = (1, pass.backwards);
            let stages = [
                Some(Stage::new(&sweep)),
                step.trailing.filter(|_| left == 0),
            ];
            // SAFETY: there is one thread.
            unsafe {
                Pipeline {
                    threads,
                    backwards,
                    ..*pipeline
                }
                .run(&stages)
            };
        }
    }

    fn gauss_seidel_in_blocks<'a>(
        &self,
        step: &Step<'_>,
        passes: impl Iterator<Item = Pass<'a>> + Clone,
    ) {
        let Equations {
            level, pipeline, ..
        } = self.equations;
        let (u, old, a) = (step.u.now, self.r, level.a.local);
        // The first rows mod blocks of them have one row more.
        let start =
            |index: usize| index * (u.len() / self.blocks) + index.min(u.len() % self.blocks);
        let margin = pipeline.reach * CHUNK;
        let relax_block = |index| {
            let block = Block {
                rows: start(index)..start(index + 1),
                old,
                weight: level.weight,
                outer_weight: level.outer_weight,
            };
            for pass in passes.clone() {
                let relax_chunk = |chunk: Range<usize>| {
                    let rows = chunk.start.max(block.rows.start)..chunk.end.min(block.rows.end);
                    let is_inside = chunk.start.saturating_sub(margin) >= block.rows.start
                        && u.len().min(chunk.end + margin) <= block.rows.end;
                    if !rows.is_empty() {
                        self.equations.with_g(&chunk, step.ghosts, |g| {
                            let g = &g[rows.start - chunk.start..rows.end - chunk.start];
                            match is_inside && !block.is_weighted() {
                                true => pass.run(a, rows.start, g),
                                false => pass.run_in(&block, a, rows.start, g),
                            }
                        });
                    }
                };
                match pass.backwards {
                    true => chunks(u.len()).rev().for_each(relax_chunk),
                    false => chunks(u.len()).for_each(relax_chunk),
                }
            }
        };
        // SAFETY: the copy touches only its rows. A block then touches u only in its own rows.
        unsafe {
            pipeline.for_each(|rows| rows.for_each(|i| old[i].set(u[i].get())));
            team::for_each_apart(pipeline.threads, self.blocks, relax_block);
        }
    }
}
