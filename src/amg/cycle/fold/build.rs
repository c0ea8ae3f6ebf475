//! Making the fold: each rank gathers the levels, and runs their V-cycle on its own unit vectors.

use std::{cell::Cell, ptr};

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_Solver};

use super::{Fold, choice::Choice, elimination::Elimination};
use crate::{
    amg::cycle::{
        Candidate, Vectors, Workspace,
        host::{self, Form},
        level::Level,
        settings::{Coarsest, Settings},
    },
    host::slices::{Cells, cells, clear},
};

/// An entry of B, scaled by the diagonal, beyond which its rounding would spoil the sum. Only a
/// singular level makes one, and the ordinary V-cycle then runs.
const MOST_GROWTH: f64 = 1e10;

/// How many times larger than B the term with E⁻¹ may be, if the two are to be added in advance.
const MOST_COARSE_SHARE: f64 = 1e4;

/// A handle with the folded levels of all ranks, and its finest matrix.
struct Gathered(HYPRE_Solver, HYPRE_ParCSRMatrix);

impl Drop for Gathered {
    fn drop(&mut self) {
        // SAFETY: both are ours, and the handle does not own that matrix.
        unsafe {
            sys::lowsync_amg_free_settings(self.0);
            sys::HYPRE_ParCSRMatrixDestroy(self.1);
        }
    }
}

/// `None` if it fails on this rank. Collective.
pub(super) fn build(
    whole: &Settings,
    Choice { level, cost }: Choice,
    blocks: usize,
    is_alone: bool,
) -> Option<Fold> {
    let mut a = ptr::null_mut();
    // SAFETY: the handle has this level, and the result lives to the end of this function.
    let (counts, gathered) = unsafe {
        let amg = sys::lowsync_fold_gather(whole.amg, whole.a, level, blocks as i32, &mut a);
        (
            sys::lowsync_level_counts_of(whole.amg, level),
            Gathered(amg, a),
        )
    };
    let (rows, first_row) = (counts.rows as usize, counts.first_row as usize);
    let own = first_row..first_row + counts.local_rows;
    // SAFETY: as above.
    let mut cycle = unsafe { Below::new(&gathered, rows) }?;
    let (top, size) = (
        cycle.settings.level(0),
        cycle.eliminated().map_or(0, |it| it.a.rows()),
    );
    let scales: Vec<_> = (0..rows).map(|i| diagonal(&top, i).abs().sqrt()).collect();
    let elimination = Elimination::of(cycle.eliminated().map_or(Vec::new(), |it| dense(&it)), size);

    let mut columns = vec![0.0; own.len() * (rows + size)];
    for (j, column) in own.clone().zip(columns.chunks_exact_mut(rows + size)) {
        let (b, r) = column.split_at_mut(rows);
        cycle.run(Some(j), None, b, r);
        let is_tame = |(b, scale): (&f64, &f64)| (b * scale * scales[j]).abs() <= MOST_GROWTH;
        b.iter().zip(&scales).all(is_tame).then_some(())?;
    }
    let (mut rows_of_q, mut q) = (vec![0.0; own.len() * size], vec![0.0; rows]);
    for k in (0..size).filter(|_| !own.is_empty()) {
        cycle.run(None, Some(k), &mut q, &mut []);
        let places = rows_of_q.iter_mut().skip(k).step_by(size);
        places
            .zip(&q[own.clone()])
            .for_each(|(place, q)| *place = *q);
    }
    let mut fold = Fold {
        level,
        rows,
        first_row,
        columns,
        rows_of_q,
        elimination,
        sums: vec![0.0; rows + size].into(),
        cost,
        matrix: None,
    };
    if whole.is_on_device() && is_alone {
        fold.matrix = whole_matrix(&fold);
    }
    Some(fold)
}

/// B + Q·E⁻¹·R by rows, for a rank that has all of them. `None` if E is nearly singular.
fn whole_matrix(fold: &Fold) -> Option<Vec<f64>> {
    let (rows, mut sums) = (fold.rows, fold.sums.borrow().clone());
    let (mut matrix, mut u) = (vec![0.0; rows * rows], vec![0.0; rows]);
    for (j, column) in fold.columns.chunks_exact(sums.len()).enumerate() {
        sums.copy_from_slice(column);
        fold.finish(&mut sums, cells(&mut u));
        let largest = column[..rows].iter().fold(0.0, |most, b| b.abs().max(most));
        let is_tame = |u: &f64| u.abs() <= MOST_COARSE_SHARE * largest;
        u.iter().all(is_tame).then_some(())?;
        let places = matrix.iter_mut().skip(j).step_by(rows);
        places.zip(&u).for_each(|(place, u)| *place = *u);
    }
    Some(matrix)
}

fn diagonal(level: &Level<'_>, row: usize) -> f64 {
    level
        .a
        .local
        .entries(row)
        .next()
        .map_or(0.0, |(_, value)| value)
}

/// A gathered level's matrix, by rows. Its ghosts are its own columns.
fn dense(level: &Level<'_>) -> Vec<f64> {
    let size = level.a.rows();
    let mut matrix = vec![0.0; size * size];
    for i in 0..size {
        let entries = level.a.local.entries(i).chain(level.a.remote.entries(i));
        entries.for_each(|(j, value)| matrix[i * size + j] = value);
    }
    matrix
}

/// The V-cycle of the gathered levels.
struct Below {
    settings: Settings,
    workspace: Workspace,
    f: Vec<f64>,
}

impl Below {
    /// # Safety
    /// `gathered` outlives the result.
    unsafe fn new(&Gathered(amg, a): &Gathered, rows: usize) -> Option<Self> {
        let candidate = Candidate {
            amg,
            a,
            rows,
            is_on_device: false,
            objection: Ok(()),
            may_change: false,
            iterates: true,
            copies: None,
        };
        // SAFETY: the caller's promise.
        let mut settings = unsafe { Settings::read(&candidate) }.ok()?;
        // The threads' blocks are in the matrices already.
        settings.threads = 1;
        let mut workspace = Workspace::default();
        workspace.reserve(&settings)?;
        let f = vec![0.0; rows];
        Some(Self {
            settings,
            workspace,
            f,
        })
    }

    fn eliminated(&self) -> Option<Level<'_>> {
        let is_eliminated = matches!(self.settings.coarsest, Coarsest::Eliminated);
        is_eliminated.then(|| self.settings.level(self.settings.count - 1))
    }

    /// One V-cycle for a unit vector or zero as f, with another such vector in place of the result of
    /// the elimination. `coarsest_f` gets what that was given.
    fn run(
        &mut self,
        unit: Option<usize>,
        coarsest_unit: Option<usize>,
        u: &mut [f64],
        coarsest_f: &mut [f64],
    ) {
        let set = |vector: Cells<'_>, unit: Option<usize>| {
            clear(vector);
            unit.inspect(|&i| vector[i].set(1.0));
        };
        let coarsest_f = cells(coarsest_f);
        let intercept = |Vectors { f, u, .. }: Vectors<'_>| {
            coarsest_f
                .iter()
                .zip(f.iter().map(Cell::get))
                .for_each(|(to, from)| to.set(from));
            set(u, coarsest_unit);
        };
        let form = Form {
            bottom: self
                .eliminated()
                .map(|_| (self.settings.count - 1, &intercept as _)),
            ..Form::plain(&[])
        };
        let (f, u) = (cells(&mut self.f), cells(u));
        set(f, unit);
        // SAFETY: the vectors are distinct, and the workspace was reserved.
        unsafe {
            host::apply(
                &self.settings,
                form,
                &mut self.workspace,
                Vectors { f, u, y: None },
            )
        };
    }
}
