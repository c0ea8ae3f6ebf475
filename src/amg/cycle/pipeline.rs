//! Several stages in one pass over a level's rows, so that they share one read of the matrix from
//! memory. Each stage trails the one before by as many chunks as it must.
//!
//! With threads, each takes a block of chunks. What depends on another block is left for the end.

use std::ops::Range;

use crate::{host::team, parcsr::halo::CHUNK};

/// Work on one chunk of rows.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a> {
    pub work: &'a dyn Fn(Range<usize>),
    /// Whether it needs the previous stage's results in later chunks, and not just in earlier ones.
    pub looks_ahead: bool,
}

impl<'a> Stage<'a> {
    pub fn new(work: &'a dyn Fn(Range<usize>)) -> Self {
        let looks_ahead = false;
        Self { work, looks_ahead }
    }

    pub fn looking_ahead(work: &'a dyn Fn(Range<usize>)) -> Self {
        let looks_ahead = true;
        Self { work, looks_ahead }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pipeline {
    pub rows: usize,
    /// No entry lies more chunks than this from the diagonal.
    pub reach: usize,
    pub threads: usize,
    /// Whether the pass begins with the last chunk.
    pub backwards: bool,
}

impl Pipeline {
    fn count(self) -> usize {
        self.rows.div_ceil(CHUNK)
    }

    /// The rows of the chunk at this place in the pass.
    fn rows_at(self, place: usize) -> Range<usize> {
        let chunk = match self.backwards {
            true => self.count() - 1 - place,
            false => place,
        };
        chunk * CHUNK..self.rows.min((chunk + 1) * CHUNK)
    }

    fn block(self, thread: usize) -> Range<usize> {
        self.count() * thread / self.threads..self.count() * (thread + 1) / self.threads
    }

    /// The places in a block where a stage needs nothing from other blocks.
    fn interior(self, block: &Range<usize>, depth: usize, lag: usize) -> Range<usize> {
        let start = match block.start {
            0 => 0,
            start => block.end.min(start + depth * self.reach),
        };
        match block.end == self.count() {
            true => start..block.end,
            false => start..start.max(block.end.saturating_sub(lag)),
        }
    }

    /// Runs each stage that is there on every chunk.
    ///
    /// # Safety
    /// A stage writes only its chunk's rows. Of what the stages write, it reads only results of
    /// earlier stages: in its own rows, or from the previous stage within reach, as `looks_ahead`
    /// says. A later stage may overwrite those only if it looks ahead. With one thread, none of
    /// this matters for safety.
    pub unsafe fn run(self, stages: &[Option<Stage<'_>>]) {
        let stages = stages.iter().flatten().enumerate();
        let stages = stages.scan(0, |lag, (depth, stage)| {
            *lag += usize::from(depth > 0 && stage.looks_ahead) * self.reach;
            Some((stage.work, depth, *lag))
        });
        let longest_lag = stages.clone().last().map_or(0, |(_, _, lag)| lag);
        let interiors = |thread| {
            let block = self.block(thread);
            for front in block.start..block.end + longest_lag {
                for (work, depth, lag) in stages.clone() {
                    let place = front.wrapping_sub(lag);
                    if self.interior(&block, depth, lag).contains(&place) {
                        work(self.rows_at(place));
                    }
                }
            }
        };
        // SAFETY: by the caller's promise, the interiors depend on their own block alone.
        unsafe { team::for_each_apart(self.threads, self.threads, interiors) };
        for (work, depth, lag) in stages.skip(1).filter(|_| self.threads > 1) {
            let edges = |thread| {
                let block = self.block(thread);
                let done = self.interior(&block, depth, lag);
                let left = (block.start..done.start).chain(done.end..block.end);
                left.for_each(|place| work(self.rows_at(place)));
            };
            // SAFETY: the earlier stages are complete, and this one does not read what it writes.
            unsafe { team::for_each_apart(self.threads, self.threads, edges) };
        }
    }

    /// Runs `work` on every chunk.
    ///
    /// # Safety
    /// It writes only its chunk's rows, and reads no other rows of what it writes.
    pub unsafe fn for_each(self, work: impl Fn(Range<usize>)) {
        let block = |thread| {
            self.block(thread)
                .for_each(|place| work(self.rows_at(place)))
        };
        // SAFETY: the caller's promise.
        unsafe { team::for_each_apart(self.threads, self.threads, block) };
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn each_stage_meets_each_chunk_once_and_after_all_that_it_needs() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let pipeline = Pipeline {
                rows: rng.usize(..40 * CHUNK),
                reach: rng.usize(..7),
                threads: rng.usize(1..5),
                backwards: false,
            };
            let done: Vec<_> = (0..pipeline.count()).map(|_| AtomicUsize::new(0)).collect();
            let looks_ahead = [false, rng.bool(), rng.bool(), true];
            let works = [0, 1, 2, 3].map(|depth| {
                let (done, ahead) = (&done, usize::from(looks_ahead[depth]) * pipeline.reach);
                move |rows: Range<usize>| {
                    let chunk = rows.start / CHUNK;
                    let near =
                        chunk.saturating_sub(pipeline.reach)..done.len().min(chunk + ahead + 1);
                    assert!(done[near].iter().all(|it| it.load(SeqCst) >= depth));
                    assert_eq!(done[chunk].fetch_add(1, SeqCst), depth);
                }
            });
            let stages = [0, 1, 2, 3].map(|depth| {
                let (work, looks_ahead) = (&works[depth], looks_ahead[depth]);
                Some(Stage { work, looks_ahead })
            });
            // SAFETY: the stages share only atomics.
            unsafe { pipeline.run(&stages) };
            assert!(done.iter().all(|it| it.load(SeqCst) == 4));
        }
    }
}
