//! What a solve prints: hypre's residual table, which scripts parse, and lowsync's own lines.
//!
//! The table goes through C's `stdout`, so that it stays in order with the application's output.

use std::{
    ffi::{CStr, c_int},
    fmt,
    io::{Write, stderr},
    ops::ControlFlow,
};

use hypre_sys::lowsync_table;

use super::Monitor;
use crate::{
    krylov::gmres::Observer,
    types::{CycleOwner, HierarchyOrigin, Progress, Report},
};

macro_rules! printf {
    ($format:literal $(, $value:expr)*) => {{
        // SAFETY: each use gives the ints and doubles that its format names.
        unsafe { libc::printf($format.as_ptr() $(, $value)*) };
    }};
}

pub(super) struct Log<'a> {
    table: lowsync_table,
    print_level: usize,
    monitor: Option<Monitor<'a>>,
    rhs_norm: f64,
    last_norm: f64,
    pub by_tag: TagNorms,
}

/// Of b, and of the first and the last residual. They are empty unless b has tags.
#[derive(Default)]
pub(super) struct TagNorms {
    pub rhs: Vec<f64>,
    pub first: Vec<f64>,
    pub last: Vec<f64>,
}

fn print_by_tag(label: &CStr, norms: &[f64]) {
    let digits = norms.len().checked_ilog10().map_or(0, |power| power + 1) as c_int;
    for (tag, &norm) in norms.iter().enumerate() {
        printf!(c"%s%*d: %e\n", label.as_ptr(), digits, tag as c_int, norm);
    }
}

impl<'a> Log<'a> {
    pub fn new(table: lowsync_table, print_level: usize, monitor: Option<Monitor<'a>>) -> Self {
        Self {
            table,
            print_level,
            monitor,
            rhs_norm: 0.0,
            last_norm: 0.0,
            by_tag: TagNorms::default(),
        }
    }

    fn has_table(&self) -> bool {
        self.print_level > 1
    }

    fn gap(&self, is_wanted: bool) {
        if is_wanted && self.has_table() {
            printf!(c"\n\n");
        }
    }

    pub fn finish(&self, report: &Report) {
        // hypre returns at once from an exact guess.
        if report.iterations == 0 && report.residual_norm == 0.0 {
            return;
        }
        let has_last_norm = match self.table.is_wide {
            true => self.print_level > 0,
            false => self.has_table() && report.converged() && report.checked,
        };
        self.gap(self.table.gap_before || (has_last_norm && !self.table.is_wide));
        if has_last_norm {
            printf!(c"Final L2 norm of residual: %e\n", report.residual_norm);
            print_by_tag(c"Final L2 norm of r", &self.by_tag.last);
            printf!(c"\n");
        }
        self.gap(self.table.gap_after);
    }
}

impl Observer for Log<'_> {
    fn start(&mut self, rhs_norm: f64, residual_norm: f64) {
        self.rhs_norm = rhs_norm;
        if self.print_level < self.table.norms_level as usize {
            return;
        }
        printf!(c"L2 norm of b: %e\n", rhs_norm);
        let rhs_by_tag = || print_by_tag(c"L2 norm of b", &self.by_tag.rhs);
        if !self.table.is_flexible {
            rhs_by_tag();
        }
        if rhs_norm == 0.0 {
            printf!(c"Rel_resid_norm actually contains the residual norm\n");
        }
        if self.table.is_flexible {
            rhs_by_tag();
        }
        printf!(c"Initial L2 norm of residual: %e\n", residual_norm);
        print_by_tag(c"Initial L2 norm of r", &self.by_tag.first);
        if !self.has_table() {
            return;
        }
        let (wide, wider) = if self.table.is_wide {
            (c" ", c"  ")
        } else {
            (c"", c"")
        };
        let (wide, wider) = (wide.as_ptr(), wider.as_ptr());
        printf!(c"=============================================\n\n");
        printf!(c"Iters%s     resid.norm     conv.rate", wide);
        if rhs_norm == 0.0 {
            printf!(c"\n-----    ------------    ----------\n");
        } else {
            printf!(c"%s  rel.res.norm\n", wide);
            printf!(
                c"-----    ------------    ----------%s ------------\n",
                wider
            );
        }
    }

    fn progress(&mut self, progress: Progress, norm: f64) -> ControlFlow<()> {
        let rate = norm / std::mem::replace(&mut self.last_norm, norm);
        if self.has_table() && progress.iteration > 0 {
            let iteration = progress.iteration as c_int;
            match self.table.is_wide {
                true => printf!(c"%5d    %e      %f", iteration, norm, rate),
                false => printf!(c"% 5d    %e    %f", iteration, norm, rate),
            }
            match self.rhs_norm {
                0.0 => printf!(c"\n"),
                _ => printf!(c"   %e\n", progress.residual),
            }
        }
        let monitor = self.monitor.as_mut();
        monitor.map_or(ControlFlow::Continue(()), |monitor| monitor(progress))
    }

    fn may_stop(&self) -> bool {
        self.monitor.is_some()
    }

    fn false_convergence(&mut self, residual_norm: f64) {
        if self.print_level > 0 && self.table.is_flexible {
            printf!(c"false convergence 2\n");
        } else if self.print_level > 0 {
            printf!(
                c"false convergence 2, L2 norm of residual: %e\n",
                residual_norm
            );
        }
    }
}

/// Writes a line to standard error in one piece, so that ranks do not interleave. A closed stream
/// is no reason to fail.
pub(crate) fn line(text: fmt::Arguments<'_>) {
    stderr()
        .write_all(format!("lowsync: {text}\n").as_bytes())
        .ok();
}

pub(crate) fn warnings(texts: Vec<String>) {
    for text in texts {
        line(format_args!("warning: {text}"));
    }
}

/// What a verbose line says about BoomerAMG.
pub(crate) fn amg_clauses(cycle: Option<CycleOwner>, origin: Option<HierarchyOrigin>) -> String {
    let clauses = [
        cycle.map(|it| format!("; {it}")),
        origin.map(|it| format!("; {it}")),
    ];
    clauses.into_iter().flatten().collect()
}

/// The line that `LOWSYNC_VERBOSE` asks for.
pub(super) fn summary(report: &Report) {
    let advice = match report.converged() {
        true => String::new(),
        false => format!(": {}", report.reason.message()),
    };
    let amg = amg_clauses(report.amg_cycle, report.hierarchy);
    line(format_args!(
        "{} on {}: {} iterations, {} reductions, relative residual {:.3e}, {:.3e} s, {}{advice}{amg}",
        report.variant,
        report.backend,
        report.iterations,
        report.counts.reductions,
        report.relative_residual,
        report.times.total.as_secs_f64(),
        report.reason,
    ));
}
