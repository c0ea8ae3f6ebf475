//! Smoothing on one level: which passes over the rows it takes, and the exchanges between them.

use std::mem::swap;

use hypre_sys::{HYPRE_Int, lowsync_amg_jacobi_skips_zeros, lowsync_relaxation};

use super::{
    gauss_seidel::{self, Pass},
    jacobi,
    level::{Level, LocalRhs},
    traversal::{Sequel, traverse},
    two_stage,
};
use crate::parcsr::halo::Halo;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Jacobi,
    TwoStage {
        keeps_t: bool,
    },
    GaussSeidel {
        is_l1: bool,
        passes: &'static [bool],
    },
}

/// Whether each pass of a Gauss-Seidel sweep runs backwards.
const FORWARD: &[bool] = &[false];
const BACKWARD: &[bool] = &[true];
const SYMMETRIC: &[bool] = &[false, true];

#[derive(Clone, Copy)]
pub(super) struct Smoother {
    method: Method,
    sweeps: usize,
    /// The marker's values, in the order in which their rows are relaxed.
    order: Option<[HYPRE_Int; 2]>,
}

/// A level's u. Jacobi and the two-stage methods write each new u beside the old one.
pub(super) struct Iterate<'a> {
    pub now: &'a mut [f64],
    pub other: &'a mut [f64],
    /// It stands for zeros, whatever `now` holds, so a sweep needs neither A·u nor ghosts.
    pub is_zero: bool,
}

impl Iterate<'_> {
    pub fn values(&mut self) -> &mut [f64] {
        if std::mem::take(&mut self.is_zero) {
            self.now.fill(0.0);
        }
        self.now
    }
}

/// What all levels share. r and t have room for any level that needs them.
pub(super) struct Tools<'a> {
    pub halo: &'a mut Halo,
    pub r: &'a mut [f64],
    pub t: &'a mut [f64],
    /// Exchange even zeros wherever hypre does.
    pub mimics_hypre: bool,
}

impl Smoother {
    /// `None` if only hypre knows it.
    pub fn new(relaxation: lowsync_relaxation, is_going_up: bool) -> Option<Self> {
        let gauss_seidel = |is_l1, passes| Method::GaussSeidel { is_l1, passes };
        let method = match relaxation.type_ {
            _ if relaxation.sweeps <= 0 => gauss_seidel(false, FORWARD),
            3 => gauss_seidel(false, FORWARD),
            4 => gauss_seidel(false, BACKWARD),
            6 => gauss_seidel(false, SYMMETRIC),
            8 => gauss_seidel(true, SYMMETRIC),
            11 => Method::TwoStage { keeps_t: false },
            12 => Method::TwoStage { keeps_t: true },
            13 => gauss_seidel(true, FORWARD),
            14 => gauss_seidel(true, BACKWARD),
            18 => Method::Jacobi,
            _ => return None,
        };
        let sweeps = relaxation.sweeps.max(0) as usize;
        let (sweeps, order) = match (relaxation.is_cf_ordered, method) {
            (false, _) => (sweeps, None),
            (true, Method::Jacobi) => return None,
            // hypre's ignores the marker, and so relaxes all rows in both halves.
            (true, Method::TwoStage { .. }) => (2 * sweeps, None),
            (true, _) => (sweeps, Some(if is_going_up { [-1, 1] } else { [1, -1] })),
        };
        Some(Self {
            method,
            sweeps,
            order,
        })
    }

    /// Whether Setup left on this level what the smoother needs.
    pub fn fits(&self, level: &Level<'_>) -> bool {
        (self.method != Method::Jacobi || level.l1_norms.is_some())
            && (self.order.is_none() || level.marker.is_some())
    }

    /// How often u changes places.
    pub fn moves(&self) -> usize {
        match self.method {
            Method::GaussSeidel { .. } => 0,
            _ => self.sweeps,
        }
    }

    pub fn keeps_t(&self) -> bool {
        self.method == Method::TwoStage { keeps_t: true }
    }

    fn hypre_exchanges_zeros(&self) -> bool {
        // SAFETY: a plain query.
        self.method != Method::Jacobi || !unsafe { lowsync_amg_jacobi_skips_zeros() }
    }

    /// Relaxes A·u = f. The sequel trails the last pass, and finds its rows of A still in cache.
    /// Collective.
    pub fn smooth(
        &self,
        level: &Level<'_>,
        f: &[f64],
        u: &mut Iterate<'_>,
        tools: &mut Tools<'_>,
        mut sequel: Option<Sequel<'_>>,
    ) {
        let rows = f.len();
        let halves = self.order.map_or(1, |order| order.len());
        for turn in (0..self.sweeps * halves).rev() {
            if u.is_zero && tools.mimics_hypre && self.hypre_exchanges_zeros() {
                u.values();
            }
            let ghosts = (!u.is_zero).then(|| tools.halo.exchange(&level.a, u.now));
            let mut rhs = LocalRhs::new(&level.a, f, ghosts);
            let (a, r) = (level.a.local, &mut tools.r[..rows]);
            let mut sequel = sequel.take_if(|_| turn == 0);
            let old = (!u.is_zero).then_some(&*u.now);
            match self.method {
                Method::Jacobi => {
                    let l1 = level.l1_norms.expect("the smoother fits the level");
                    traverse(false, u.other, r, sequel, |rows, next, _| {
                        jacobi::sweep(a, rows.start, l1, rhs.of(&rows), old, &mut next[rows]);
                    });
                }
                Method::TwoStage { keeps_t } => {
                    let mut t = keeps_t.then(|| &mut tools.t[..rows]);
                    r.fill(0.0);
                    t.iter_mut().for_each(|t| t.fill(0.0));
                    traverse(false, u.other, r, sequel, |rows, next, r| {
                        let (g, stages) = (rhs.of(&rows), (r, t.as_deref_mut()));
                        two_stage::sweep(a, rows.start, g, old, stages, &mut next[rows]);
                    });
                }
                Method::GaussSeidel { is_l1, passes } => {
                    for (done, &backwards) in (1..).zip(passes) {
                        let pass = Pass {
                            backwards,
                            l1_norms: level.l1_norms.filter(|_| is_l1),
                            only: level.marker.zip(self.order.map(|it| it[1 - turn % 2])),
                        };
                        let sequel = sequel.take_if(|_| done == passes.len());
                        traverse(backwards, u.values(), r, sequel, |rows, u, _| {
                            gauss_seidel::sweep(a, rows.start, pass, rhs.of(&rows), u);
                        });
                    }
                    continue;
                }
            }
            swap(&mut u.now, &mut u.other);
            u.is_zero = false;
        }
        // Without sweeps, there is nothing to trail.
        if self.sweeps == 0 {
            traverse(false, u.values(), tools.r, sequel, |_, _, _| ());
        }
    }
}
