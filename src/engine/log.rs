//! What a solve prints: hypre's residual table, which scripts parse, and lowsync's own lines.
//!
//! The table goes through C's `stdout`, so that it stays in order with the application's output.

use std::{
    ffi::c_int,
    fmt,
    io::{Write, stderr},
    ops::ControlFlow,
};

use super::Monitor;
use crate::{
    krylov::gmres::Observer,
    types::{Progress, Report},
};

macro_rules! printf {
    ($format:literal $(, $value:expr)*) => {{
        // SAFETY: each use gives the ints and doubles that its format names.
        unsafe { libc::printf($format.as_ptr() $(, $value)*) };
    }};
}

/// hypre 3 widened the table, and prints the norms around it from level 1 on, however a solve ends.
const HYPRE_3: bool = hypre_sys::HYPRE_RELEASE_NUMBER >= 30000;

pub(super) struct Log<'a> {
    print_level: usize,
    monitor: Option<Monitor<'a>>,
    rhs_norm: f64,
    last_norm: f64,
}

impl<'a> Log<'a> {
    pub fn new(print_level: usize, monitor: Option<Monitor<'a>>) -> Self {
        Self {
            print_level,
            monitor,
            rhs_norm: 0.0,
            last_norm: 0.0,
        }
    }

    fn has_table(&self) -> bool {
        self.print_level > 1
    }

    fn has_norms(&self) -> bool {
        self.has_table() || (HYPRE_3 && self.print_level > 0)
    }

    pub fn finish(&self, report: &Report) {
        if self.has_table() {
            printf!(c"\n\n");
        }
        if self.has_norms() && (HYPRE_3 || report.converged()) {
            printf!(c"Final L2 norm of residual: %e\n\n", report.residual_norm);
            if !HYPRE_3 {
                printf!(c"\n\n");
            }
        }
    }
}

impl Observer for Log<'_> {
    fn start(&mut self, rhs_norm: f64, residual_norm: f64) {
        self.rhs_norm = rhs_norm;
        if !self.has_norms() {
            return;
        }
        printf!(c"L2 norm of b: %e\n", rhs_norm);
        if rhs_norm == 0.0 {
            printf!(c"Rel_resid_norm actually contains the residual norm\n");
        }
        printf!(c"Initial L2 norm of residual: %e\n", residual_norm);
        if !self.has_table() {
            return;
        }
        let (wide, wider) = if HYPRE_3 { (c" ", c"  ") } else { (c"", c"") };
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
            match HYPRE_3 {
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

    fn false_convergence(&mut self, residual_norm: f64) {
        if self.print_level > 0 {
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

/// The line that `LOWSYNC_VERBOSE` asks for.
pub(super) fn summary(report: &Report) {
    let advice = match report.converged() {
        true => String::new(),
        false => format!(": {}", report.reason.message()),
    };
    line(format_args!(
        "{} on {}: {} iterations, {} reductions, relative residual {:.3e}, {:.3e} s, {}{advice}",
        report.variant,
        report.backend,
        report.iterations,
        report.counts.reductions,
        report.relative_residual,
        report.times.total.as_secs_f64(),
        report.reason,
    ));
}
