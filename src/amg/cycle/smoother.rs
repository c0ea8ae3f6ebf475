//! BoomerAMG's relax types, as the turns that they take. Each turn begins with a halo exchange.

use hypre_sys::{HYPRE_Int, lowsync_amg_jacobi_skips_zeros, lowsync_relaxation};

use super::level::Level;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Jacobi,
    TwoStage { keeps_t: bool },
    GaussSeidel { is_l1: bool, turns: Directions },
}

/// For each turn of a Gauss-Seidel sweep, whether each of its passes runs backwards.
type Directions = &'static [&'static [bool]];

const FORWARD: Directions = &[&[false]];
const BACKWARD: Directions = &[&[true]];
const SYMMETRIC: Directions = &[&[false, true]];
const ALTERNATING: Directions = &[&[false], &[true]];

#[derive(Clone, Copy)]
pub(super) struct Smoother {
    pub method: Method,
    sweeps: usize,
    /// The marker's values, in the order in which their rows are relaxed.
    order: Option<[HYPRE_Int; 2]>,
    /// Whether hypre's own sweep sends its halo even when u is zero.
    pub hypre_sends_zeros: bool,
}

/// The work between two exchanges.
pub(super) struct Turn {
    /// The marker's value in the rows to relax, unless it is all of them.
    pub only: Option<HYPRE_Int>,
    /// For Gauss-Seidel, whether each pass runs backwards.
    pub passes: &'static [bool],
    pub is_last: bool,
}

impl Smoother {
    /// `None` if only hypre knows it.
    pub fn new(relaxation: lowsync_relaxation, is_going_up: bool) -> Option<Self> {
        let gauss_seidel = |is_l1, turns| Method::GaussSeidel { is_l1, turns };
        let method = match relaxation.type_ {
            _ if relaxation.sweeps <= 0 => gauss_seidel(false, FORWARD),
            3 => gauss_seidel(false, FORWARD),
            4 => gauss_seidel(false, BACKWARD),
            6 => gauss_seidel(false, SYMMETRIC),
            7 | 18 => Method::Jacobi,
            8 | 88 => gauss_seidel(true, SYMMETRIC),
            11 => Method::TwoStage { keeps_t: false },
            12 => Method::TwoStage { keeps_t: true },
            13 => gauss_seidel(true, FORWARD),
            14 => gauss_seidel(true, BACKWARD),
            89 => gauss_seidel(true, ALTERNATING),
            _ => return None,
        };
        let sweeps = relaxation.sweeps.max(0) as usize;
        let (sweeps, order) = match (relaxation.is_cf_ordered, method) {
            (false, _) => (sweeps, None),
            // hypre's ignores the marker, and so relaxes all rows in both halves.
            (true, Method::TwoStage { .. }) => (2 * sweeps, None),
            (true, _) => (sweeps, Some(if is_going_up { [-1, 1] } else { [1, -1] })),
        };
        let may_skip = matches!((relaxation.type_, order), (7, _) | (18, None));
        Some(Self {
            method,
            sweeps,
            order,
            // SAFETY: a plain query.
            hypre_sends_zeros: !(may_skip && unsafe { lowsync_amg_jacobi_skips_zeros() }),
        })
    }

    /// Whether Setup left on this level what the smoother needs.
    pub fn fits(&self, level: &Level<'_>) -> bool {
        (self.method != Method::Jacobi || level.l1_norms.is_some())
            && (self.order.is_none() || level.marker.is_some())
    }

    pub fn turns(self) -> impl ExactSizeIterator<Item = Turn> {
        let directions = match self.method {
            Method::GaussSeidel { turns, .. } => turns,
            _ => FORWARD,
        };
        let halves = self.order.map_or(1, |order| order.len());
        let count = self.sweeps * halves * directions.len();
        (0..count).map(move |index| Turn {
            only: self.order.map(|order| order[index / directions.len() % 2]),
            passes: directions[index % directions.len()],
            is_last: index + 1 == count,
        })
    }

    /// How often u changes places. All but Gauss-Seidel write each new u beside the old one.
    pub fn moves(self) -> usize {
        match self.method {
            Method::GaussSeidel { .. } => 0,
            _ => self.turns().len(),
        }
    }

    pub fn keeps_t(self) -> bool {
        self.method == Method::TwoStage { keeps_t: true }
    }
}
