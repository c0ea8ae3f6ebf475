//! A level's P and Pᵀ, packed.

use pulp::Arch;

use super::{lanes::Doubles, slices::Slices};
use crate::parcsr::{
    halo::Parts,
    sparse::{Csr, Multiply},
};

pub(crate) struct PackedTransfer {
    local: Slices<Doubles>,
    remote: Slices<Doubles>,
    local_transpose: Box<dyn Multiply + Send>,
    remote_transpose: Slices<Doubles>,
}

impl PackedTransfer {
    /// `None` if it cannot be packed.
    pub(super) fn new(arch: Arch, p: &Parts<'_>, is_mixed: bool) -> Option<Self> {
        let pack = |a: Csr<'_>| Some(Slices::new(arch, a)?.0);
        let transpose = p
            .transpose
            .map_or_else(|| p.local.with_transpose(pack), pack)?;
        Some(Self {
            local_transpose: match is_mixed {
                true => Box::new(transpose.rounded()?),
                false => Box::new(transpose),
            },
            remote_transpose: p.remote.with_transpose(pack)?,
            local: pack(p.local)?,
            remote: pack(p.remote)?,
        })
    }

    pub fn local(&self) -> &dyn Multiply {
        &self.local
    }

    pub fn remote(&self) -> &dyn Multiply {
        &self.remote
    }

    pub fn local_transpose(&self) -> &dyn Multiply {
        &*self.local_transpose
    }

    pub fn remote_transpose(&self) -> &dyn Multiply {
        &self.remote_transpose
    }
}
