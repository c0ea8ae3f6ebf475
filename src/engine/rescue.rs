//! A solve whose BoomerAMG hierarchy may have been built for another matrix.
//!
//! If it goes badly, the hierarchy is rebuilt and the solve goes on. Should that not converge within
//! the iteration limit either, it starts over from the caller's guess, and so ends exactly as a solve
//! after a plain Setup would.

use super::Plan;
use crate::{
    amg::{
        hierarchy::{Driver, Hierarchy},
        reuse::{Course, Need, Setup, Terms, VectorCopy},
    },
    host::traps::HeldTraps,
    krylov::gmres::{Failed, Part},
    types::{HierarchyAction, Report, Reuse, StopReason},
};

/// The report of a part of the solve, and the solve's first relative residual.
pub(super) type Outcome = Result<(Report, f64), Failed>;

/// Solves by one or more calls of `run`. Collective.
pub(super) fn solve(plan: &Plan, mut run: impl FnMut(Part) -> Outcome) -> Result<Report, Failed> {
    let problem = &plan.problem;
    let Some((setup, hierarchy)) = problem.boomeramg().zip(problem.hierarchy.as_ref()) else {
        return Ok(run(Part::Whole)?.0);
    };
    // Its Setup saw vectors of one component, the only kind that reuse covers.
    let need = if problem.components > 1 {
        Need::OwnHierarchy
    } else {
        Need::Rescue
    };
    hierarchy.prepare_for(need, &setup);

    let _driver = hierarchy.drive(Driver::Lowsync);
    let (report, course) = match hierarchy.terms() {
        Some(terms) => solve_within(terms, hierarchy, &setup, plan, run)?,
        None => run(Part::Whole).map(|(report, start)| (report, course(0, start, &report)))?,
    };
    course.inspect(|&course| hierarchy.settle(course));

    let unseen = (problem.has_setup() && plan.choices.reuse != Reuse::Off)
        .then_some(HierarchyAction::Built.since("lowsync did not see its Setup"));
    let hierarchy = hierarchy.origin().or(unseen);
    Ok(Report {
        hierarchy,
        ..report
    })
}

/// Returns the report, and the course with the hierarchy that the handle ends with.
fn solve_within(
    terms: Terms,
    hierarchy: &Hierarchy,
    setup: &Setup,
    plan: &Plan,
    mut run: impl FnMut(Part) -> Outcome,
) -> Result<(Report, Option<Course>), Failed> {
    // SAFETY: x is live.
    let guess = unsafe { VectorCopy::of(plan.problem.x) };
    let (first, start) = run(terms.allowance().map_or(Part::Whole, Part::First))?;
    let so_far = course(0, start, &first);
    let is_good = so_far.is_some_and(|course| first.converged() || terms.is_as_good(course));
    if is_good || is_beyond_help(&first) {
        return Ok((first, so_far));
    }

    hierarchy.rescue(setup);
    let mut spent = first;
    if first.threshold > 0.0 {
        let (mut rest, _) = run(Part::Rest(first.iterations))?;
        rest.add_work(&first);
        if rest.converged() || is_beyond_help(&rest) {
            return Ok((
                rest,
                course(first.iterations, first.relative_residual, &rest),
            ));
        }
        spent = rest;
    }
    // SAFETY: it is the same x, and no part is running.
    unsafe { guess.restore(plan.problem.x) };
    let (mut anew, _) = run(Part::Whole)?;
    anew.add_work(&spent);
    Ok((anew, course(0, start, &anew)))
}

/// No other preconditioner would have ended it better.
fn is_beyond_help(report: &Report) -> bool {
    matches!(
        report.reason,
        StopReason::Monitor | StopReason::NonFiniteInput
    )
}

/// From an iteration and its relative residual to the end, unless the solve failed.
fn course(iteration: usize, residual: f64, end: &Report) -> Option<Course> {
    let _traps = HeldTraps::new();
    let took_all = end.reason == StopReason::IterationLimit && end.threshold == 0.0;
    (end.converged() || took_all).then(|| Course {
        iterations: end.iterations - iteration,
        gain: std::hint::black_box((residual / end.relative_residual).ln()),
        understatement: 1.0,
    })
}
