//! A solve whose BoomerAMG hierarchy is borrowed, and may have been built for another matrix.
//!
//! If it goes badly, the hierarchy is rebuilt and the solve goes on. Should that not converge within
//! the iteration limit either, it starts over from the caller's guess, and so ends exactly as a solve
//! after a plain Setup would.

use super::Plan;
use crate::{
    amg::reuse::Course,
    host::traps::HeldTraps,
    krylov::gmres::{Failed, Part},
    types::{Report, Reuse, StopReason},
};

/// A leg's report, and the solve's first relative residual.
pub(super) type Outcome = Result<(Report, f64), Failed>;

/// Solves by one or more calls of `run`. Collective.
pub(super) fn solve(plan: &Plan, mut run: impl FnMut(Part) -> Outcome) -> Result<Report, Failed> {
    let problem = &plan.problem;
    let Some(setup) = problem.boomeramg() else {
        return Ok(run(Part::Whole)?.0);
    };
    if problem.components > 1
        && let Some(lease) = setup.lease()
    {
        // Its Setup saw vectors of one component, the only kind that reuse covers.
        lease.cancel(&setup);
    }
    let Some(lease) = setup.lease() else {
        // Without a setup function, as in the Rust API, the choice was not this solver's.
        let has_setup = problem.preconditioner.is_some_and(|p| p.setup.is_some());
        let was_asked = has_setup && plan.choices.reuse != Reuse::Off;
        let hierarchy = was_asked.then(|| setup.why_not_lent());
        return Ok(Report {
            hierarchy,
            ..run(Part::Whole)?.0
        });
    };
    let allowance = lease.allowance();
    // SAFETY: x is live, and in host memory wherever hierarchies are kept.
    let guess = allowance
        .map(|_| unsafe { std::slice::from_raw_parts(problem.x_values, problem.len) }.to_vec());

    let (first, start) = run(allowance.map_or(Part::Whole, Part::First))?;
    let Some(guess) = guess.filter(|_| went_badly(&first)) else {
        lease.settle(course(0, start, &first));
        let hierarchy = Some(lease.origin);
        return Ok(Report { hierarchy, ..first });
    };

    let hierarchy = Some(lease.replace(&setup));
    let (mut report, _) = run(Part::Rest(first.iterations))?;
    let mut with_new_one = course(first.iterations, first.relative_residual, &report);
    report.add_work(&first);
    if went_badly(&report) {
        // SAFETY: as above, and no leg is running.
        unsafe { problem.x_values.copy_from(guess.as_ptr(), guess.len()) };
        let (anew, _) = run(Part::Whole)?;
        with_new_one = course(0, start, &anew);
        let spent = std::mem::replace(&mut report, anew);
        report.add_work(&spent);
    }
    if let Some(lease) = setup.lease() {
        lease.settle(with_new_one);
    }
    Ok(Report {
        hierarchy,
        ..report
    })
}

/// Whether another preconditioner might have ended it better.
fn went_badly(report: &Report) -> bool {
    match report.reason {
        StopReason::Converged | StopReason::Monitor | StopReason::NonFiniteInput => false,
        StopReason::IterationLimit => report.threshold != 0.0,
        _ => true,
    }
}

/// From a step and its relative residual to the end.
fn course(step: usize, residual: f64, end: &Report) -> Course {
    let _traps = HeldTraps::new();
    Course {
        steps: end.iterations - step,
        gain: std::hint::black_box((residual / end.relative_residual).ln()),
    }
}
