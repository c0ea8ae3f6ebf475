//! A level's A, packed, and how the finest one follows the program's matrix.

use pulp::Arch;
use twox_hash::XxHash3_128;

use super::{
    lanes::{Doubles, Singles},
    pattern::Sources,
    slices::Slices,
    split::Split,
};
use crate::{
    amg::cycle::{in_place, relax::Relax},
    parcsr::{halo::Parts, sparse::Multiply},
};

/// In which precisions the local entries are kept. Double stands in where single has not the range.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    Double,
    Single,
    Both,
}

pub(crate) struct PackedMatrix {
    /// At least one of the two is there.
    double: Option<Split<Doubles>>,
    single: Option<Split<Singles>>,
    remote: Slices<Doubles>,
    /// No column that a kernel reads lies more chunks than this from the diagonal.
    pub reach: usize,
    origin: Option<Origin>,
}

/// What a matrix needs to notice changes, and to take new values.
struct Origin {
    pattern: [u128; 4],
    values: [u128; 2],
    local: [Sources; 2],
    remote: Sources,
}

fn digest_pattern(a: &Parts<'_>) -> [u128; 4] {
    let ([starts, columns, _], [remote_starts, remote_columns, _]) =
        (a.local.bytes(), a.remote.bytes());
    [starts, columns, remote_starts, remote_columns].map(XxHash3_128::oneshot)
}

fn digest_values(a: &Parts<'_>) -> [u128; 2] {
    [a.local, a.remote].map(|part| XxHash3_128::oneshot(part.bytes()[2]))
}

impl PackedMatrix {
    /// `None` if it cannot be packed.
    pub(super) fn new(
        arch: Arch,
        a: &Parts<'_>,
        precision: Precision,
        may_change: bool,
    ) -> Option<Self> {
        let (double, local_sources) = Split::new(arch, a.local)?;
        let (remote, remote_sources) = Slices::new(arch, a.remote)?;
        let single = (precision != Precision::Double)
            .then(|| double.rounded(None))
            .flatten();
        Some(Self {
            double: (single.is_none() || precision == Precision::Both).then_some(double),
            single,
            remote,
            // A zero that fills a group may lie in the next chunk beyond any entry.
            reach: in_place::reach(a.local) + 1,
            origin: may_change.then(|| Origin {
                pattern: digest_pattern(a),
                values: digest_values(a),
                local: local_sources,
                remote: remote_sources,
            }),
        })
    }

    /// Takes a's values if they have changed. False if it must be packed anew instead.
    pub(super) fn follow(&mut self, a: &Parts<'_>) -> bool {
        let (Some(origin), Some(double)) = (&mut self.origin, &mut self.double) else {
            return false;
        };
        if digest_pattern(a) != origin.pattern || a.remote.width() != self.remote.width() {
            return false;
        }
        let values = digest_values(a);
        if std::mem::replace(&mut origin.values, values) != values {
            double.fill(&origin.local, a.local);
            self.single = self
                .single
                .take()
                .and_then(|room| double.rounded(Some(room)));
            self.remote.fill(&origin.remote, a.remote);
        }
        true
    }

    /// The local entries. Unless they must be exact, they may be rounded to single precision.
    pub(in crate::amg::cycle) fn local(&self, is_exact: bool) -> &dyn Relax {
        match (&self.single, &self.double) {
            (Some(single), _) if !is_exact => single,
            (_, double) => double
                .as_ref()
                .expect("the finest level keeps its exact entries"),
        }
    }

    pub fn remote(&self) -> &dyn Multiply {
        &self.remote
    }
}
